"""Every failure as `{"error": {"code", "message"}}` with a fitting status."""

import logging
from collections.abc import Iterable, Mapping
from json import JSONDecodeError
from typing import Any, TypeVar

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from idiolect_engine.errors import AudioTooLongError, IdiolectError, ModelError, ProfileError, TuningError
from idiolect_service import errors
from idiolect_service.errors import DiskFullError, RequestError
from idiolect_service.transport.replies import Error, ErrorReply

log = logging.getLogger(__name__)

INTERNAL_ERROR = Error(code="internal_error", message="The server failed. Its log has the cause.")
Fields = TypeVar("Fields", bound=BaseModel)

# Any other IdiolectError is about the request's content: 422.
STATUSES: dict[type[IdiolectError], int] = {
    errors.UnauthorizedError: 401,
    errors.ForbiddenError: 403,
    errors.UnknownSpeakerError: 404,
    errors.UnknownUtteranceError: 404,
    errors.UnknownVersionError: 404,
    errors.UnknownTuningError: 404,
    errors.UnknownRecordingError: 404,
    ProfileError: 409,
    errors.NoConsentError: 409,
    TuningError: 409,
    errors.KeyReusedError: 409,
    errors.ListChangedError: 412,
    AudioTooLongError: 413,
    errors.TooLargeError: 413,
    errors.ThrottledError: 429,
    ModelError: 500,
    errors.StoreError: 503,
    errors.CapacityError: 503,
    DiskFullError: 507,
}
FRAMEWORK_CODES = {404: "not_found", 405: "method_not_allowed", 408: "idle_timeout", 413: "upload_too_large"}
HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 408: {"Connection": "close"}, 503: {"Retry-After": "2"}}
MEANINGS = {
    400: "The body is not a valid form or valid text: `bad_request`.",
    401: "The server has API keys, and this request has none of them: `unauthorized`.",
    403: "The key's limits rule this out, or a server with no keys refuses this account, Origin or Host: "
    "`forbidden`.",
    404: "Not in the store: `unknown_speaker`, `unknown_utterance`, `unknown_version`, `unknown_tuning`, "
    "`unknown_recording`.",
    408: "The body stopped arriving: `idle_timeout`.",
    409: "At odds with what is stored: `bad_profile`, `idempotency_key_reused`, `no_consent`, "
    "`too_little_speech`, `cannot_tune`.",
    412: "The list is no longer the one that `If-Match` names: `list_changed`.",
    413: "Over a limit: `upload_too_large`, `audio_too_long`.",
    422: "The content cannot be used: `bad_request`, `bad_audio`, `bad_text`, `no_speech`, "
    "`text_mismatch`, `choose_speaker`, `bad_grammar`, `bad_profile`.",
    429: "This address has sent too many wrong keys: `too_many_wrong_keys`.",
    503: "The store does not answer, or too much is waiting: `store_unavailable`, `over_capacity`.",
    507: "The server has no room for the upload: `disk_full`.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's error responses, for the OpenAPI page."""
    return {status: {"model": ErrorReply, "description": MEANINGS[status]} for status in statuses}


def invalid(problems: Iterable[Mapping[str, Any]]) -> RequestError:
    """Pydantic's findings as one message that names the fields."""
    return RequestError("; ".join(f"{_place(problem)}: {_fault(problem)}" for problem in problems) + ".")


def validated(kind: type[Fields], given: object) -> Fields:
    """A text is read as JSON."""
    try:
        return (
            kind.model_validate_json(given) if isinstance(given, str | bytes) else kind.model_validate(given)
        )
    except ValidationError as error:
        raise invalid(error.errors()) from error


def _place(problem: Mapping[str, Any]) -> str:
    path = [] if problem["type"] == "json_invalid" else problem["loc"]
    if path and path[0] in ("body", "query", "header", "path"):
        path = path[1:]
    return ".".join(map(str, path)) or "body"


def _fault(problem: Mapping[str, Any]) -> str:
    if _place(problem) == "audio":
        return "Send it as a file in a multipart form (with curl: -F audio=@FILE)"
    if isinstance(problem.get("input"), UploadFile):
        return "Send it as a plain form field, not as a file"
    if _place(problem) == "body" and isinstance(problem.get("input"), bytes):
        return "Send JSON, with the header Content-Type: application/json"
    return str(problem["msg"])


def described(error: Exception) -> tuple[int, Error]:
    """The status and content of the reply to a failed request."""
    # FastAPI's form reader turns any error into a 400 that blames the form.
    cause = error.__cause__ if isinstance(error, HTTPException) else error
    if isinstance(cause, OSError) and DiskFullError.explains(cause):
        error = DiskFullError(cause)
    if isinstance(error, RequestValidationError) and isinstance(error.__cause__, JSONDecodeError):
        error = RequestError(f"The body is not valid JSON. {error.__cause__}.")
    if isinstance(error, RequestValidationError):
        error = invalid(error.errors())
    if isinstance(error, ClientDisconnect):
        error = RequestError("The client left before its reply.")
    if isinstance(error, HTTPException):
        code = FRAMEWORK_CODES.get(error.status_code, RequestError.code)
        return error.status_code, Error(code=code, message=str(error.detail))
    if not isinstance(error, IdiolectError):
        return 500, INTERNAL_ERROR
    status = next((status for kind, status in STATUSES.items() if isinstance(error, kind)), 422)
    if status >= 500:
        log.warning("%s", error)
    return status, Error(code=error.code, message=str(error))


def headers_for(error: Exception, status: int) -> Mapping[str, str] | None:
    if isinstance(error, errors.ThrottledError):
        return {"Retry-After": str(error.seconds)}
    return (error.headers if isinstance(error, HTTPException) else None) or HEADERS.get(status)


def error_reply(error: Exception) -> JSONResponse:
    status, content = described(error)
    return JSONResponse(ErrorReply(error=content).model_dump(), status, headers_for(error, status))


def add_error_handlers(app: FastAPI) -> None:
    async def reply(request: Request, error: Exception) -> JSONResponse:
        return error_reply(error)

    async def reply_if_full(request: Request, error: Exception) -> JSONResponse:
        if not (isinstance(error, OSError) and DiskFullError.explains(error)):
            raise error  # a fault of ours, whose traceback is to be logged
        return error_reply(error)

    app.add_exception_handler(OSError, reply_if_full)
    for kind in (IdiolectError, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, reply)
