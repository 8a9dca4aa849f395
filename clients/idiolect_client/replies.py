"""What the server says. It builds its replies from these same classes. Times are in seconds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from idiolect_client.documents import WRITERS
from idiolect_client.errors import BAD_REPLY, ClientError
from idiolect_client.subtitles import to_srt, to_vtt

DOUBTFUL_BELOW = 0.6  # a word's confidence


class Reply(BaseModel):
    """Fields that a newer server adds are ignored."""

    # A field with a default is still always sent, and the OpenAPI page should say so.
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


R = TypeVar("R", bound=Reply)


def parsed(kind: type[R], data: str | bytes) -> R:
    try:
        return kind.model_validate_json(data)
    except ValidationError as error:
        raise ClientError(BAD_REPLY, "The reply is not what an Idiolect server sends.") from error


def _one_of(*values: str) -> Any:
    """For the OpenAPI page alone, as a newer server may send another value."""
    return Field(json_schema_extra={"enum": list(values)})


ChangedBy = Annotated[str, _one_of("list", "form", "replacement")]
RecordingSource = Annotated[str, _one_of("enrolment", "correction", "dictation")]
TuningState = Annotated[str, _one_of("queued", "running", "adopted", "rejected", "failed")]
CommandName = Annotated[str, _one_of("scratch", "undo", "correct", "spell", "offer", "choose", "cap", "stop")]
Cause = Annotated[
    str,
    _one_of(
        *("created", "enrolment", "stream", "transcription", "correction", "words", "text"),
        *("rollback", "reset", "import", "tuning"),
    ),
]


class Word(Reply):
    word: str
    start: float
    end: float
    confidence: float = Field(description="The chance that the word is right, from 0 to 1.")
    changed_by: ChangedBy | None = Field(
        default=None, description="Set if a listed word, a learned form or an added replacement changed it."
    )
    heard: str | None = Field(default=None, description="What it was changed from.")


class Alternative(Reply):
    text: str
    confidence: float = Field(description="Its share of the probability of all the candidates.")


class ResumePoint(Reply):
    """Where a new request can go on, as if this one had not broken."""

    type: Literal["resume_point"] = "resume_point"
    sample: int = Field(description="The audio before this sample is no longer needed.")
    token: str = Field(description="Send it as `resume`. It holds the last words, and no audio.")
    mid_sentence: bool = Field(description="Whether the text so far stops within a sentence.")


class Partial(Reply):
    """An utterance so far. No later partial will change `stable`, a prefix of `text`."""

    type: Literal["partial"] = "partial"
    text: str
    stable: str


class Final(Reply):
    """A finished utterance. Times are seconds from the start of the audio."""

    type: Literal["final"] = "final"
    utterance_id: str = Field(description="Names this utterance in a correction.")
    text: str
    language: str = Field(default="en", description="The code of the language that it is written in.")
    start: float
    end: float
    confidence: float = Field(description="The mean of its words' confidences.")
    words: list[Word]
    alternatives: list[Alternative] = Field(description="At most `nbest` texts, `text` first.")
    speaker: str | None = Field(
        default=None, description="With `identify`, who said it. Null for a stranger."
    )
    speaker_label: str | None = Field(default=None, description="With `diarise`: A, B and so on.")
    profile_version: int | None = Field(description="The version that was used. Null with no speaker.")
    resume_point: ResumePoint | None = Field(default=None, description="Null unless `resumable` was set.")


class Edit(Reply):
    """A spoken command. It changes one earlier utterance, or none."""

    type: Literal["edit"] = "edit"
    command: CommandName
    utterance_id: str | None = Field(default=None, description="The one that changes.")
    text: str = Field(default="", description="Its whole new text. Empty if it is scratched.")
    choices: list[str] = Field(default=[], description="Offered for the last utterance, from number one.")
    message: str = Field(default="", description="For the speaker, if nothing changes.")
    resume_point: ResumePoint | None = None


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
    """Word errors on speech that was not yet learned. An enrolment counts the first pass's errors, and a
    tuning counts the final text's.
    """

    words: int
    errors_before: int = Field(description="Without the profile, or without the new adapter.")
    errors_after: int = Field(description="With it.")


class Rejected(Reply):
    """The phone segments that were left out, each counted for the first filter that caught it."""

    duration: int
    boundary: int
    fisher: int
    one_class: int = Field(description="0 if the server does not use that filter.")


class Segments(Reply):
    kept: int = Field(description="Phone segments that were learned.")
    rejected: Rejected


class Learned(Reply):
    profile_version: int = Field(description="The version that this update made.")
    accepted_seconds: float = Field(description="Speech that passed the filters.")
    segments: Segments
    held_out: HeldOut | None = Field(description="Null except for an enrolment.")


class Adaptation(Learned):
    """What was learned. The store holds it."""

    type: Literal["adapted"] = "adapted"


class Coverage(Reply):
    """What became of a recording that was cut into pieces. Seconds are of speech, without its pauses."""

    pieces: int
    taught_seconds: float
    left_out_seconds: float = Field(description="Speech that the transcript lacks, or does not fit.")
    other_speakers_seconds: float
    left_out_words: int = Field(description="The speaker's words in the transcript that teach nothing.")


class Enrolment(Adaptation):
    """What an enrolment taught."""

    coverage: Coverage | None = Field(None, description="Null for a short recording that was learned whole.")


class Progress(Reply):
    type: Literal["progress"] = "progress"
    share: float = Field(description="Of the work that is done, from 0 to 1.")


class Transcript(Reply):
    text: str
    utterances: list[Final]
    no_match: list[NoMatch]
    adapted: Adaptation | None
    warnings: list[Notice] = []

    def subtitles(self, format: Literal["srt", "vtt"] = "srt") -> str:
        """The text of a subtitle file. No server is asked."""
        return {"srt": to_srt, "vtt": to_vtt}[format](line.model_dump() for line in self.utterances)

    def document(self, format: Literal["txt", "md", "docx"] = "txt") -> bytes:
        """The content of a file with paragraphs and speakers' names. Word needs the package python-docx."""
        written = WRITERS[format](line.model_dump() for line in self.utterances)
        return written.encode() if isinstance(written, str) else written


class VoicePrint(Reply):
    seconds: float = Field(description="Of the speech that it is made of. 0 if there is none.")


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
    recognise_only: bool = Field(description="If true, the key can neither read nor change a speaker.")
    speaker: str | None = Field(description="The only speaker that the key may name. Null for any.")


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
    sentences: int = Field(description="How many distinct sentences the text has.")
    kept: int = Field(description="How many of them the profile had room for. It keeps the last.")


class Prompt(Reply):
    id: str
    text: str


class Version(Reply):
    profile_version: int
    time: datetime
    cause: Cause
    enrolled_seconds: float


class Recording(Reply):
    id: str
    source: RecordingSource
    text: str | None = Field(description="Null for dictation.")
    seconds: float
    time: datetime
    in_use: bool = Field(description="False while a rollback, reset or import has undone what it taught.")


class HeldOutSentence(Reply):
    text: str = Field(description="What was said.")
    before: str = Field(description="The final text without the new adapter.")
    after: str = Field(description="The final text with it.")


class Tuning(Reply):
    id: str
    state: TuningState
    progress: float = Field(description="From 0 to 1.")
    held_out: HeldOut | None = Field(description="Null until the new adapter has been tested.")
    sentences: list[HeldOutSentence] = Field(
        description="Those of `held_out`. Only the latest result has them, while their recordings are kept."
    )
    message: str = Field(description="Once it has ended: what was found, and what would help.")
    profile_version: int | None = Field(description="The version that adopted the adapter.")
    automatic: bool = Field(description="True if the server started it, because enough new speech was kept.")
    time: datetime

    @property
    def has_ended(self) -> bool:
        return self.state not in ("queued", "running")


class Period(Reply):
    """About 200 words that were recognised for the speaker, or more of older ones."""

    time: datetime = Field(description="When it began.")
    words: int
    errors: int = Field(description="Those that the speaker has corrected.")


class TuningTest(HeldOut):
    time: datetime
    adopted: bool


class MissedWord(Reply):
    word: str
    times: int


class Accuracy(Reply):
    periods: list[Period] = Field(description="Oldest first.")
    tunings: list[TuningTest] = Field(description="Of the last ten, those that were tested. Oldest first.")
    missed_words: list[MissedWord] = Field(description="At most ten, the most missed first.")


class RestoredUtterance(Reply):
    utterance_id: str = Field(description="For a correction.")


class RecordingList(Reply):
    recordings: list[Recording]
    seconds: float = Field(description="Their total length.")
    min_seconds: float = Field(description="A tuning needs this much in use.")
    max_seconds: float = Field(description="Past this, the oldest are erased.")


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
    status: Literal["ok"] = "ok"


class Teacher(Reply):
    repository: str
    megabytes: int


class Readiness(Reply):
    status: Literal["ready"] = "ready"
    model: str = Field(description="The id of the loaded model.")
    writer: str | None = Field(
        description="The repository or folder of the Whisper that writes the final text. "
        "Null with no second pass."
    )
    teacher: Teacher | None = Field(
        default=None,
        description="The larger Whisper that a tuning on dictation downloads. Null if none is larger.",
    )
    language: str = Field(default="en", description="Of requests and speakers that name none.")
    languages: list[str] = Field(default=["en"], description="The codes of those that the model can write.")


Event = Partial | Final | Edit | NoMatch | Adaptation | Notice
