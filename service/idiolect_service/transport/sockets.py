"""What every websocket route needs."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fastapi import WebSocket, WebSocketDisconnect, status
from starlette.types import Receive

from idiolect_engine.errors import AudioError, IdiolectError
from idiolect_service import limits
from idiolect_service.errors import (
    CapacityError,
    IdleError,
    ShutdownError,
    StoreError,
    ThrottledError,
    TooLargeError,
)
from idiolect_service.speech.live_stream import LiveStream
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.http_errors import Fields, validated

REASON_BYTES = 123  # all that a close frame holds
DRAINED_SECONDS = 0.005  # with no message for this long, twice, all that was sent has been read
CLOSE_CODES: dict[type[IdiolectError], int] = {
    AudioError: status.WS_1003_UNSUPPORTED_DATA,
    TooLargeError: status.WS_1009_MESSAGE_TOO_BIG,
    ShutdownError: status.WS_1012_SERVICE_RESTART,
    CapacityError: status.WS_1013_TRY_AGAIN_LATER,
    StoreError: status.WS_1013_TRY_AGAIN_LATER,
    ThrottledError: status.WS_1013_TRY_AGAIN_LATER,
}


class Peer:
    """Sending to a client that has left does nothing, so that its stream can still be learned from."""

    most_characters = limits.DOCUMENT_BYTES  # in a text message

    def __init__(self, socket: WebSocket, idle_seconds: float | None = None) -> None:
        self._socket, self._idle_seconds = socket, idle_seconds
        self.next_message: Receive = socket.receive
        self._waiting: asyncio.Timeout | None = None
        self._stop_by: float | None = None
        self.gone = False
        self.cut_off: IdiolectError | None = None  # why we stopped reading, to be told after the last final

    async def accept(self, subprotocol: str | None = None) -> None:
        """With the subprotocol only if the client asked for it."""
        is_offered = subprotocol in self._socket.scope.get("subprotocols", ())
        await self._socket.accept(subprotocol if is_offered else None)

    @contextmanager
    def admitted(self, capacity: Capacity) -> Iterator[None]:
        """Holds a stream's place. If the client was cut off, the cause is raised once the place is free."""
        with capacity.stream(self._wind_up):
            yield
        if self.cut_off:
            raise self.cut_off

    def _wind_up(self) -> None:
        """From now on, only what has already been sent is read, and only for a while."""
        self._stop_by = time.monotonic() + limits.WIND_UP_SECONDS
        if self._waiting and not self._waiting.expired():
            self._waiting.reschedule(0)

    def is_worth_hearing(self, live: LiveStream) -> bool:
        return not self._is_overdue and (live.learning or not self.gone)

    async def receive(self) -> bytes | str | None:
        """None once the client has left and all that it sent has been read, or once it is cut off."""
        with suppress(TimeoutError):
            if self._stop_by is None:
                return await self._receive(self._idle_seconds)
        if self._stop_by is None:
            self.cut_off = IdleError(self._idle_seconds or 0)
            return None
        # On a busy event loop, the first wait may run out just as the socket is read.
        for _ in range(0 if self._is_overdue else 2):
            with suppress(TimeoutError):
                return await self._receive(DRAINED_SECONDS)
        self.cut_off = ShutdownError()
        return None

    async def send_text(self, text: str) -> None:
        if self.gone:
            return
        try:
            await self._socket.send_text(text)
        except (WebSocketDisconnect, RuntimeError):  # the latter when uvicorn itself closed the connection
            self.gone = True

    async def close(self, code: int, reason: str = "") -> None:
        if not self.gone:
            fitting = reason.encode(errors="replace")[:REASON_BYTES].decode(errors="ignore")
            with suppress(WebSocketDisconnect, RuntimeError):
                await self._socket.close(code, fitting)

    async def close_for(self, error: IdiolectError) -> None:
        await self.close(close_code(error), f"{error.code}: {error}")

    @property
    def _is_overdue(self) -> bool:
        return self._stop_by is not None and time.monotonic() > self._stop_by

    async def _receive(self, seconds: float | None) -> bytes | str | None:
        try:
            async with asyncio.timeout(seconds) as self._waiting:
                message = await self.next_message()
        finally:
            self._waiting = None
        if message["type"] == "websocket.disconnect":
            self.gone = True
            return None
        if message.get("bytes") is not None:
            return message["bytes"]
        if len(message["text"]) > self.most_characters:
            self.cut_off = TooLargeError(f"A text message is over {self.most_characters:,} characters.")
            return None
        return message["text"]


def query_of(socket: WebSocket, kind: type[Fields]) -> Fields:
    """An empty parameter counts as one that is left out."""
    return validated(kind, {name: value for name, value in socket.query_params.items() if value})


def close_code(error: IdiolectError) -> int:
    known = (code for kind, code in CLOSE_CODES.items() if isinstance(error, kind))
    return next(known, status.WS_1008_POLICY_VIOLATION)
