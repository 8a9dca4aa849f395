"""Whole files to text."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from dataclasses import fields
from typing import Annotated

from fastapi import APIRouter, File, Form, Request, UploadFile
from fastapi.responses import StreamingResponse

from idiolect_client.replies import Reply
from idiolect_engine.options import Options
from idiolect_service import limits
from idiolect_service.api.choices import FormChoices
from idiolect_service.api.schemas import StartedEvent, Transcript, TranscriptEvent, final_of
from idiolect_service.errors import RequestError
from idiolect_service.formats.word_lists import parse_phrases
from idiolect_service.outcomes import FileLength, FileResult, FileStep, Utterance
from idiolect_service.transport.dependencies import Service
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.json_lines import IN_LINES, json_lines
from idiolect_service.transport.uploads import LongFormRoute, text_of, while_connected

router = APIRouter(route_class=LongFormRoute, tags=["recognition"])

STREAM = "Reply with a line of JSON for each step: `started`, each `final`, and last the `transcript`."
RESUMABLE = "Give each final a `resume_point`."
RESUME = "The token of a final's `resume_point`, to go on after that final. Send the whole file again."
REPLIES = IN_LINES | documented(400, 404, 409, 413, 422, 503)


@router.post("/v1/transcribe", response_model=Transcript, responses=REPLIES)
async def transcribe(
    request: Request,
    service: Service,
    audio: Annotated[UploadFile, File(description="An audio file. Its format is found from its content.")],
    chosen: FormChoices,
    speaker: Annotated[str, Form(description="Whose profile to use.")] = "",
    learn: Annotated[bool, Form(description="Learn from this audio too. Creates the speaker.")] = False,
    nbest: Annotated[int, Form(ge=1, le=limits.NBEST, description="Alternatives for each utterance.")] = 1,
    phrases: Annotated[
        list[UploadFile | str] | None,
        Form(
            description="Words and phrases to favour. Repeat the field, or send one on each line or "
            "a JSON array, as text or a file."
        ),
    ] = None,
    grammar: Annotated[
        UploadFile | str, Form(description="JSGF, as a field or a file. Nothing else is recognised.")
    ] = "",
    stream: Annotated[bool, Form(description=STREAM)] = False,
    resumable: Annotated[bool, Form(description=RESUMABLE)] = False,
    resume: Annotated[str, Form(description=RESUME)] = "",
) -> Transcript | StreamingResponse:
    """Transcribes a file. A choice that is left out follows the speaker's settings."""
    for name in ("speaker", "resumable", *(option.name for option in fields(Options))):
        if name in request.query_params:
            raise RequestError(f"Send `{name}` as a form field, not in the query.")
    chosen |= {
        "learn": learn,
        "nbest": nbest,
        "phrases": parse_phrases([await text_of(part, "phrases") for part in phrases or []]),
        "grammar": None if grammar == "" else await text_of(grammar, "grammar"),
        "resume": resume if resume or resumable else None,
    }
    job = audio.file, speaker or None, chosen
    if not stream:
        return Transcript.of(await while_connected(request, service.files.transcribe(*job)))
    steps = service.files.transcribe_in_steps(*job)
    # Before the headers, so that a bad file or speaker gets its status.
    while not isinstance(length := await anext(steps), FileLength):
        pass
    return json_lines(_events(length, steps), "A transcription")


async def _events(length: FileLength, steps: AsyncGenerator[FileStep, None]) -> AsyncIterator[Reply]:
    yield StartedEvent(seconds=length.seconds)
    async with aclosing(steps):
        async for step in steps:
            if isinstance(step, Utterance):
                yield final_of(step)
            elif isinstance(step, FileResult):
                yield TranscriptEvent.of(step)
