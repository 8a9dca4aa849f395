"""Learning from speech whose text is known."""

from typing import Annotated

from fastapi import APIRouter, File, Form, Header, Query, Request, UploadFile

from idiolect_client.replies import Prompt, PromptList, RestoredUtterance
from idiolect_service import limits
from idiolect_service.api.choices import FormSpeakerChoices
from idiolect_service.api.schemas import Adaptation
from idiolect_service.api.speaker_schemas import Correction
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.uploads import while_connected

router = APIRouter(prefix="/v1/speakers", tags=["learning"])

IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=limits.IDEMPOTENCY_KEY_CHARACTERS,
        description="A request that repeats a key gets the first one's reply, and is not learned again.",
    ),
]


@router.post("/{id}/enrolments", responses=documented(400, 409, 413, 422, 503))
async def enrol(
    request: Request,
    service: Service,
    speaker: SpeakerInPath,
    audio: Annotated[UploadFile, File(description="A recording of the speaker.")],
    text: Annotated[str, Form(description="What the recording says, as a person would type it.")],
    key: IdempotencyKey = "",
) -> Adaptation:
    """Learns from a recording and its text, and creates the speaker. A refused recording changes nothing."""
    enrolment = service.enrolments.enrol(speaker, audio.file, text, key=key or None)
    return Adaptation.of(await while_connected(request, enrolment))


@router.post("/{id}/corrections", responses=documented(400, 404, 409, 413, 422, 503))
async def correct(
    service: Service, speaker: SpeakerInPath, body: Correction, key: IdempotencyKey = ""
) -> Adaptation:
    """Takes back what a recent utterance taught, and learns its right text. A repeat counts once."""
    return Adaptation.of(
        await service.corrections.correct(speaker, body.utterance_id, body.text, key or None)
    )


@router.post("/{id}/utterances", responses=documented(400, 404, 409, 413, 422, 503))
async def restore_utterance(
    service: Service,
    speaker: SpeakerInPath,
    audio: Annotated[UploadFile, File(description="The recording that was transcribed.")],
    start: Annotated[float, Form(description="The final's `start`.")],
    end: Annotated[float, Form(description="The final's `end`.")],
    chosen: FormSpeakerChoices,
    text: Annotated[str, Form(description="The final's `text`, or its last correction.")] = "",
) -> RestoredUtterance:
    """Restores an expired utterance under a new id, so that it can be corrected. Nothing is learned."""
    restored = await service.restorations.restore(speaker, audio.file, text, start, end, chosen)
    return RestoredUtterance(utterance_id=restored)


@router.get("/{id}/prompts", responses=documented(409, 422, 503))
async def next_prompts(
    service: Service, speaker: SpeakerInPath, count: Annotated[int, Query(ge=1, le=limits.PROMPTS)] = 5
) -> PromptList:
    """Sentences to read and enrol, for the sounds that the profile lacks. The speaker need not exist."""
    prompts = await service.enrolments.prompts(speaker, count)
    return PromptList(prompts=[Prompt.model_validate(prompt, from_attributes=True) for prompt in prompts])
