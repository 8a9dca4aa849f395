"""Uploads, in whichever way a client sends them."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.datastructures import UploadFile
from starlette.requests import ClientDisconnect

from idiolect_engine.text.vocabulary import MOST_PHRASES
from idiolect_engine.text_files import decode_text
from idiolect_service import limits
from idiolect_service.errors import RequestError, TooLargeError

MOST_FIELDS = MOST_PHRASES + 100  # each phrase may be a field of its own
FILE = {"type": "string", "format": "binary"}
UNBUFFERED = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}  # for a reply that comes in steps

Result = TypeVar("Result")


class _LongFormRequest(Request):
    def form(self, **bounds: Any) -> Any:
        return super().form(**bounds | {"max_fields": MOST_FIELDS})


class LongFormRoute(APIRoute):
    """FastAPI would read the form with Starlette's limit of 1,000 fields."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_long_form(request: Request) -> Response:
            return await handle(_LongFormRequest(request.scope, request.receive))

        return handle_long_form


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def described_body(schemas: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """For the OpenAPI page, by media type: the body of a route that reads its own."""
    content = {kind: {"schema": schema} for kind, schema in schemas.items()}
    return {"requestBody": {"required": True, "content": content}}


def object_with(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": {name: schema}, "required": [name]}


async def text_of(part: UploadFile | str, name: str, most_bytes: int = limits.DOCUMENT_BYTES) -> str:
    if isinstance(part, str):
        return part
    if (part.size or 0) > most_bytes:
        raise TooLargeError(f"`{name}` is larger than {most_bytes:,} bytes.")
    return await asyncio.to_thread(decode_text, await part.read(), f"`{name}`")


async def while_connected(request: Request, work: Coroutine[Any, Any, Result]) -> Result:
    """Cancels `work` if the client leaves, as it would hold a core for nobody. The body must be read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    task, watcher = asyncio.create_task(work), asyncio.create_task(watch())
    try:
        await asyncio.wait((task, watcher), return_when=asyncio.FIRST_COMPLETED)
        if not task.done():
            raise ClientDisconnect
        return task.result()
    finally:
        task.cancel()
        watcher.cancel()


async def only_file(request: Request) -> bytes:
    """The one file of a multipart form, or else the whole body."""
    if media_type(request) != "multipart/form-data":
        return await request.body()
    async with request.form() as form:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        if len(files) != 1:
            raise RequestError(f"Send one file (with curl: -F profile=@FILE), not {len(files)}.")
        return await files[0].read()
