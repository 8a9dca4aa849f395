"""`idiolect speakers settings` and `idiolect speakers recordings`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.speakers import SpeakerId
from idiolect_service.cli.terminal import confirm, note, print_table

TEXT_CHARACTERS = 60  # in the table


@options.taking(options.SPEAKER_CHOICES, options.BACKEND, options.MODEL)
def settings(
    context: typer.Context,
    speaker: SpeakerId,
    keep_recordings: Annotated[
        bool | None,
        typer.Option(
            "--keep-recordings/--no-keep-recordings", help="Keep enrolled and corrected speech, to tune on."
        ),
    ] = None,
    keep_dictation: Annotated[
        bool | None,
        typer.Option(
            "--keep-dictation/--no-keep-dictation",
            help="Keep dictation too, and tune on it. That downloads a larger Whisper, of up to 1.6 GB.",
        ),
    ] = None,
    recognise_voice: Annotated[
        bool | None,
        typer.Option(
            "--recognise-voice/--no-recognise-voice",
            help="Keep a voice print, by which --identify names them.",
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show or change what a speaker has agreed to, and how their speech is written.

    A change creates the speaker. Withdrawing a consent erases the audio or the voice print that it kept.
    """
    given = {
        "keep_recordings": keep_recordings,
        "keep_dictation": keep_dictation,
        "recognise_voice": recognise_voice,
    }
    if keep_dictation and keep_recordings is None:
        given["keep_recordings"] = True
    changes: dict[str, Any] = options.chosen(context) | {
        name: value for name, value in given.items() if value is not None
    }
    with opened_backend(context) as backend:
        found = backend.set_settings(speaker, **changes) if changes else backend.settings(speaker)
        if recognise_voice and not backend.voice_print(speaker):
            note("There is no voice print yet. Make one with `idiolect enrol` or `idiolect speakers voice`.")
    if as_json:
        typer.echo(found.model_dump_json(exclude_none=True))
    else:
        print_table(["Setting", "Value"], ([name, _shown(value)] for name, value in found))


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "default" if value is None else str(value)


@options.taking(options.BACKEND)
def recordings(
    context: typer.Context,
    speaker: SpeakerId,
    delete: Annotated[bool, typer.Option("--delete", help="Erase them all. This cannot be undone.")] = False,
    as_json: options.AsJson = False,
    yes: options.Yes = False,
) -> None:
    """List or delete a speaker's kept recordings."""
    with opened_backend(context) as backend:
        if delete:
            confirm(f"Erase all the kept recordings of {speaker!r} for good?", yes)
            backend.delete_recordings(speaker)
        kept = backend.recordings(speaker)
    if as_json:
        typer.echo(json.dumps({"recordings": [one.model_dump(mode="json") for one in kept]}))
    elif kept:
        rows = (
            [_shortened(one.text or ""), one.source, f"{one.seconds:.1f}", "yes" if one.in_use else "no"]
            for one in kept
        )
        print_table(["Text", "Source", "Seconds", "In use"], rows)
    else:
        note(f"No recordings of {speaker} are kept.")


def _shortened(text: str) -> str:
    line = " ".join("".join(filter(str.isprintable, word)) for word in text.split())
    return line if len(line) <= TEXT_CHARACTERS else f"{line[: TEXT_CHARACTERS - 3]}..."


@options.taking(options.BACKEND)
def voice(
    context: typer.Context,
    speaker: SpeakerId,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Recordings of the speaker alone.")
    ] = None,
    erase: Annotated[bool, typer.Option("--erase", help="Erase the print first.")] = False,
) -> None:
    """Add recordings to a speaker's voice print, and show how much speech it has. They need no text.

    The speaker must have agreed: see `settings --recognise-voice`.
    """
    with opened_backend(context) as backend:
        if erase:
            backend.delete_voice_print(speaker)
        for file in files or ():
            backend.add_voice(speaker, file)
        typer.echo(f"The voice print of {speaker} has {backend.voice_print(speaker):.1f} s of speech.")
