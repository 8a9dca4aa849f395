"""Failures in OpenAI's shape, with the statuses that its SDKs act on."""

import logging
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from idiolect_engine.errors import AudioError, ProfileError
from idiolect_service.errors import FieldError, UnknownSpeakerError
from idiolect_service.protocols.openai_fields import error_details
from idiolect_service.transport.http_errors import INTERNAL_ERROR, described, headers_for

log = logging.getLogger(__name__)

PATHS = ("/v1/audio/", "/v1/models", "/v1/realtime")  # how its routes start
PARAMS = {AudioError: "file", UnknownSpeakerError: "model", ProfileError: "model"}


def status_and_body(error: Exception) -> tuple[int, dict[str, Any]]:
    status, content = described(error)
    if content is INTERNAL_ERROR:
        log.error("A request to the OpenAI API failed.", exc_info=error)
    details = error_details(status, content, _param(error))
    # OpenAI refuses content with 400, and its SDKs would send the file twice more after a 409.
    return 400 if status in (409, 422) else status, {"error": details}


def error_reply(error: Exception) -> JSONResponse:
    status, body = status_and_body(error)
    return JSONResponse(body, status, headers_for(error, status))


def _param(error: Exception) -> str | None:
    if isinstance(error, FieldError):
        return error.param
    return next((param for kind, param in PARAMS.items() if isinstance(error, kind)), None)


class OpenAiRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_or_refuse(request: Request) -> Response:
            try:
                return await handle(request)
            except Exception as error:
                return error_reply(error)

        return handle_or_refuse
