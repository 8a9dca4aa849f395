"""The web application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext, suppress
from importlib.metadata import version

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from idiolect_service import limits, web
from idiolect_service.api import (
    accuracy,
    documents,
    health,
    key,
    learning,
    speakers,
    stream,
    transcribe,
    tunings,
    versions,
    voice_prints,
    words,
)
from idiolect_service.errors import StoreError
from idiolect_service.protocols.openai import routes as openai
from idiolect_service.protocols.realtime import routes as realtime
from idiolect_service.protocols.vosk import routes as vosk
from idiolect_service.server import request_log
from idiolect_service.server.access.gate import AccessGate
from idiolect_service.server.access.keys import Keys
from idiolect_service.server.access.sites import Sites
from idiolect_service.server.middleware import UploadLimit, UploadQueue, has_audio
from idiolect_service.server.openapi import complete_schema
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.dependencies import EncodedPaths
from idiolect_service.transport.http_errors import add_error_handlers
from idiolect_service.web import api_page

SWEEP_SECONDS = 60
EXPOSED_HEADERS = (request_log.HEADER, openai.WARNING_HEADER, "Retry-After", "Content-Disposition", "ETag")

DESCRIPTION = """
Speech recognition that learns each speaker. Every error is `{"error": {"code", "message"}}`.

Live audio goes to the websocket `/v1/stream?speaker=&learn=&encoding=&sample_rate=&channels=&nbest=`, which
OpenAPI cannot describe. First send `{"type": "config", "phrases": [...], "grammar": "..."}` if you need
either, then binary audio in frames of any size, then `{"type": "end"}`. The server sends JSON whose `type` is
`ready`, `configured`, `partial` (`text`, `stable`), `final` (the schema Final), `no_match` (NoMatch),
`adapted` (Adaptation), `error` (Error) or `done`.

Vosk's websocket is at `/`, `/vosk` and `/vosk/{speaker}`, and OpenAI's API at `/v1/audio/transcriptions`,
`/v1/realtime` and `/v1/models`. They follow their own specifications, errors included.
"""


def create_app(
    service: SpeechService,
    keys: Keys,
    sites: Sites,
    capacity: Capacity,
    beside: AbstractAsyncContextManager[None] | None = None,
    *,
    is_private: bool = False,
) -> ASGIApp:
    """`beside` is held open on the application's event loop for as long as it serves."""
    api = create_api(bool(keys), beside)
    api.state.service, api.state.capacity = service, capacity
    # From the inside out. They wrap the whole API, so that its reply to a fault has their headers too.
    app: ASGIApp = UploadQueue(api, capacity)
    app = UploadLimit(app, _body_limit, capacity.idle_seconds)
    app = AccessGate(app, keys, sites, is_private=is_private)
    if sites.origins:
        app = CORSMiddleware(
            app, sites.origins, ["*"], ["*"], expose_headers=EXPOSED_HEADERS, allow_private_network=True
        )
    return EncodedPaths(request_log.RequestLog(app))


def create_api(has_keys: bool, beside: AbstractAsyncContextManager[None] | None = None) -> FastAPI:
    """The routes alone, which need no model until they are called."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with _sweeping(app), beside or nullcontext():
            yield
        await app.state.service.wind_up()

    app = FastAPI(
        title="Idiolect",
        version=version("idiolect-asr"),
        description=DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    add_error_handlers(app)
    native = (
        transcribe,
        documents,
        stream,
        learning,
        words,
        speakers,
        versions,
        voice_prints,
        tunings,
        accuracy,
        key,
        health,
    )
    for routes in (*native, openai, realtime, vosk):
        app.include_router(routes.router)
    web.mount(app)
    api_page.mount(app)
    complete_schema(app, has_keys)
    return app


def _body_limit(path: str) -> int:
    if has_audio(path):
        return limits.UPLOAD_BYTES
    if path == documents.PATH:
        return limits.SUBTITLE_BYTES
    return limits.PROFILE_BYTES if path.endswith("/profile") else limits.DOCUMENT_BYTES


@asynccontextmanager
async def _sweeping(app: FastAPI) -> AsyncIterator[None]:
    """Frames and cached profiles are erased on time even if nobody speaks again."""

    async def sweep() -> None:
        while True:
            with suppress(StoreError):
                await app.state.service.speakers.sweep()
            await asyncio.sleep(SWEEP_SECONDS)

    task = asyncio.create_task(sweep())
    yield
    task.cancel()
