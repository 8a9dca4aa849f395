"""What the server says, with the fields of docs/reference/api.md. Times are in seconds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, ValidationError, model_serializer

from idiolect_client.errors import BAD_REPLY, ClientError


class Reply(BaseModel):
    """Fields that a newer server adds are ignored."""

    model_config = ConfigDict(frozen=True)


R = TypeVar("R", bound=Reply)


def parsed(kind: type[R], data: str | bytes) -> R:
    try:
        return kind.model_validate_json(data)
    except ValidationError as error:
        raise ClientError(BAD_REPLY, "The reply is not what an Idiolect server sends.") from error


class Word(Reply):
    word: str
    start: float
    end: float
    confidence: float
    changed_by: str | None = None  # "list", "form" or "replacement"
    heard: str | None = None  # what it was changed from


class Alternative(Reply):
    text: str
    confidence: float


class Partial(Reply):
    """An utterance so far. No later partial will change `stable`, a prefix of `text`."""

    type: Literal["partial"] = "partial"
    text: str
    stable: str


class Final(Reply):
    type: Literal["final"] = "final"
    utterance_id: str
    text: str
    start: float
    end: float
    confidence: float
    words: list[Word]
    alternatives: list[Alternative]
    profile_version: int | None


class NoMatch(Reply):
    """Speech that the grammar does not allow."""

    type: Literal["no_match"] = "no_match"
    start: float
    end: float


class Notice(Reply):
    """The audio seems wrong, or the store or the speaker is unavailable. Recognition goes on."""

    type: Literal["error"] = "error"
    code: str
    message: str
    start: float | None = None  # of the sound that gave no text
    end: float | None = None


class HeldOut(Reply):
    words: int
    errors_before: int
    errors_after: int


class Rejected(Reply):
    duration: int
    boundary: int
    fisher: int
    one_class: int


class Segments(Reply):
    kept: int
    rejected: Rejected


class Adaptation(Reply):
    """What was learned. The store holds it."""

    type: Literal["adapted"] = "adapted"
    profile_version: int
    accepted_seconds: float
    segments: Segments
    held_out: HeldOut | None


class Transcript(Reply):
    text: str
    utterances: list[Final]
    no_match: list[NoMatch]
    adapted: Adaptation | None
    warnings: list[Notice] = []


class OtherVoice(Reply):
    """What another model learned of a speaker. It is kept for a return to that model."""

    model: str
    enrolled_seconds: float
    tuned: bool


class Speaker(Reply):
    """A list of speakers, and a deletion, have only the first four fields."""

    id: str
    model: str
    profile_version: int
    enrolled_seconds: float
    held_out: HeldOut | None = None
    heard_seconds: dict[str, float] | None = None
    tuned: bool | None = None
    other_voices: list[OtherVoice] | None = None
    rebuilding: bool | None = None
    warning: Notice | None = None

    @model_serializer(mode="wrap")
    def _as_sent(self, serialise: SerializerFunctionWrapHandler) -> dict[str, object]:
        """The last three fields are sent only for a speaker whom another model has learned."""
        optional = ("other_voices", "rebuilding", "warning")
        return {
            name: value
            for name, value in serialise(self).items()
            if value is not None or name not in optional
        }


class KeyLimits(Reply):
    recognise_only: bool
    speaker: str | None


@dataclass(frozen=True)
class ListedWord:
    """A dataclass, since callers make these too: a model would ignore a misspelled `sounds_like`."""

    text: str
    sounds_like: str | None = None
    source: str = field(default="added", compare=False)  # or "correction"


@dataclass(frozen=True)
class Form:
    """Write `written` for `spoken`. Both are plain text. A correction's form has an `example` from it."""

    spoken: str
    written: str
    scope: str = "exact"
    source: str = "added"
    example: str = ""
    not_in_use: str | None = field(default=None, compare=False)  # why it is not applied


class TextAdded(Reply):
    profile_version: int
    sentences: int
    kept: int


class Prompt(Reply):
    id: str
    text: str


class Version(Reply):
    profile_version: int
    time: datetime
    cause: str
    enrolled_seconds: float


class Settings(Reply):
    keep_recordings: bool
    keep_dictation: bool
    # None where the speaker has made no choice.
    punctuation: str | None = None
    numbers: str | None = None
    letters: str | None = None
    fillers: str | None = None
    pause: float | None = None


class Recording(Reply):
    """One that the server keeps. Dictation has no text."""

    id: str
    source: str
    text: str | None
    seconds: float
    time: datetime
    in_use: bool


class HeldOutSentence(Reply):
    """What was said, and the final text without and with a tuning's adapter."""

    text: str
    before: str
    after: str


class Tuning(Reply):
    """`state` is queued or running, and in the end adopted, rejected or failed."""

    id: str
    state: str
    progress: float
    held_out: HeldOut | None
    message: str
    profile_version: int | None
    automatic: bool
    time: datetime
    sentences: list[HeldOutSentence] = []

    @property
    def has_ended(self) -> bool:
        return self.state not in ("queued", "running")


class RestoredUtterance(Reply):
    utterance_id: str


class RecordingList(Reply):
    recordings: list[Recording]


class TuningList(Reply):
    tunings: list[Tuning]


class SpeakerPage(Reply):
    speakers: list[Speaker]
    next: str | None


class WordList(Reply):
    words: list[ListedWord]


class FormList(Reply):
    forms: list[Form]


class PromptList(Reply):
    prompts: list[Prompt]


class VersionList(Reply):
    versions: list[Version]


class Health(Reply):
    status: str


class Readiness(Reply):
    model: str


Event = Partial | Final | NoMatch | Adaptation | Notice
