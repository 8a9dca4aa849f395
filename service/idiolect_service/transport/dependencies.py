"""What several routes need."""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Path
from starlette.requests import HTTPConnection

from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.capacity import Capacity


async def _service(connection: HTTPConnection) -> SpeechService:
    return connection.app.state.service.in_namespace(connection.scope["namespace"])


async def _capacity(connection: HTTPConnection) -> Capacity:
    return connection.app.state.capacity


async def _speaker_in_path(
    encoded: Annotated[str, Path(alias="id", description="The speaker's id, percent-encoded.")],
) -> str:
    return unquote(encoded)


Service = Annotated[SpeechService, Depends(_service)]
ServerCapacity = Annotated[Capacity, Depends(_capacity)]
SpeakerInPath = Annotated[str, Depends(_speaker_in_path)]
