"""Word error rate before and after enrolment, on a manifest."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.tuning import Recording, require_tunable
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.errors import (
    ManifestError,
    MismatchError,
    NoSpeechError,
    OptionError,
    TextError,
    TooLittleSpeechError,
)
from idiolect_engine.languages import AUTO, ENGLISH
from idiolect_engine.manifest import Row
from idiolect_engine.options import Options
from idiolect_engine.recognition.recogniser import Recogniser
from idiolect_engine.results import Final
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.text.joining import joined_text
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds


@dataclass(frozen=True)
class SpeakerResult:
    speaker: str
    enrolled_seconds: Seconds  # of audio that was accepted
    words: int
    wer_before: float
    wer_after: float
    tuning: str = ""  # how it went, if there was one


@dataclass(frozen=True)
class Evaluation:
    wer_before: float
    wer_after: float
    words: int
    speakers: list[SpeakerResult]


def text_of(events: Iterable[object]) -> str:
    return joined_text(event.text for event in events if isinstance(event, Final))


def by_speaker(rows: Iterable[Row]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.speaker].append(row)
    return grouped


def evaluate(
    recogniser: Recogniser,
    rows: list[Row],
    *,
    enrol_seconds: Seconds,
    grammar: str | None = None,
    on_row: Callable[[], None] = lambda: None,
    tune: bool = False,
    on_tuning: Callable[[float], None] | None = None,
    grammar_strictness: float = Options.grammar_strictness,
    language: str = ENGLISH,
) -> Evaluation:
    """Each speaker enrols on their first rows, until `enrol_seconds` are reached, and is tested on the rest.

    At least a quarter of a speaker's rows are always left for the test. With `tune`, Whisper is tuned on the
    enrolled rows too, and `on_tuning` is given each tuning's progress.
    """
    # Refuses a bad option before minutes are spent on enrolment.
    language = Options(grammar_strictness=grammar_strictness, language=language).language
    if language == AUTO:
        raise OptionError("Errors are counted by the rules of one language, so name it in place of auto.")
    if tune:
        require_tunable(recogniser.whisper)

    def errors(row: Row, audio: Samples, profile: Profile | None) -> Tally:
        events = recogniser.transcribe(
            audio, profile, grammar=grammar, grammar_strictness=grammar_strictness, language=language
        )
        return tally(row.text, text_of(events), language)

    results, befores, afters = [], [], []
    for speaker, own in by_speaker(rows).items():
        profile, recordings, tested = _enrolled(recogniser, own, enrol_seconds, on_row, language)
        profile, tuning = _tuned(recogniser, profile, recordings, on_tuning) if tune else (profile, "")
        before = after = Tally()
        for row in tested:
            audio = read_audio(row.path)
            unadapted = errors(row, audio, None)
            before += unadapted
            after += errors(row, audio, profile) if profile.version else unadapted
            on_row()
        accepted = sum(len(recording.samples) / SAMPLE_RATE for recording in recordings)
        results.append(SpeakerResult(speaker, accepted, before.words, before.rate, after.rate, tuning))
        befores.append(before)
        afters.append(after)
    if not total(befores).words:
        raise ManifestError(
            "The rows left for the test have no words in their text, so there is nothing to score."
        )
    return Evaluation(total(befores).rate, total(afters).rate, total(befores).words, results)


def _enrolled(
    recogniser: Recogniser, rows: list[Row], seconds: Seconds, on_row: Callable[[], None], language: str
) -> tuple[Profile, list[Recording], list[Row]]:
    """With the recordings that were accepted, and the rows that are left."""
    profile, recordings, offered, taken = recogniser.new_profile(), [], 0.0, 0
    while offered < seconds and taken < len(rows) * 3 // 4:
        audio, text = read_audio(rows[taken].path), rows[taken].text
        offered, taken = offered + len(audio) / SAMPLE_RATE, taken + 1
        # As a server would refuse it; `enrolled_seconds` shows the loss.
        with suppress(MismatchError, NoSpeechError, TextError):
            profile = profile.learn(recogniser.enrol(audio, text, profile, language=language))
            recordings.append(Recording(audio, text, language))
        on_row()
    return profile, recordings, rows[taken:]


def _tuned(
    recogniser: Recogniser,
    profile: Profile,
    recordings: list[Recording],
    on_progress: Callable[[float], None] | None,
) -> tuple[Profile, str]:
    try:
        verdict = recogniser.tune(recordings, profile, on_progress=on_progress)
    except TooLittleSpeechError as error:
        return profile, str(error)
    return profile.with_adapter(verdict.adapter) if verdict.adapter else profile, verdict.message
