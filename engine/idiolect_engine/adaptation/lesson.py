"""What one stretch of speech has to teach."""

from dataclasses import dataclass

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import ListedWord, WordSample
from idiolect_engine.units import FRAME_RATE, Seconds


@dataclass(frozen=True)
class SegmentCounts:
    """Phone segments, silence aside. A rejected one counts for the first filter that caught it."""

    kept: int = 0
    duration: int = 0
    boundary: int = 0
    fisher: int = 0
    one_class: int = 0

    def __add__(self, other: "SegmentCounts") -> "SegmentCounts":
        return SegmentCounts(*(own + vars(other)[name] for name, own in vars(self).items()))


@dataclass(frozen=True)
class HeldOut:
    """First-pass errors on enrolment speech that had not been learned yet, without and with the profile."""

    words: int = 0
    errors_before: int = 0
    errors_after: int = 0

    def __add__(self, other: "HeldOut") -> "HeldOut":
        return HeldOut(*(own + vars(other)[name] for name, own in vars(self).items()))


@dataclass(frozen=True)
class Coverage:
    """What became of a recording that was cut into pieces. Seconds are of speech, without its pauses."""

    pieces: int
    taught_seconds: Seconds
    left_out_seconds: Seconds  # that the transcript lacks, or does not fit
    other_speakers_seconds: Seconds
    left_out_words: int  # of the speaker's own in the transcript


@dataclass(frozen=True)
class Piece:
    """A stretch of a recording that taught."""

    start: int  # samples
    end: int
    text: str


@dataclass(frozen=True, eq=False)
class Lesson:
    model_id: str
    statistics: Statistics  # of the kept segments
    segments: SegmentCounts
    text: str = ""  # what the speaker says that they said; empty if we only recognised it
    words: tuple[ListedWord, ...] = ()  # for their word list
    held_out: HeldOut = HeldOut()
    replaces: "Lesson | None" = None  # what a correction takes back
    forms: tuple[Form, ...] = ()
    undone: tuple[Form, ...] = ()  # earlier forms that a correction goes against
    samples: tuple[WordSample, ...] = ()
    # Of one enrolment, if it was not learned whole. A sum of lessons has neither.
    pieces: tuple[Piece, ...] = ()
    coverage: Coverage | None = None
    language: str = ENGLISH  # of its text
    speaker: str | None = None  # with `identify`, whose it is

    @property
    def accepted_seconds(self) -> Seconds:
        return float(self.statistics.counts.sum()) / FRAME_RATE

    def __add__(self, other: "Lesson") -> "Lesson":
        both = self.replaces + other.replaces if self.replaces and other.replaces else None
        return Lesson(
            self.model_id,
            self.statistics + other.statistics,
            self.segments + other.segments,
            f"{self.text}\n{other.text}".strip(),
            self.words + other.words,
            self.held_out + other.held_out,
            both or self.replaces or other.replaces,
            self.forms + other.forms,
            self.undone + other.undone,
            self.samples + other.samples,
            language=self.language if self.text else other.language,
        )
