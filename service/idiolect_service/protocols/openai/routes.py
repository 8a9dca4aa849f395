"""`/v1/audio/transcriptions` and `/v1/models`."""

import asyncio
from collections.abc import Sequence
from contextlib import AsyncExitStack
from typing import Any
from urllib.parse import unquote

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from idiolect_service.errors import StoreError
from idiolect_service.outcomes import Caveat
from idiolect_service.protocols.models import BASE_MODEL, WHISPER_MODEL, speaker_models, speaker_of
from idiolect_service.protocols.openai.errors import OpenAiRoute
from idiolect_service.protocols.openai.form import TranscriptionRequest
from idiolect_service.protocols.openai.formats import events, whole_reply
from idiolect_service.transport.dependencies import KeyGrant, Service
from idiolect_service.transport.uploads import MOST_FIELDS, UNBUFFERED, while_connected

router = APIRouter(route_class=OpenAiRoute, include_in_schema=False)

USUAL_MODELS = (WHISPER_MODEL, "gpt-transcribe")  # for clients that look for one before they send anything
WARNING_HEADER = "Idiolect-Warning"


@router.post("/v1/audio/transcriptions")
async def transcriptions(http: Request, service: Service) -> Response:
    async with AsyncExitStack() as upload:
        request = TranscriptionRequest.of(await upload.enter_async_context(http.form(max_fields=MOST_FIELDS)))
        job = (request.file.file, request.speaker, await asyncio.to_thread(request.options))
        # Nothing is kept for corrections, as the replies have no utterance ids.
        if not request.is_streamed:
            result = await while_connected(http, service.files.transcribe(*job, correctable=False))
            reply = whole_reply(result, request)
            reply.headers.update(_warning_headers(result.warnings))
            return reply
        steps = service.files.transcribe_in_steps(*job, correctable=False)
        # Before the headers, so that a bad file or speaker gets its status.
        warnings = []
        while isinstance(first := await anext(steps), StoreError):
            warnings.append(first)
        return StreamingResponse(
            events(first, steps, with_logprobs=request.wants_logprobs),
            headers=UNBUFFERED | _warning_headers(warnings),
            media_type="text/event-stream",
            background=BackgroundTask(upload.pop_all().aclose),
        )


@router.get("/v1/models")
async def models(service: Service) -> dict[str, Any]:
    names = [BASE_MODEL, *USUAL_MODELS, *await speaker_models(service)]
    return {"object": "list", "data": [_model(name) for name in names]}


@router.get("/v1/models/{encoded:path}")
async def model(encoded: str, service: Service, grant: KeyGrant) -> dict[str, Any]:
    name = unquote(encoded)
    if (speaker := speaker_of(name)) is not None:
        grant.check(speaker)
        await service.speakers.get(speaker)
    return _model(name)


def _warning_headers(warnings: Sequence[Caveat]) -> dict[str, str]:
    """Most of OpenAI's formats have no room for a warning."""
    return {WARNING_HEADER: warnings[0].code} if warnings else {}


def _model(name: str) -> dict[str, Any]:
    return {"id": name, "object": "model", "created": 0, "owned_by": BASE_MODEL}
