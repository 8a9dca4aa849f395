"""What is stored with a speaker besides the profile's versions, as named values."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from idiolect_engine.adaptation.lesson import Coverage, HeldOut, SegmentCounts
from idiolect_engine.adaptation.tuning import HeldOutSentence
from idiolect_engine.errors import ProfileError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Seconds
from idiolect_service.choices import SpeakerChoices
from idiolect_service.errors import RequestError

# These names, and each Document's, are part of the stored layout.
AUDIO = "audio:"  # with a recording's id: its Ogg Opus
ADAPTER = "adapter:"  # with an adapter's id
DIFFERENCE = "difference:"  # with an earlier version's number
VOICE = "voice:"  # with a model's id
CHECKPOINT = "checkpoint"  # from which the open tuning can go on. It holds what the recordings taught
MEMO_STAMP = "stamp"  # changes whenever the memos do
AUDIO_MEMO = ".audio"  # after an utterance's id: the memo that holds its audio, in case it is corrected

Source = Literal["enrolment", "correction", "dictation"]
State = Literal["queued", "running", "adopted", "rejected", "failed"]


class Document(BaseModel):
    """An attachment in JSON. One that is absent has its defaults."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    NAME: ClassVar[str]

    @classmethod
    def read(cls, data: bytes | str | None) -> Self:
        try:
            return cls() if data is None else cls.model_validate_json(data)
        except ValidationError as error:
            raise ProfileError(f"The speaker's stored {cls.NAME} are damaged.") from error

    @classmethod
    def read_or_default(cls, data: bytes | None) -> Self:
        """For a caller whom damage must not stop."""
        with suppress(ProfileError):
            return cls.read(data)
        return cls()

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()


class Note(Document):
    """What a receipt, or a corrected memo, says of its change. It is no attachment of its own."""

    NAME = "receipts"
    fingerprint: str | None = None  # of the request
    time: float | None = None  # Unix time
    accepted_seconds: Seconds = 0.0
    segments: SegmentCounts = SegmentCounts()
    held_out: HeldOut = HeldOut()
    coverage: Coverage | None = None


class Settings(Document, SpeakerChoices):
    NAME = "settings"
    keep_recordings: bool = False
    keep_dictation: bool = False
    recognise_voice: bool = False

    def to_bytes(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()

    def changed(self, **changes: object) -> Self:
        try:
            after = self.model_validate(self.model_dump() | changes)
        except ValidationError as error:
            problem = error.errors()[0]
            raise RequestError(f"`{problem['loc'][0]}`: {problem['msg']}.") from error
        if after.keep_dictation and not after.keep_recordings:
            raise RequestError("`keep_dictation` needs `keep_recordings` too.")
        return after


class PrintPart(Document):
    version: int  # whose change brought it; it counts only while the profile holds that
    encoder: str
    data: str  # in base64


class PrintParts(Document):
    """Their sum is the speaker's voice print. It is no part of a profile, so no version or export has it."""

    NAME = "voice-print"
    parts: tuple[PrintPart, ...] = ()  # oldest first


class KeptRecording(Document):
    id: str
    source: Source
    text: str | None  # None for dictation
    seconds: Seconds
    time: float  # Unix time
    version: int  # whose change learned it; it teaches only while the profile holds that
    language: str = ENGLISH


class Recordings(Document):
    NAME = "recordings"
    kept: tuple[KeptRecording, ...] = ()  # oldest first


class Tuning(Document):
    id: str
    time: float  # when it was asked for
    is_automatic: bool
    whisper: str  # the size that the server writes with
    state: State = "queued"
    progress: float = 0.0
    message: str = ""
    held_out: HeldOut = HeldOut()
    sentences: tuple[HeldOutSentence, ...] = ()  # that `held_out` counts, while their recordings are kept
    profile_version: int | None = None  # that adopted it
    attempts: int = 0  # since the last checkpoint, but for those that a worker stopped in order
    worker: str = ""  # the attempt that alone may change it
    seen: float = 0.0  # when that last did
    started: float = 0.0  # when it read the recordings
    seconds: Seconds = 0.0  # of those

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


class Tunings(Document):
    NAME = "tunings"
    latest: tuple[Tuning, ...] = ()  # oldest first; only the last can be open

    @property
    def open(self) -> Tuning | None:
        return self.latest[-1] if self.latest and self.latest[-1].is_open else None

    def with_last(self, **changes: object) -> "Tunings":
        """Only one tuning has sentences, as a worker rewrites the whole list every second."""
        earlier = self.keeping_sentences(lambda sentence: False) if changes.get("sentences") else self
        return Tunings(latest=(*earlier.latest[:-1], self.latest[-1].model_copy(update=changes)))

    def keeping_sentences(self, is_kept: Callable[[HeldOutSentence], bool]) -> "Tunings":
        sifted = (
            one.model_copy(update={"sentences": tuple(filter(is_kept, one.sentences))}) for one in self.latest
        )
        return Tunings(latest=tuple(sifted))


class Period(Document):
    time: float  # of its first utterance
    words: int  # that were written
    errors: int = 0  # that corrections showed in them

    def plus(self, words: int = 0, errors: int = 0) -> "Period":
        return Period(time=self.time, words=self.words + words, errors=max(self.errors + errors, 0))


class Fix(Document):
    id: str  # of the corrected utterance
    version: int  # that learned it
    errors: int
    missed: tuple[str, ...]  # the words that we have not written since

    def with_missed(self, words: Iterable[str]) -> Self:
        return self.model_copy(update={"missed": tuple(words)})


class Accuracy(Document):
    NAME = "accuracy"
    periods: tuple[Period, ...] = ()  # oldest first
    fixes: tuple[Fix, ...] = ()  # the latest, oldest first
