"""The routes of speakers, for a caller in the same process. It needs no key, and has no limits."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.types import ASGIApp

from idiolect_service.api import accuracy, learning, speakers, tunings, versions, voice_prints, words
from idiolect_service.transport.dependencies import EncodedPaths, granted_service
from idiolect_service.transport.http_errors import invalid


def app_for(service: Any) -> ASGIApp:
    """It raises errors to its caller, in place of replying with them."""

    async def refuse(request: Request, error: RequestValidationError) -> Response:
        raise invalid(error.errors())

    app = FastAPI(openapi_url=None, exception_handlers={RequestValidationError: refuse})
    for routes in (accuracy, learning, speakers, tunings, versions, voice_prints, words):
        app.include_router(routes.router)
    app.dependency_overrides[granted_service] = lambda: service
    return EncodedPaths(app)
