"""The OpenAPI schema, with the replies that middleware gives and FastAPI cannot see."""

from typing import Any

from fastapi import FastAPI

from idiolect_service.server.access.gate import needs_key
from idiolect_service.transport.http_errors import MEANINGS

SCHEME = {"type": "http", "scheme": "bearer", "description": "A key from the server's IDIOLECT_API_KEYS."}
ERROR = {"application/json": {"schema": {"$ref": "#/components/schemas/ErrorReply"}}}
RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}


def complete_schema(app: FastAPI, has_keys: bool) -> None:
    schema = app.openapi()
    schema["components"]["securitySchemes"] = {"bearer": SCHEME}
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            _complete(operation, needs_key(path), has_keys)
    app.openapi = lambda: schema  # type: ignore[method-assign]


def _complete(operation: dict[str, Any], is_guarded: bool, has_keys: bool) -> None:
    responses = operation["responses"]
    body = operation.get("requestBody", {}).get("content", {})
    added = {401: is_guarded, 403: True, 408: body, 429: is_guarded, 507: "multipart/form-data" in body}
    for status, applies in added.items():
        if applies:
            responses[str(status)] = {"description": MEANINGS[status], "content": ERROR}
    for waiting in responses.keys() & {"429", "503"}:
        responses[waiting]["headers"] = RETRY_AFTER
    operation["responses"] = dict(sorted(responses.items()))
    if is_guarded:
        operation["security"] = [{"bearer": []}] if has_keys else [{}, {"bearer": []}]
