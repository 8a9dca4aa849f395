"""What is done to a request before it is routed."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from idiolect_service.errors import CapacityError, IdleError
from idiolect_service.protocols.openai import errors as openai
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.http_errors import error_reply

AUDIO_ROUTES = ("/transcribe", "/enrolments", "/utterances", "/voice-print", "/audio/transcriptions")


def has_audio(path: str) -> bool:
    return path.endswith(AUDIO_ROUTES)


def refusal(path: str, error: Exception) -> Response:
    """In the shape of the route that the request would have reached."""
    return openai.error_reply(error) if path.startswith(openai.PATHS) else error_reply(error)


class UploadQueue:
    """Refuses an upload over capacity before reading it. One that has arrived waits here for its turn."""

    def __init__(self, app: ASGIApp, capacity: Capacity) -> None:
        self._app, self._capacity = app, capacity

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or not has_audio(scope["path"]):
            await self._app(scope, receive, send)
            return
        async with AsyncExitStack() as held:
            try:
                held.enter_context(self._capacity.upload())
            except CapacityError as error:
                await refusal(scope["path"], error)(scope, receive, send)
                return

            async def receive_in_turn() -> Message:
                message = await receive()
                if message["type"] == "http.request" and not message.get("more_body"):
                    await held.enter_async_context(self._capacity.upload_turns)
                return message

            await self._app(scope, receive_in_turn, send)


class UploadLimit:
    """Refuses a body by its declared length before reading it, and one of unknown length as it goes over.

    It raises HTTPException, since FastAPI's form reader turns any other into a 400.
    """

    def __init__(
        self, app: ASGIApp, max_bytes: Callable[[str], int], idle_seconds: float | None = None
    ) -> None:
        self._app = app
        self._max_bytes = max_bytes  # for a path
        self._idle_seconds = idle_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        declared = int(Headers(scope=scope).get("content-length", 0))
        limit, received, is_arriving = self._max_bytes(scope["path"]), 0, True

        async def receive_within_limit() -> Message:
            nonlocal received, is_arriving
            _check(declared, limit)
            message = await (self._in_time(receive) if is_arriving else receive())
            is_arriving = message.get("more_body", False)
            received += len(message.get("body", b""))
            _check(received, limit)
            return message

        await self._app(scope, receive_within_limit, send)

    async def _in_time(self, receive: Receive) -> Message:
        try:
            async with asyncio.timeout(self._idle_seconds):
                return await receive()
        except TimeoutError:
            raise HTTPException(408, str(IdleError(self._idle_seconds or 0))) from None


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise HTTPException(413, f"The upload is larger than {limit:,} bytes.")
