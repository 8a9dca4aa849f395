"""Which web pages may use a server that has no keys.

A browser lets any page send requests to this machine. Such a page shows in `Origin`; or in `Host`, if
it has pointed its own DNS name here so as to pass for the server's page.
"""

import ipaddress
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from idiolect_service.errors import ForbiddenError, RequestError

ANY = "*"
USUAL_PORTS = {"http": 80, "https": 443}
PRIVATE_SUFFIXES = (".local", ".internal", ".home.arpa", ".svc")  # public DNS has none of them
SHOWN_CHARACTERS = 100


class Sites:
    def __init__(
        self, origins: Iterable[str] = (), hosts: Iterable[str] = (), *, on_network: bool = False
    ) -> None:
        """Each setting may be a comma-separated list.

        A neighbour can forge a private name, so those pass only `on_network`, where neighbours are let in.
        """
        self.origins = [_checked_origin(origin) for origin in listed(origins)]
        self._hosts = {_checked_host(host) for host in listed(hosts)}
        self._on_network = on_network

    def check_host(self, headers: Headers) -> None:
        host = headers.get("host")
        if host and not self._is_ours(_address(host)[0]):
            raise ForbiddenError(
                f"A server with no API key does not answer to the name {host[:SHOWN_CHARACTERS]!r}. "
                "Allow it with --allow-host (IDIOLECT_ALLOW_HOST)."
            )

    def check_origin(self, headers: Headers) -> None:
        origin = headers.get("origin")
        if origin is None or ANY in self.origins or origin.lower() in self.origins:
            return
        scheme, _, place = origin.partition("://")
        port = USUAL_PORTS.get(scheme)
        if not place or _address(place, port) != _address(headers.get("host", ""), port):
            raise ForbiddenError(
                f"A server with no API key refuses pages from {origin[:SHOWN_CHARACTERS]!r}. "
                "Allow them with --allow-origin (IDIOLECT_ALLOW_ORIGIN)."
            )

    def _is_ours(self, name: str) -> bool:
        if (
            ANY in self._hosts
            or name in self._hosts
            or _is_address(name)
            or f".{name}".endswith(".localhost")
        ):
            return True
        return self._on_network and bool(name) and ("." not in name or name.endswith(PRIVATE_SUFFIXES))


def _address(place: str, usual_port: int | None = None) -> tuple[str, int | None]:
    """The name is empty unless `place` is a host with an optional port."""
    try:
        parts = urlsplit(f"//{place}")
        if parts.netloc == place and "@" not in place:
            return (parts.hostname or "").removesuffix("."), parts.port or usual_port
    except ValueError:
        pass
    return "", None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def listed(settings: Iterable[str]) -> list[str]:
    return [entry.strip().lower() for setting in settings for entry in setting.split(",") if entry.strip()]


def _checked_origin(origin: str) -> str:
    """As a browser writes it."""
    if origin in (ANY, "null"):
        return origin
    scheme, _, place = origin.removesuffix("/").partition("://")
    if not scheme or not _address(place)[0] or ANY in place:
        raise RequestError(f"--allow-origin takes an origin such as https://example.org, not {origin!r}.")
    return f"{scheme}://{place.removesuffix(f':{USUAL_PORTS.get(scheme)}')}"


def _checked_host(host: str) -> str:
    if _is_address(host) or host == ANY:
        return host
    if not (name := _address(host)[0]) or ANY in name:
        raise RequestError(f"--allow-host takes a name such as speech.example.org, not {host!r}.")
    return name
