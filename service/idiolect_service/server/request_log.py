"""An id for each request, and a line in the log when it ends."""

import logging
import re
import time
import uuid

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from idiolect_service.monitoring import metrics
from idiolect_service.monitoring.logs import request_id

log = logging.getLogger(__name__)

HEADER = "X-Request-ID"
USABLE_ID = re.compile(r"[A-Za-z0-9_.-]{1,64}")
REPLY_STARTS = ("http.response.start", "websocket.accept", "websocket.http.response.start")


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get(HEADER, "")
        own_id = offered if USABLE_ID.fullmatch(offered) else uuid.uuid4().hex
        request_id.set(own_id)
        started, status, close_code = time.monotonic(), None, None

        async def send_with_id(message: Message) -> None:
            nonlocal status, close_code
            if message["type"] in REPLY_STARTS:
                status = message.get("status", 101)
                headers = [*message.get("headers", ()), (HEADER.lower().encode(), own_id.encode())]
                message = {**message, "headers": headers}
            elif message["type"] == "websocket.close":
                close_code = message.get("code")
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            log.exception("A request failed.")
        finally:
            _record(scope, status, close_code, time.monotonic() - started)


def _record(scope: Scope, status: int | None, close_code: int | None, seconds: float) -> None:
    if scope["type"] == "http":
        metrics.REQUEST_SECONDS.labels(getattr(scope.get("route"), "name", "none"), status).observe(seconds)
    fields = {
        "method": scope.get("method", "WS"),
        "path": scope["path"],  # not the query, which may hold a key or phrases
        "status": status,
        "close_code": close_code,
        "seconds": round(seconds, 3),
        "client": scope["client"][0] if scope.get("client") else None,
        "namespace": scope["grant"].namespace if "grant" in scope else None,
    }
    log.info("Request", extra={"fields": fields})
