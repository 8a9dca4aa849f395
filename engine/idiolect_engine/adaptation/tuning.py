"""What a tuning takes and gives."""

from dataclasses import dataclass

from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.errors import TooLittleSpeechError, TuningError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Samples, Seconds
from idiolect_engine.whisper.adapter import Adapter
from idiolect_engine.whisper.checkpoints import MEGABYTES
from idiolect_engine.whisper.sizes import SIZES, repository_of, shape_of

LEAST_SECONDS: Seconds = 30.0
NO_WHISPER = (
    "There is no Whisper to tune: that takes a model with a second pass. "
    "Enrolments and corrections need no tuning."
)


@dataclass(frozen=True, eq=False)
class Recording:
    samples: Samples
    text: str | None  # None if nobody has said what it is: it is then guessed, with a teacher's help
    language: str = ENGLISH


@dataclass(frozen=True)
class HeldOutSentence:
    text: str  # what was said
    before: str  # the final text, with the profile as it was
    after: str  # and with the new adapter


@dataclass(frozen=True)
class Verdict:
    adapter: Adapter | None  # for `Profile.with_adapter`; None unless the test showed a gain
    held_out: HeldOut  # errors of the final text, with the profile as it was and with the new adapter
    message: str  # says what was found, and what would help
    sentences: tuple[HeldOutSentence, ...] = ()  # that `held_out` counts


def require_tunable(size: str | None) -> str:
    """`size` is a recogniser's `whisper`."""
    if not size:
        raise TuningError(NO_WHISPER)
    return size


def teacher_of(size: str) -> str | None:
    """The Whisper that writes the doubtful parts of kept dictation for this one. None if none is larger."""
    return next((own for own in ("small", "large") if SIZES[own].width > shape_of(size).width), None)


def teacher_download(size: str) -> tuple[str, int] | None:
    """The repository of `teacher_of`, and its megabytes."""
    return (repository_of(teacher), MEGABYTES[teacher]) if (teacher := teacher_of(size)) else None


def require_seconds(seconds: Seconds) -> None:
    if seconds < LEAST_SECONDS:
        raise TooLittleSpeechError(
            f"A tuning needs at least {LEAST_SECONDS:.0f} s of kept recordings, and there are "
            f"{int(seconds)} s. Enrol or correct more speech; five minutes work well."
        )
