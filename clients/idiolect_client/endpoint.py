"""Where the server is, and what may be tried again. Both clients follow these rules."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import httpx
from pydantic import BaseModel, ValidationError
from tenacity import retry_if_exception, stop_after_attempt, wait_exponential, wait_random_exponential
from websockets.exceptions import InvalidStatus, WebSocketException

from idiolect_client.errors import (
    BAD_REQUEST,
    CONNECTION_LOST,
    UNREACHABLE,
    ClientError,
    described,
    refusal,
    server_error,
)
from idiolect_client.proxy import proxy_to

CONNECT_SECONDS = 10.0
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 8.0
PASSING_CODES = (UNREACHABLE, CONNECTION_LOST, "store_unavailable", "over_capacity")
PASSING_STATUSES = (502, 503, 504)
NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    arguments: Mapping[str, Any] = field(default_factory=dict)  # for httpx
    repeatable: bool = False  # carrying it out twice does no more than once
    delay: float = 0.0  # seconds to wait before it is sent
    on_progress: Callable[[float], None] | None = None  # for a reply in lines, of which the last is its body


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

    @contextmanager
    def _requesting(self) -> Iterator[None]:
        try:
            yield
        except httpx.RequestError as error:
            raise (
                self._unreachable(error) if isinstance(error, NEVER_SENT) else self._lost(error)
            ) from error

    @contextmanager
    def _opening_stream(self) -> Iterator[None]:
        try:
            yield
        except InvalidStatus as error:
            raise refusal(error.response.status_code, bytes(error.response.body or b"")) from error
        except (OSError, WebSocketException) as error:
            raise self._unreachable(error) from error

    def _unreachable(self, error: Exception) -> ClientError:
        way = f" through the proxy {self._proxy}" if self._proxy else ""
        return ClientError(
            UNREACHABLE, f"No server answers at {self._url.netloc.decode()}{way}: {described(error)}."
        )

    def _lost(self, error: Exception) -> ClientError:
        return ClientError(
            CONNECTION_LOST, f"The connection to {self._url.netloc.decode()} was lost: {described(error)}."
        )

    def _retry_rules(self, repeatable: bool) -> dict[str, Any]:
        """Arguments for tenacity."""

        def is_safe(error: BaseException) -> bool:
            return isinstance(error, ClientError) and (
                may_pass(error) if repeatable else error.code == UNREACHABLE
            )

        # Half of each pause is random, so that the clients of a restarted server do not all come at once.
        first, longest = FIRST_PAUSE_SECONDS / 2, LONGEST_PAUSE_SECONDS / 2
        wait = wait_exponential(first, longest) + wait_random_exponential(first, longest)
        stop = stop_after_attempt(self._retries + 1)
        return {"retry": retry_if_exception(is_safe), "wait": wait, "stop": stop, "reraise": True}


def may_pass(error: ClientError) -> bool:
    return error.code in PASSING_CODES or error.status in PASSING_STATUSES


def body_of(response: httpx.Response) -> bytes:
    if not response.is_success:
        raise refusal(response.status_code, response.content)
    return response.content


def body_in(line: str, on_progress: Callable[[float], None]) -> bytes:
    """Of a reply in lines. Empty for a line that only tells of progress."""
    try:
        step = _Step.model_validate_json(line)
    except ValidationError:
        return line.encode()  # for the call to refuse
    if step.type == "error":
        raise server_error(step.code, step.message)
    if step.type == "progress":
        on_progress(step.share)
        return b""
    return line.encode()


class _Step(BaseModel):
    type: str = ""
    share: float = 0.0
    code: str = ""
    message: str = ""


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
