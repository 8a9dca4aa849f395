"""Checks each request before it is routed, so that a new route is closed unless it is listed here."""

import logging
from dataclasses import replace

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket

from idiolect_engine.errors import IdiolectError
from idiolect_service.errors import ForbiddenError, ThrottledError, UnauthorizedError
from idiolect_service.server.access.keys import Keys
from idiolect_service.server.access.routes import WEBSOCKET, check_route
from idiolect_service.server.access.sites import Sites
from idiolect_service.server.middleware import refusal
from idiolect_service.transport.replies import ErrorEvent
from idiolect_service.transport.sockets import Peer

log = logging.getLogger(__name__)

CLIENT_SCRIPT = "/idiolect.js"  # any page may import it
OPEN_PATHS = ("/", CLIENT_SCRIPT, "/favicon.ico", "/docs", "/openapi.json", "/healthz", "/readyz")
PAGE_FOLDER = "/page/"
SUBPROTOCOL = "idiolect"


def needs_key(path: str) -> bool:
    """Over HTTP. A websocket needs one at any path."""
    return path not in OPEN_PATHS and not path.startswith(PAGE_FOLDER)


class AccessGate:
    """Leaves the caller's `grant` in the scope."""

    def __init__(self, app: ASGIApp, keys: Keys, sites: Sites, *, is_private: bool = False) -> None:
        """If it `is_private`, every account but the server's own is a guest."""
        self._app, self._keys, self._sites, self._is_private = app, keys, sites, is_private

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        if SUBPROTOCOL in scope.get("subprotocols", ()):
            send = _selecting_subprotocol(send)
        connection = HTTPConnection(scope)
        try:
            await self._admit(connection)
        except (ForbiddenError, ThrottledError, UnauthorizedError) as error:
            log.warning("Refused: %s", error)
            if _reads_only_events(connection, error):
                await _refuse_by_event(WebSocket(scope, receive, send), error)
            else:
                await refusal(scope["path"], error)(scope, receive, send)
            return
        await self._app(scope, receive, send)

    async def _admit(self, connection: HTTPConnection) -> None:
        scope = connection.scope
        if not self._keys:
            self._sites.check_host(connection.headers)
            if scope["path"] != CLIENT_SCRIPT:
                self._sites.check_origin(connection.headers)
        if scope["type"] == "websocket" or needs_key(scope["path"]):
            scope["grant"] = self._keys.grant_of(connection)
            if self._is_private and not await connection.state.caller.is_owner():
                scope["grant"] = replace(scope["grant"], is_guest=True)
            check_route(scope["grant"], scope.get("method", WEBSOCKET), scope["path"])


def _selecting_subprotocol(send: Send) -> Send:
    """A browser drops a connection on which none of its offers is selected."""

    async def select(message: Message) -> None:
        if message["type"] == "websocket.accept":
            message = {**message, "subprotocol": SUBPROTOCOL}
        await send(message)

    return select


def _reads_only_events(connection: HTTPConnection, error: IdiolectError) -> bool:
    """To a browser, a refused handshake looks the same as a dead server."""
    if connection.scope["type"] != "websocket":
        return False
    is_keyless_page = isinstance(error, UnauthorizedError | ThrottledError) and "origin" in connection.headers
    return is_keyless_page or SUBPROTOCOL in connection.scope.get("subprotocols", ())


async def _refuse_by_event(socket: WebSocket, error: IdiolectError) -> None:
    await socket.accept()
    peer = Peer(socket)
    await peer.send_text(ErrorEvent(code=error.code, message=str(error)).model_dump_json())
    await peer.close_for(error)
