"""What several routes need."""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Path
from starlette.requests import HTTPConnection

from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.grants import Grant, granted


async def _grant(connection: HTTPConnection) -> Grant:
    return connection.scope["grant"]


async def _service(connection: HTTPConnection) -> SpeechService:
    return granted(connection.app.state.service, connection.scope["grant"])


async def _capacity(connection: HTTPConnection) -> Capacity:
    return connection.app.state.capacity


async def _speaker_in_path(
    encoded: Annotated[str, Path(alias="id", description="The speaker's id, percent-encoded.")],
) -> str:
    return unquote(encoded)


KeyGrant = Annotated[Grant, Depends(_grant)]
Service = Annotated[SpeechService, Depends(_service)]
ServerCapacity = Annotated[Capacity, Depends(_capacity)]
SpeakerInPath = Annotated[str, Depends(_speaker_in_path)]
