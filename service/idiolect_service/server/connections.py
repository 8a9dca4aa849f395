"""Uvicorn's connections, with limits that it lacks. It would wait for ever on a silent or deaf client."""

import asyncio
import logging
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from idiolect_service.transport.accounts import Caller

log = logging.getLogger(__name__)


class _MustRead(asyncio.Protocol):
    """Aborts, as a plain close would wait for the unread bytes to be read."""

    idle_seconds: float
    loop: asyncio.AbstractEventLoop
    transport: asyncio.Transport
    _unread_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        transport.set_write_buffer_limits(0)  # writing then pauses as soon as the kernel takes no more

    def pause_writing(self) -> None:
        super().pause_writing()
        self._unread_timer = self.loop.call_later(self.idle_seconds, self._drop)

    def resume_writing(self) -> None:
        super().resume_writing()
        _cancel(self._unread_timer)

    def connection_lost(self, error: Exception | None) -> None:
        super().connection_lost(error)
        _cancel(self._unread_timer)

    def _drop(self) -> None:
        log.warning("A client that has not read its replies for %g s is dropped.", self.idle_seconds)
        self.transport.abort()


class _Websocket(_MustRead, WebSocketsSansIOProtocol):
    """This kind stops reading while a message waits, which is what slows a fast sender."""


class _Http(_MustRead, H11Protocol):
    _request_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        # Each scope gets a copy of this state, and so does a websocket that this connection turns into.
        caller = Caller(self.client, transport.get_extra_info("sockname"))
        self.app_state = self.app_state | {"caller": caller}
        self._expect_request()

    def on_response_complete(self) -> None:
        self._expect_request()
        super().on_response_complete()

    def handle_websocket_upgrade(self, event: Any) -> None:
        _cancel(self._request_timer)
        super().handle_websocket_upgrade(event)

    def connection_lost(self, error: Exception | None) -> None:
        super().connection_lost(error)
        _cancel(self._request_timer)

    def _expect_request(self) -> None:
        _cancel(self._request_timer)
        self._request_timer = self.loop.call_later(self.idle_seconds, self._close_unless_serving)

    def _close_unless_serving(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()


def protocols(idle_seconds: float) -> dict[str, Any]:
    """Arguments for uvicorn's Config."""
    kinds = {"http": _Http, "ws": _Websocket}
    return {
        name: type(kind.__name__, (kind,), {"idle_seconds": idle_seconds}) for name, kind in kinds.items()
    }


def _cancel(timer: asyncio.TimerHandle | None) -> None:
    if timer:
        timer.cancel()
