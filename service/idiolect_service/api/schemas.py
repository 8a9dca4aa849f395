"""The JSON of recognition, over HTTP and the websocket. All times are in seconds."""

from typing import Literal, Self

from pydantic import Field

from idiolect_engine import results
from idiolect_engine.adaptation import lesson
from idiolect_engine.units import SAMPLE_RATE
from idiolect_service import outcomes
from idiolect_service.transport.replies import Error, Reply


class Health(Reply):
    status: Literal["ok"] = "ok"


class Readiness(Reply):
    status: Literal["ready"] = "ready"
    model: str = Field(description="The id of the loaded model.")
    writer: str | None = Field(
        description="The Whisper that writes the final text: its repository, or its folder's name. "
        "Null with no second pass."
    )


class Word(Reply):
    word: str
    start: float
    end: float
    confidence: float = Field(description="The chance that the word is right, from 0 to 1.")
    changed_by: results.ChangedBy | None = Field(
        None, description="Set if a listed word, a learned form or an added replacement changed it."
    )
    heard: str | None = Field(None, description="What it was changed from.")


class Alternative(Reply):
    text: str
    confidence: float = Field(description="Its share of the probability of all the candidates.")


class ResumePoint(Reply):
    """Where a new request can go on, as if this one had not broken."""

    type: Literal["resume_point"] = "resume_point"
    sample: int = Field(description="The audio before it is finished with. At a stream's `sample_rate`.")
    token: str = Field(description="To send as `resume`. It holds the last words, and no audio.")
    mid_sentence: bool = Field(description="Whether the text so far stops within a sentence.")

    @classmethod
    def of(cls, point: results.ResumePoint, sample_rate: int) -> Self:
        sample = round(point.sample * sample_rate / SAMPLE_RATE)
        return cls(sample=sample, token=point.token, mid_sentence=point.is_mid_sentence)


class Final(Reply):
    """A finished utterance. Times are seconds from the start of the audio."""

    type: Literal["final"] = "final"
    utterance_id: str = Field(description="Names this utterance in a correction.")
    text: str
    start: float
    end: float
    confidence: float = Field(description="The mean of its words' confidences.")
    words: list[Word]
    alternatives: list[Alternative] = Field(description="At most `nbest` texts, `text` first.")
    profile_version: int | None = Field(description="Of the profile in use; null without one.")
    resume_point: ResumePoint | None = Field(description="Null unless `resumable` was set.")

    @classmethod
    def of(cls, utterance: outcomes.Utterance, sample_rate: int = SAMPLE_RATE) -> Self:
        final = utterance.final
        return cls(
            utterance_id=utterance.id,
            text=final.text,
            start=final.start,
            end=final.end,
            confidence=final.confidence,
            words=[Word.model_validate(word, from_attributes=True) for word in final.words],
            alternatives=[
                Alternative.model_validate(one, from_attributes=True) for one in final.alternatives
            ],
            profile_version=utterance.profile_version,
            resume_point=ResumePoint.of(final.resume_point, sample_rate) if final.resume_point else None,
        )


class NoMatch(Reply):
    """Speech that the grammar does not allow."""

    type: Literal["no_match"] = "no_match"
    start: float
    end: float


class HeldOut(Reply):
    """Word errors on speech that had not been learned: the first pass's for an enrolment, and the final
    text's for a tuning.
    """

    words: int
    errors_before: int = Field(description="Without the profile, or without the new adapter.")
    errors_after: int = Field(description="With it.")

    @classmethod
    def of(cls, held_out: lesson.HeldOut) -> Self | None:
        return cls.model_validate(held_out, from_attributes=True) if held_out.words else None


class Rejected(Reply):
    """Phone segments left out, each counted for the first filter that caught it."""

    duration: int
    boundary: int
    fisher: int
    one_class: int = Field(description="0 if the server does without that filter.")


class Segments(Reply):
    kept: int = Field(description="Phone segments that were learned.")
    rejected: Rejected


class Adaptation(Reply):
    """What was learned. The store holds it."""

    profile_version: int = Field(description="The version that this update made.")
    accepted_seconds: float = Field(description="Speech that passed the filters.")
    segments: Segments
    held_out: HeldOut | None = Field(description="Null except for an enrolment.")

    @classmethod
    def of(cls, adaptation: outcomes.Adaptation) -> Self:
        counts = adaptation.segments
        return cls(
            profile_version=adaptation.profile_version,
            accepted_seconds=adaptation.accepted_seconds,
            segments=Segments(
                kept=counts.kept, rejected=Rejected.model_validate(counts, from_attributes=True)
            ),
            held_out=HeldOut.of(adaptation.held_out),
        )


class Caveat(Error):
    start: float | None = Field(None, description="For `no_text`, where the sound starts.")
    end: float | None = None

    @classmethod
    def of(cls, warning: outcomes.Caveat) -> Self:
        own = (
            warning
            if isinstance(warning, results.AudioWarning)
            else results.AudioWarning(warning.code, str(warning))
        )
        return cls(**vars(own))


class Transcript(Reply):  # the client has the same name for the same JSON
    text: str = Field(description="The utterances' texts, joined. Empty if there is no speech.")
    utterances: list[Final]
    no_match: list[NoMatch]
    adapted: Adaptation | None = Field(description="Null unless `learn` was set and something was learned.")
    warnings: list[Caveat] = Field(
        description="What is wrong with the audio, or had to be done without the store. Usually empty."
    )

    @classmethod
    def of(cls, result: outcomes.FileResult) -> Self:
        return cls(
            text=result.text,
            utterances=[Final.of(utterance) for utterance in result.utterances],
            no_match=[NoMatch(start=one.start, end=one.end) for one in result.no_matches],
            adapted=Adaptation.of(result.adaptation) if result.adaptation else None,
            warnings=list(map(Caveat.of, result.warnings)),
        )


class StartedEvent(Reply):
    type: Literal["started"] = "started"
    seconds: float


class TranscriptEvent(Transcript):
    type: Literal["transcript"] = "transcript"


class ReadyEvent(Reply):
    type: Literal["ready"] = "ready"


class ConfiguredEvent(Reply):
    type: Literal["configured"] = "configured"


class PartialEvent(Reply):
    type: Literal["partial"] = "partial"
    text: str
    stable: str


class AdaptedEvent(Adaptation):
    type: Literal["adapted"] = "adapted"


class WarningEvent(Caveat):
    """Not an `error`, at whose unknown codes released clients give up."""

    type: Literal["warning"] = "warning"


class DoneEvent(Reply):
    type: Literal["done"] = "done"
