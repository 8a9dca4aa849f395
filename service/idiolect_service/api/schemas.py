"""The JSON of recognition, over HTTP and the websocket. The client's classes describe most of it."""

from dataclasses import asdict
from typing import Literal, Self

from pydantic import Field

from idiolect_client import replies
from idiolect_client.replies import Final, HeldOut, NoMatch, Reply, ResumePoint
from idiolect_engine import results
from idiolect_engine.adaptation import lesson
from idiolect_engine.units import SAMPLE_RATE
from idiolect_service import outcomes
from idiolect_service.transport.replies import Error, ErrorEvent


class Adaptation(replies.Learned):
    """What was learned. The store holds it."""

    @classmethod
    def of(cls, adaptation: outcomes.Adaptation) -> Self:
        rejected = replies.Rejected.model_validate(adaptation.segments, from_attributes=True)
        return cls(
            profile_version=adaptation.profile_version,
            accepted_seconds=adaptation.accepted_seconds,
            segments=replies.Segments(kept=adaptation.segments.kept, rejected=rejected),
            held_out=held_out_of(adaptation.held_out),
        )


class Enrolment(Adaptation):
    """What an enrolment taught. The store holds it."""

    coverage: replies.Coverage | None = Field(
        description="Null for a short recording that was learned whole."
    )

    @classmethod
    def of(cls, adaptation: outcomes.Adaptation) -> Self:
        coverage = replies.Coverage(**asdict(adaptation.coverage)) if adaptation.coverage else None
        return cls(**dict(Adaptation.of(adaptation)), coverage=coverage)


class Caveat(Error):
    start: float | None = Field(None, description="For `no_text`, where the sound starts.")
    end: float | None = None

    @classmethod
    def of(cls, warning: outcomes.Caveat) -> Self:
        if not isinstance(warning, results.AudioWarning):
            warning = results.AudioWarning(warning.code, str(warning))
        return cls(**vars(warning))


class Transcript(Reply):
    text: str = Field(description="The utterances' texts, joined. Empty if there is no speech.")
    utterances: list[Final]
    no_match: list[NoMatch]
    adapted: Adaptation | None = Field(
        description="Null unless `learn` was set and one speaker learned something."
    )
    warnings: list[Caveat] = Field(
        description="What is wrong with the audio, or had to be done without the store. Usually empty."
    )

    @classmethod
    def of(cls, result: outcomes.FileResult) -> Self:
        return cls(
            text=result.text,
            utterances=list(map(final_of, result.utterances)),
            no_match=[NoMatch(start=one.start, end=one.end) for one in result.no_matches],
            adapted=Adaptation.of(result.adaptation) if result.adaptation else None,
            warnings=list(map(Caveat.of, result.warnings)),
        )


class StartedEvent(Reply):
    type: Literal["started"] = "started"
    seconds: float


class TranscriptEvent(Transcript):
    type: Literal["transcript"] = "transcript"


class PlainEvent(Reply):
    type: Literal["ready", "configured", "done"]


class WarningEvent(Caveat):
    """Not an `error`, at whose unknown codes clients give up."""

    type: Literal["warning"] = "warning"


def held_out_of(held_out: lesson.HeldOut) -> HeldOut | None:
    return HeldOut.model_validate(held_out, from_attributes=True) if held_out.words else None


def final_of(utterance: outcomes.Utterance, sample_rate: int = SAMPLE_RATE) -> Final:
    final = utterance.final
    return Final(
        utterance_id=utterance.id,
        text=final.text,
        language=final.language,
        start=final.start,
        end=final.end,
        confidence=final.confidence,
        words=[replies.Word(**asdict(word)) for word in final.words],
        alternatives=[replies.Alternative(**asdict(one)) for one in final.alternatives],
        speaker=final.speaker,
        speaker_label=final.speaker_label,
        profile_version=utterance.profile_version,
        resume_point=_point_of(final.resume_point, sample_rate) if final.resume_point else None,
    )


def event_of(event: outcomes.Event, sample_rate: int = SAMPLE_RATE) -> Reply:
    match event:
        case results.Partial():
            return replies.Partial(text=event.text, stable=event.stable)
        case outcomes.Utterance():
            return final_of(event, sample_rate)
        case results.Edit(resume_point=point):
            fields = vars(event) | {"resume_point": point and _point_of(point, sample_rate)}
            return replies.Edit.model_validate(fields)
        case results.ResumePoint():
            return _point_of(event, sample_rate)
        case results.NoMatch():
            return NoMatch(start=event.start, end=event.end)
        case outcomes.Adaptation():
            return replies.Adaptation(**dict(Adaptation.of(event)))
        case results.AudioWarning():
            return WarningEvent.of(event)
    return ErrorEvent(code=event.code, message=str(event))


def _point_of(point: results.ResumePoint, sample_rate: int) -> ResumePoint:
    sample = round(point.sample * sample_rate / SAMPLE_RATE)
    return ResumePoint(sample=sample, token=point.token, mid_sentence=point.is_mid_sentence)
