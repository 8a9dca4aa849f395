"""`idiolect speakers`."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service import limits
from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.terminal import confirm, note, print_held_out, print_table, printable, standing
from idiolect_service.errors import ProfileFileError

if TYPE_CHECKING:
    from idiolect_client import Accuracy, Speaker

app = typer.Typer(help="Manage speakers and their profiles.", no_args_is_help=True, rich_markup_mode=None)
SpeakerId = Annotated[str, typer.Argument(metavar="ID", help="The speaker's id.")]


@app.command("list")
@options.taking(options.BACKEND)
def list_speakers(context: typer.Context, as_json: options.AsJson = False) -> None:
    """List all the speakers."""
    with opened_backend(context) as backend:
        found = backend.speakers()
    if as_json:
        listed = [
            speaker.model_dump(include={"id", "model", "profile_version", "enrolled_seconds"})
            for speaker in found
        ]
        typer.echo(json.dumps({"speakers": listed}))
    elif found:
        _print(found)
    else:
        note(f"There are no speakers {getattr(backend, 'place', 'on the server')}.")


@app.command()
@options.taking(options.BACKEND)
def show(context: typer.Context, speaker: SpeakerId, as_json: options.AsJson = False) -> None:
    """Show one speaker with their errors over time, and check that their profile can be read."""
    with opened_backend(context) as backend:
        shown, accuracy = backend.speaker(speaker), backend.accuracy(speaker)
    if as_json:
        typer.echo(
            json.dumps(
                shown.model_dump(exclude={"heard_seconds"}) | {"accuracy": accuracy.model_dump(mode="json")}
            )
        )
    else:
        _print([shown])
        print_held_out(shown)
        if shown.tuned:
            typer.echo("Whisper is tuned to this speaker.")
        for voice in shown.other_voices or ():
            typer.echo(f"A voice of {voice.enrolled_seconds:.1f} s is kept for the model {voice.model}.")
        _print_accuracy(accuracy)
        if shown.warning:
            note(f"Warning: {shown.warning.message}")


@app.command()
@options.taking(options.BACKEND)
def history(context: typer.Context, speaker: SpeakerId, as_json: options.AsJson = False) -> None:
    """List the versions that a rollback can reach."""
    with opened_backend(context) as backend:
        kept = backend.versions(speaker)
    if as_json:
        typer.echo(json.dumps({"versions": [one.model_dump(mode="json") for one in kept]}))
        return
    rows = [
        [str(one.profile_version), f"{one.time.astimezone():%F %T}", one.cause, f"{one.enrolled_seconds:.1f}"]
        for one in kept
    ]
    print_table(["Version", "Time", "Cause", "Seconds"], rows)


@app.command()
@options.taking(options.BACKEND)
def rollback(
    context: typer.Context,
    speaker: SpeakerId,
    version: Annotated[int, typer.Argument(metavar="VERSION", min=0, help="One that `history` lists.")],
) -> None:
    """Go back to an earlier version. This makes a new one."""
    with opened_backend(context) as backend:
        typer.echo(standing(backend.roll_back(speaker, version)))


@app.command()
@options.taking(options.BACKEND)
def reset(context: typer.Context, speaker: SpeakerId, yes: options.Yes = False) -> None:
    """Start again with no speech, words or text. A rollback can undo this."""
    with opened_backend(context) as backend:
        confirm(f"Reset {speaker!r}, so that they start with no speech, words or text?", yes)
        typer.echo(standing(backend.reset(speaker)))


@app.command()
@options.taking(options.BACKEND)
def export(
    context: typer.Context,
    speaker: SpeakerId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write. It must not exist.")],
) -> None:
    """Write a speaker's profile to a file that only you can read."""
    with opened_backend(context) as backend:
        profile = backend.export_profile(speaker)
    with open(file, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as output:
        output.write(profile)
    typer.echo(f"Wrote the profile of {speaker} to {typer.format_filename(file)}.")


@app.command("import")
@options.taking(options.BACKEND, options.MODEL)
def import_profile(
    context: typer.Context,
    speaker: SpeakerId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An exported profile.")],
) -> None:
    """Make an exported file the speaker's profile. Creates the speaker."""
    with file.open("rb") as source:
        data = source.read(limits.PROFILE_BYTES + 1)
    if len(data) > limits.PROFILE_BYTES:
        raise ProfileFileError(f"{file} is larger than any profile: over {limits.PROFILE_BYTES:,} bytes.")
    with opened_backend(context) as backend:
        typer.echo(standing(backend.import_profile(speaker, data)))


@app.command()
@options.taking(options.BACKEND)
def delete(context: typer.Context, speaker: SpeakerId, yes: options.Yes = False) -> None:
    """Delete all that is stored of a speaker. This cannot be undone."""
    with opened_backend(context) as backend:
        confirm(f"Delete {speaker!r} for good, with all their versions and recordings?", yes)
        deleted = backend.delete_speaker(speaker)
    typer.echo(f"Deleted {speaker}, who had {deleted.enrolled_seconds:.1f} s of speech.")


def _print_accuracy(accuracy: "Accuracy") -> None:
    periods = accuracy.periods if any(one.errors for one in accuracy.periods) else []
    rows = [(one.time, "corrections", one.words, one.errors) for one in periods]
    for test in accuracy.tunings:
        rows.append(
            (
                test.time,
                "before a tuning" if test.adopted else "a rejected tuning",
                test.words,
                test.errors_before,
            )
        )
        rows += [(test.time, "after it", test.words, test.errors_after)] * test.adopted
    if rows:
        typer.echo()
        print_table(
            ["Time", "From", "Words", "Errors", "Rate"],
            (
                [f"{time.astimezone():%F %H:%M}", source, str(words), str(errors), f"{errors / words:.1%}"]
                for time, source, words, errors in sorted(rows, key=lambda row: row[0])
            ),
        )
    if missed := [f"{printable(one.word)} ({one.times})" for one in accuracy.missed_words]:
        typer.echo(f"Still missed most: {', '.join(missed)}")


def _print(speakers: list["Speaker"]) -> None:
    print_table(
        ["Speaker", "Model", "Version", "Seconds"],
        ([one.id, one.model, str(one.profile_version), f"{one.enrolled_seconds:.1f}"] for one in speakers),
    )
