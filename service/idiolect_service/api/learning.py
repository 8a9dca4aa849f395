"""Learning from speech whose text is known."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Annotated

from fastapi import APIRouter, File, Form, Header, Query, Request, UploadFile
from fastapi.responses import StreamingResponse

from idiolect_client import replies
from idiolect_client.replies import Prompt, PromptList, Reply, RestoredUtterance
from idiolect_service import limits, outcomes
from idiolect_service.api.choices import FormLanguage, FormSpeakerChoices
from idiolect_service.api.schemas import Adaptation, Enrolment
from idiolect_service.api.speaker_schemas import Correction
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.json_lines import IN_LINES, json_lines
from idiolect_service.transport.uploads import text_of, while_connected

router = APIRouter(prefix="/v1/speakers", tags=["learning"])

IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=limits.IDEMPOTENCY_KEY_CHARACTERS,
        description="A request that repeats a key gets the first one's reply, and is not learned again.",
    ),
]


TEXT = "What the recording says: a plain transcript or subtitles, as a field or a file."
TURNS_OF = "Whose turns teach, if the text names several speakers. `*` says that one person says it all."
STREAM = "Reply with a line of JSON for each step: `progress`, and last `adapted`."


@router.post(
    "/{id}/enrolments", response_model=Enrolment, responses=IN_LINES | documented(400, 409, 413, 422, 503)
)
async def enrol(
    request: Request,
    service: Service,
    speaker: SpeakerInPath,
    audio: Annotated[UploadFile, File(description="A recording of the speaker, of up to hours.")],
    text: Annotated[UploadFile | str, Form(description=TEXT)],
    chosen: FormLanguage,
    turns_of: Annotated[str, Form(description=TURNS_OF)] = "",
    stream: Annotated[bool, Form(description=STREAM)] = False,
    key: IdempotencyKey = "",
) -> Enrolment | StreamingResponse:
    """Learns from a recording and its text, and creates the speaker. A refused recording changes nothing."""
    transcript = await text_of(text, "text", limits.TRANSCRIPT_BYTES)
    steps = service.enrolments.enrol(
        speaker, audio.file, transcript, turns_of=turns_of, key=key or None, **chosen
    )
    if not stream:
        return Enrolment.of(await while_connected(request, outcomes.outcome_of(steps)))
    # Before the headers, so that a bad file, text or choice gets its status.
    return json_lines(_events(await anext(steps), steps), "An enrolment")


async def _events(
    step: float | outcomes.Adaptation, steps: AsyncGenerator[float | outcomes.Adaptation, None]
) -> AsyncIterator[Reply]:
    async with aclosing(steps):
        while not isinstance(step, outcomes.Adaptation):
            yield replies.Progress(share=round(step, 4))
            step = await anext(steps)
    yield replies.Enrolment(**dict(Enrolment.of(step)))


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
