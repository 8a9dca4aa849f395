"""What several routes need."""

from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import unquote

from fastapi import Depends, Path
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from idiolect_service.transport.grants import Grant, granted

if TYPE_CHECKING:
    from idiolect_service.speech.service import SpeechService
    from idiolect_service.transport.capacity import Capacity
else:  # a command that only reads the store uses the routes too, and should not wait for the engine's imports
    SpeechService = Capacity = Any


async def _grant(connection: HTTPConnection) -> Grant:
    return connection.scope["grant"]


async def granted_service(connection: HTTPConnection) -> SpeechService:
    return granted(connection.app.state.service, connection.scope["grant"])


async def _capacity(connection: HTTPConnection) -> Capacity:
    return connection.app.state.capacity


class EncodedPaths:
    """Routes on the path as it was sent, so that an id may hold a slash as %2F. Routes decode their ids."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if raw_path := scope.get("raw_path"):
            scope = {**scope, "path": raw_path.decode(errors="replace")}
        await self._app(scope, receive, send)


async def _speaker_in_path(
    encoded: Annotated[str, Path(alias="id", description="The speaker's id, percent-encoded.")],
) -> str:
    return unquote(encoded)


KeyGrant = Annotated[Grant, Depends(_grant)]
Service = Annotated[SpeechService, Depends(granted_service)]
ServerCapacity = Annotated[Capacity, Depends(_capacity)]
SpeakerInPath = Annotated[str, Depends(_speaker_in_path)]
