"""Where the server is, and what may be tried again. Both clients follow these rules."""

import os
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import httpx

from idiolect_client.errors import BAD_REQUEST, CONNECTION_LOST, UNREACHABLE, ClientError, described, refusal
from idiolect_client.proxy import proxy_to

CONNECT_SECONDS = 10.0
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 8.0
PASSING_CODES = (CONNECTION_LOST, "store_unavailable", "over_capacity")
PASSING_STATUSES = (502, 503, 504)
NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    arguments: Mapping[str, Any] = field(default_factory=dict)  # for httpx
    repeatable: bool = False  # carrying it out twice does no more than once
    delay: float = 0.0  # seconds to wait before it is sent


class Endpoint:
    def __init__(
        self,
        url: str,
        *,
        api_key: str | None = None,
        retries: int = 3,
        timeout: float | None = 60.0,
        audio_timeout: float | None = 3600.0,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        """`api_key` defaults to the variable IDIOLECT_API_KEY; "" sends none.

        `timeout` is the seconds to wait for a reply; `audio_timeout` is for one to an upload of audio.
        """
        self._url = _checked_url(url)
        self._proxy = proxy_to(self._url)
        self._retries, self._timeout, self._audio_timeout = retries, timeout, audio_timeout
        self._headers = dict(headers or {})
        if key := (os.environ.get("IDIOLECT_API_KEY", "") if api_key is None else api_key).strip():
            self._authorise(key)

    def _authorise(self, key: str) -> None:
        # Checked here, as httpx would repeat the key in its own error.
        if not (key.isascii() and key.isprintable()):
            raise ClientError(BAD_REQUEST, "The API key has a character other than printable ASCII.")
        if self._url.userinfo or "authorization" in map(str.lower, self._headers):
            raise ClientError(
                BAD_REQUEST,
                "An API key (or IDIOLECT_API_KEY) cannot go with a password in the URL or with an "
                "Authorization header: a request has room for only one.",
            )
        self._headers["Authorization"] = f"Bearer {key}"

    def _url_of(self, path: str) -> httpx.URL:
        return self._url.copy_with(raw_path=self._url.raw_path.rstrip(b"/") + path.encode())

    def _arguments(self, request: Request) -> dict[str, Any]:
        seconds = self._audio_timeout if "files" in request.arguments else self._timeout
        return {
            **request.arguments,
            "method": request.method,
            "url": self._url_of(request.path),
            "headers": self._headers | request.arguments.get("headers", {}),
            "timeout": httpx.Timeout(seconds, connect=CONNECT_SECONDS),
        }

    def _failure(self, error: httpx.RequestError | ClientError) -> ClientError:
        if isinstance(error, ClientError):
            return error
        return self._unreachable(error) if isinstance(error, NEVER_SENT) else self._lost(error)

    def _unreachable(self, error: Exception) -> ClientError:
        way = f" through the proxy {self._proxy}" if self._proxy else ""
        return ClientError(
            UNREACHABLE, f"No server answers at {self._url.netloc.decode()}{way}: {described(error)}."
        )

    def _lost(self, error: Exception) -> ClientError:
        return ClientError(
            CONNECTION_LOST, f"The connection to {self._url.netloc.decode()} was lost: {described(error)}."
        )

    def _pause(self, error: ClientError, attempt: int, repeatable: bool) -> float:
        """The seconds to wait before the next attempt. Raises `error` if there must be none."""
        may_pass = error.code in PASSING_CODES or error.status in PASSING_STATUSES
        if attempt >= self._retries or not (error.code == UNREACHABLE or (repeatable and may_pass)):
            raise error
        # Spread, so that the clients of a restarted server do not all come back at once.
        return min(FIRST_PAUSE_SECONDS * 2**attempt, LONGEST_PAUSE_SECONDS) * random.uniform(0.5, 1)


def body_of(response: httpx.Response) -> bytes:
    if not response.is_success:
        raise refusal(response.status_code, response.content)
    return response.content


def _checked_url(text: str) -> httpx.URL:
    # The URL is not repeated, as it may hold a password.
    unusable = ClientError(BAD_REQUEST, "The server's URL must look like http://127.0.0.1:8000.")
    try:
        url = httpx.URL(text)
    except (httpx.InvalidURL, UnicodeError):
        raise unusable from None
    if url.scheme not in ("http", "https") or not url.host or url.query or not 0 <= (url.port or 0) < 2**16:
        raise unusable
    return url.copy_with(fragment=None)
