"""`idiolect speakers forms`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.speakers import SpeakerId
from idiolect_service.cli.terminal import note, print_table, printable

if TYPE_CHECKING:
    from idiolect_client import Form


@options.taking(options.BACKEND, options.MODEL)
def forms(
    context: typer.Context,
    speaker: SpeakerId,
    added: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--add",
            metavar="SPOKEN WRITTEN",
            help="Write the second text for the first. Creates the speaker.",
        ),
    ] = None,
    removed: Annotated[
        list[str] | None,
        typer.Option(
            "--remove", metavar="TEXT", help="Remove the forms with this on either side. May be repeated."
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show or change a speaker's written forms.

    Corrections teach most of them. Both sides are plain text.
    """
    from idiolect_client import Form

    with opened_backend(context) as backend:
        listed = backend.forms(speaker) if removed or not added else []
        for text in removed or ():
            if not any(text in (form.spoken, form.written) for form in listed):
                context.fail(f"{speaker} has no form with {text!r} on either side.")
        if added or removed:
            spoken = [form.spoken for form in listed if {form.spoken, form.written} & set(removed or ())]
            listed = backend.change_forms(speaker, add=[Form(*added)] if added else [], remove=spoken)
    if as_json:
        typer.echo(json.dumps({"forms": list(map(asdict, listed))}))
    elif listed:
        rows = (
            [printable(form.spoken), printable(form.written), form.scope, _origin(form)] for form in listed
        )
        print_table(["Spoken", "Written", "Scope", "From"], rows, justify="left")
        for reason in filter(None, (form.not_in_use for form in listed)):
            note(f"Not in use: {printable(reason)}")
    else:
        note(f"{speaker} has no forms.")


def _origin(form: "Form") -> str:
    return f'a correction: "{printable(form.example)}"' if form.source == "correction" else "added"
