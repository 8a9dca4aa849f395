"""`idiolect transcribe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import code_of, opened_backend
from idiolect_service.cli.options import Format
from idiolect_service.cli.terminal import complain, note, progress_bar, shown, unmatched

if TYPE_CHECKING:
    from idiolect_client import Client
    from idiolect_service.cli.saved_transcript import SavedTranscript

FAULTS_OF_ONE_FILE = ("bad_audio", "audio_too_long", "upload_too_large")


@options.taking(options.RECOGNITION, options.BACKEND, options.ENGINE, options.SECOND_PASS)
def transcribe(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Audio files, or folders of them.")],
    speaker: Annotated[str | None, typer.Option(metavar="ID", help="Use this speaker's profile.")] = None,
    form: Annotated[Format, typer.Option("--format", "-f", help="What to write.")] = Format.txt,
    folder: Annotated[
        Path | None,
        typer.Option("--output-dir", "-o", metavar="FOLDER", help="Write a file here for each audio file."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files in that folder.")] = False,
    mark_doubts: options.MarkDoubts = False,
) -> None:
    """Write what audio files say, as text, Markdown, Word, JSON or subtitles.

    Text has a paragraph for each turn and long pause. Printed for several files, each file or turn gives
    one line, which starts with the file's name and a tab.
    With --output-dir, files that are done already are skipped.
    """
    from idiolect_service.cli.saved_transcript import SavedTranscript

    names = _audio_files(context, files)
    if folder is None and len(names) > 1 and form in (Format.srt, Format.vtt, Format.md):
        context.fail("Subtitles or documents for several files need --output-dir.")
    if folder is None and form is Format.docx:
        context.fail("A Word document needs --output-dir.")
    targets = {} if folder is None else _targets(context, names, folder, form)
    done = set() if overwrite else {file for file, target in targets.items() if target.exists()}
    if done:
        note(f"Skipped {len(done)} of {len(names)}: done already. Give --overwrite to do them again.")
    waiting = [file for file in names if file not in done]
    chosen, failed = options.chosen(context), False
    writing = {name: value for name, value in chosen.items() if name in options.SPEAKER_CHOICES}
    with opened_backend(context) as backend:
        if speaker is not None:
            _check_speaker(backend, speaker)
        for place in {target.parent for target in targets.values()}:
            place.mkdir(parents=True, exist_ok=True)
        for number, file in enumerate(waiting, 1):
            step = f"{file.name} ({number} of {len(waiting)})" if len(waiting) > 1 else file.name
            try:
                # Audio is decoded or sent as it is read, so the place in the file measures the progress.
                with progress_bar() as progress, progress.open(file, "rb", description=step) as audio:
                    transcript = backend.transcribe(audio, speaker=speaker, **chosen)
            except Exception as error:
                if not isinstance(error, OSError) and code_of(error) not in FAULTS_OF_ONE_FILE:
                    raise
                complain(error, file)
                failed = True
            else:
                about = {"file": typer.format_filename(file), "speaker": speaker, "writing": writing}
                saved = SavedTranscript.model_validate(dict(transcript) | about)
                _write(saved, form, targets.get(file), mark_doubts, named=list(names) != files[:1])
                if targets and len(waiting) > 1:
                    note(f"Done: {step}")
    if failed:
        raise typer.Exit(1)


def _check_speaker(backend: "Client", speaker: str) -> None:
    """A mistyped id should not wait for the model, or for an upload."""
    try:
        backend.speaker(speaker)
    except Exception as error:
        if code_of(error) != "forbidden":  # a key that only recognises may not ask
            raise


def _audio_files(context: typer.Context, given: list[Path]) -> dict[Path, Path]:
    """Each with the name that its output has, which keeps any subfolders."""
    names = {}
    for path in given:
        if not path.is_dir():
            names[path] = Path(path.name)
            continue
        from idiolect_engine.manifest import audio_in  # a server's client otherwise needs no engine

        if not (found := audio_in(path)):
            context.fail(f"{path} holds no audio files.")
        names |= {path / name: name for name in found}
    return names


def _targets(context: typer.Context, names: dict[Path, Path], folder: Path, form: Format) -> dict[Path, Path]:
    sources: dict[Path, Path] = {}
    for file, name in names.items():
        target = folder / name.with_suffix(f".{form}")
        if sources.setdefault(target, file) != file:
            context.fail(f"{sources[target]} and {file} would both be written to {target}.")
    return {file: target for target, file in sources.items()}


def _write(
    transcript: "SavedTranscript", form: Format, target: Path | None, mark_doubts: bool, named: bool
) -> None:
    for speech in transcript.no_match:
        note(f"{transcript.file}: {unmatched(speech)}")
    for warning in transcript.warnings:
        note(f"{transcript.file}: Warning: {warning.message}")
    if target:
        transcript.save(target, form, mark_doubts)
    elif form is Format.txt:
        transcript = transcript.with_doubts() if mark_doubts else transcript
        text = f"{transcript.text}\n" if named and not transcript.has_names else transcript.formatted(form)
        assert isinstance(text, str)
        text = text if mark_doubts else shown(text, transcript.utterances, mark_doubts)
        lines = text.split("\n\n") if named and transcript.has_names else [text]
        typer.echo("\n".join(f"{transcript.file}\t{own}" if named else own for own in lines), nl=False)
    else:
        typer.echo(transcript.formatted(form, mark_doubts), nl=False)
