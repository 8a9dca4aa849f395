"""`idiolect correct`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import code_of, opened_backend
from idiolect_service.cli.terminal import cause, note, printable
from idiolect_service.errors import RequestError

if TYPE_CHECKING:
    from idiolect_client import Client, Final
    from idiolect_service.cli.saved_transcript import SavedTranscript

WITHOUT_LEARNING = "The transcript is unchanged. To mend it without learning, give --no-learn."


@options.taking(options.BACKEND, options.ENGINE)
def correct(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(metavar="TRANSCRIPT", help="JSON from `idiolect transcribe`.")],
    number: Annotated[
        int | None,
        typer.Argument(metavar="[LINE]", help="The line's number. Without it, the lines are listed."),
    ] = None,
    text: Annotated[
        str | None, typer.Argument(metavar="[TEXT]", help="What was said. Empty if nothing was.")
    ] = None,
    speaker: Annotated[
        str | None, typer.Option(metavar="ID", help="Whom to teach. By default, whoever said the line.")
    ] = None,
    learn: Annotated[bool, typer.Option(help="Teach the speaker's profile the right text.")] = True,
    audio: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The recording, if it is not where the transcript says."),
    ] = None,
    form: Annotated[
        options.Format | None, typer.Option("--format", "-f", help="Print the whole transcript in this form.")
    ] = None,
) -> None:
    """Mend a line of a transcript, and teach it to the speaker's profile.

    The transcript's file is changed. With no TEXT, lines are only shown.
    """
    from idiolect_service.cli.saved_transcript import SavedTranscript

    if form is options.Format.docx and sys.stdout.isatty():
        context.fail("A Word document is no text for a terminal. Send it to a file: > transcript.docx")
    transcript = SavedTranscript.read(path)
    if number is not None and not 1 <= number <= len(transcript.utterances):
        context.fail(f"{path} has no line {number}. Its last line is {len(transcript.utterances)}.")
    if number is not None and text is not None:
        line = transcript.utterances[number - 1]
        speaker = speaker or (line.speaker if transcript.has_names else transcript.speaker)
        utterance_id, outcome = line.utterance_id, "Nothing was learned."
        if learn and speaker:
            recording = audio or _recording_of(transcript, path)
            with opened_backend(context, second_pass=True) as backend:
                utterance_id = _teach(backend, speaker, transcript, line, text, recording)
            outcome = f"The profile of {speaker} has learned it."
        elif learn:
            outcome = (
                "Nothing was learned, as the transcript names no speaker for it. Name one with --speaker."
            )
        transcript = transcript.with_line(number - 1, text, utterance_id)
        transcript.save(path)
        note(f"Line {number} is mended. It was: {printable(line.text)}\n{outcome}")
    if form:
        typer.echo(transcript.formatted(form), nl=False)
        return
    for place, line in enumerate(transcript.utterances, 1):
        if number in (None, place):
            typer.echo(f"{place}\t{line.start // 60:.0f}:{int(line.start % 60):02}\t{printable(line.text)}")


def _recording_of(transcript: "SavedTranscript", path: Path) -> Path:
    """Its name is as it was typed, so it may be relative to another folder."""
    named = Path(transcript.file)
    slashed = Path(transcript.file.replace("\\", "/"))  # if it was typed on Windows
    places = (named, slashed, path.parent / slashed.name, path.parent.parent / slashed)
    return next((place for place in places if place.is_file()), named)


def _teach(
    backend: "Client", speaker: str, transcript: "SavedTranscript", line: "Final", text: str, recording: Path
) -> str:
    """Gives the id under which the line can be corrected again."""

    def learn_as(utterance_id: str) -> str:
        try:
            backend.correct(speaker, utterance_id, text)
        except Exception as error:
            if code_of(error) in ("text_mismatch", "bad_text"):
                raise RequestError(f"{cause(error)} {WITHOUT_LEARNING}") from error
            raise
        return utterance_id

    try:
        return learn_as(line.utterance_id)
    except Exception as error:
        if code_of(error) != "unknown_utterance":
            raise
    if not recording.is_file():
        raise RequestError(
            f"Learning this line needs its recording. Give it with --audio. {WITHOUT_LEARNING}"
        )
    writing: dict[str, Any] = transcript.writing | {"language": line.language}
    with recording.open("rb") as file:
        restored = backend.restore_utterance(speaker, file, line.text, line.start, line.end, **writing)
    return learn_as(restored)
