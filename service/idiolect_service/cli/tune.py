"""`idiolect tune`."""

from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.terminal import note, progress_bar

if TYPE_CHECKING:
    from idiolect_client import Client, Tuning


@options.taking(options.BACKEND, options.ENGINE)
def tune(
    context: typer.Context,
    speaker: Annotated[str, typer.Argument(metavar="SPEAKER", help="The speaker's id.")],
    as_json: options.AsJson = False,
) -> None:
    """Tune Whisper to a speaker, on their kept recordings.

    The new adapter is adopted only if sentences that were set aside show a gain.
    """
    with opened_backend(context, second_pass=True) as backend:
        tune_and_report(speaker, backend, as_json=as_json)


def tune_and_report(speaker: str, backend: "Client", *, as_json: bool = False) -> None:
    with progress_bar() as progress:
        task = progress.add_task("Tuning", total=1)

        def show(tuning: "Tuning") -> None:
            doing = "Waiting for a worker" if tuning.state == "queued" else "Tuning"
            progress.update(task, description=doing, completed=tuning.progress)

        tuning = backend.tune(speaker, on_progress=show)
    if as_json:
        typer.echo(tuning.model_dump_json())
    elif tuning.state == "adopted":
        typer.echo(f"{tuning.message} {speaker} is now at profile version {tuning.profile_version}.")
    elif tuning.state == "rejected":
        typer.echo(tuning.message)
    if tuning.state == "failed":
        note(f"Error: The tuning failed. {tuning.message}")
        raise typer.Exit(1)
