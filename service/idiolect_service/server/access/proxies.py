"""Whose word is taken for a client's address."""

import ipaddress
import os
from collections.abc import Iterable
from typing import Any, cast

from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from idiolect_service.errors import RequestError
from idiolect_service.server.access.sites import listed

USUAL_PROXIES = "127.0.0.1,::1"


def checked_proxies(settings: Iterable[str]) -> list[str]:
    """Uvicorn would take a mistyped address for a name, and silently trust nobody."""
    try:
        return [str(ipaddress.ip_network(entry, strict=False)) for entry in listed(settings)]
    except ValueError as error:
        raise RequestError(
            f"--trusted-proxy takes an address, or a network like 10.0.0.0/8: {error}."
        ) from None


class Proxies:
    """Sets the scope's `client` from X-Forwarded-For.

    A proxy on this machine is believed for the log even if it is not named. It may pass on whatever a
    client sends, though, so wrong keys then count against its own address, which is left as `peer`.
    """

    def __init__(self, app: ASGIApp, trusted: list[str]) -> None:
        believed = trusted or os.environ.get("FORWARDED_ALLOW_IPS", USUAL_PROXIES)  # uvicorn's variable
        self._app = cast(ASGIApp, ProxyHeadersMiddleware(cast(Any, app), believed))
        self._are_named = bool(trusted)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope if self._are_named else {**scope, "peer": scope.get("client")}, receive, send)


def accountable_address(scope: Scope) -> str:
    """The one that a client cannot forge."""
    client = scope.get("peer") or scope.get("client")
    return client[0] if client else ""
