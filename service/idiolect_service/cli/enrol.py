"""`idiolect enrol`."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from idiolect_engine.errors import ManifestError
from idiolect_service.cli import options
from idiolect_service.cli.backend import code_of, opened_backend
from idiolect_service.cli.terminal import cause, note, print_held_out, progress_bar, standing
from idiolect_service.cli.tune import tune_and_report
from idiolect_service.speaker_id import checked_speaker_id

if TYPE_CHECKING:
    from idiolect_client import Client, Enrolment
    from idiolect_client.replies import Coverage
    from idiolect_engine.manifest import Row

SPEAKERS_NAMED = 5  # in an error message
FAULTS_OF_ONE_ROW = (
    "bad_audio",
    "audio_too_long",
    "upload_too_large",
    "bad_text",
    "choose_speaker",
    "no_speech",
    "text_mismatch",
)
ADVICE: dict[str | None, str] = {"choose_speaker": " The option is --turns-of."}


@options.taking(options.LANGUAGE, options.BACKEND, options.ENGINE)
def enrol(
    context: typer.Context,
    speaker: Annotated[str, typer.Argument(metavar="SPEAKER", help="The speaker's id. Created if new.")],
    source: Annotated[
        Path,
        typer.Argument(
            metavar="AUDIO|FOLDER|MANIFEST",
            help="A recording or a folder of them, with .txt, .srt or .vtt beside, or a manifest.",
        ),
    ],
    transcript: Annotated[
        Path | None,
        typer.Argument(
            metavar="[TRANSCRIPT]", help="The recording's text or subtitles, if they are not beside it."
        ),
    ] = None,
    turns_of: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Whose turns teach, if a transcript names several speakers. '*' if one person says it all.",
        ),
    ] = None,
    rows_of: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Whose rows to take, if there are several speakers. By default, SPEAKER's."
        ),
    ] = None,
    tune: Annotated[
        bool,
        typer.Option(
            "--tune",
            help="Agree, for the speaker, that recordings are kept from now on. Then tune Whisper on them.",
        ),
    ] = False,
) -> None:
    """Learn a speaker from recordings and their text.

    A long recording is cut into pieces, and what does not fit its text is left out.
    A recording that was learned before is skipped. One that is refused is reported, and the rest go on.
    """
    from idiolect_engine.manifest import AUDIO_SUFFIX, read_manifest, read_recording

    is_recording = transcript or (AUDIO_SUFFIX.fullmatch(source.suffix) and not source.is_dir())
    rows = [read_recording(source, transcript)] if is_recording else read_manifest(source)
    rows = _one_speakers_rows(rows, checked_speaker_id(speaker), rows_of)
    with opened_backend(context, second_pass=True) as backend:
        if tune:
            backend.set_settings(speaker, keep_recordings=True)
            note(f"Recordings of {speaker} are now kept. `idiolect speakers settings` can turn that off.")
        _enrol_all(speaker, rows, {"turns_of": turns_of} | options.chosen(context), backend)
        if tune:
            tune_and_report(speaker, backend)


def _one_speakers_rows(rows: list["Row"], speaker: str, rows_of: str | None) -> list["Row"]:
    from idiolect_engine.manifest import composed

    names = sorted({row.speaker for row in rows})
    if rows_of is None and len(names) <= 1:
        return rows
    name = composed(speaker if rows_of is None else rows_of)
    if name not in names:
        listed = ", ".join(map(repr, names[:SPEAKERS_NAMED])) + (
            " and others" if len(names) > SPEAKERS_NAMED else ""
        )
        raise ManifestError(f"No row is spoken by {name!r}. Choose a speaker with --rows-of: {listed}.")
    chosen = [row for row in rows if row.speaker == name]
    note(f"Taking the rows of {name!r}: {len(chosen)} of {len(rows)}.")
    return chosen


def _enrol_all(speaker: str, rows: list["Row"], how: dict[str, Any], backend: "Client") -> None:
    tally: Counter[str] = Counter()
    newest = _version_of(speaker, backend)
    with progress_bar() as progress:
        task = progress.add_task("Enrolling", total=len(rows))

        def show(done: int, share: float) -> None:
            progress.update(task, completed=done + share)

        for done, row in enumerate(rows):
            try:
                learned = _enrol_row(speaker, row, how, backend, partial(show, done))
            except Exception as error:
                if not isinstance(error, OSError) and code_of(error) not in FAULTS_OF_ONE_ROW:
                    raise
                note(f"Refused {row.path}: {cause(error)}{ADVICE.get(code_of(error), '')}")
                tally["refused"] += 1
            else:
                # A recording that is known gets its first reply again, with the version that it made then.
                tally["learned" if learned.profile_version > newest else "repeated"] += 1
                newest = max(newest, learned.profile_version)
                if learned.coverage:
                    typer.echo(f"{row.path}: {_described(learned.coverage)}")
    if tally["refused"] == len(rows):
        raise ManifestError("No recording could be learned.")
    enrolled = backend.speaker(speaker)
    typer.echo(
        f"{tally['learned']} learned, {tally['repeated']} already known, {tally['refused']} refused. "
        f"{standing(enrolled)}"
    )
    print_held_out(enrolled)


def _version_of(speaker: str, backend: "Client") -> int:
    try:
        return backend.speaker(speaker).profile_version
    except Exception as error:
        if code_of(error) != "unknown_speaker":
            raise
        return 0


def _enrol_row(
    speaker: str, row: "Row", how: dict[str, Any], backend: "Client", on_progress: Callable[[float], None]
) -> "Enrolment":
    from idiolect_engine.turns import Transcript
    from idiolect_service.profiles.receipts import KeyedRequest, fingerprint

    # A file's layout matters only for its labels. With none, the words alone make the key.
    turns_of = how["turns_of"]
    has_labels = row.transcript and (turns_of or Transcript(row.transcript).has_labels)
    text = row.transcript if has_labels else row.text
    with row.path.open("rb") as audio:
        # Keyed by content, so that a recording still counts once after it is moved or renamed.
        key = KeyedRequest.by_content(fingerprint(audio, text, turns_of)).key
        return backend.enrol(speaker, audio, text, key=key, on_progress=on_progress, **how)


def _described(coverage: "Coverage") -> str:
    others = f" Others spoke for {coverage.other_speakers_seconds:.0f} s."
    return (
        f"{coverage.taught_seconds:.0f} s of speech taught, in {coverage.pieces} pieces. Left out: "
        f"{coverage.left_out_seconds:.0f} s of speech and {coverage.left_out_words} "
        f"{'word' if coverage.left_out_words == 1 else 'words'} that do not fit."
        + others
        * bool(coverage.other_speakers_seconds)
    )
