"""`/v1/realtime`."""

import json
import logging
import uuid
from collections.abc import AsyncIterator
from contextlib import aclosing

from fastapi import APIRouter, Request, WebSocket, status
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from idiolect_engine.errors import IdiolectError
from idiolect_service import limits
from idiolect_service.errors import CapacityError, IdleError, ShutdownError, StoreError
from idiolect_service.monitoring.logs import without_text
from idiolect_service.protocols.realtime import events
from idiolect_service.protocols.realtime.buffer import InputBuffer
from idiolect_service.protocols.realtime.config import merged
from idiolect_service.protocols.realtime.read_ahead import reading_ahead
from idiolect_service.protocols.realtime.recognition import Recognition
from idiolect_service.protocols.realtime.secret_requests import new_secret
from idiolect_service.protocols.realtime.session import Session
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.dependencies import KeyGrant, ServerCapacity, Service
from idiolect_service.transport.grants import Grant
from idiolect_service.transport.sockets import Peer, query_of

log = logging.getLogger(__name__)
router = APIRouter()

SUBPROTOCOL = "realtime"  # browsers ask for it
# LiveKit connects again after a close, but never after an `error`.
WORTH_ANOTHER_TRY = (CapacityError, IdleError, ShutdownError, StoreError)


class Query(BaseModel):
    model: str | None = None
    learn: bool | None = None


class RealtimePeer(Peer):
    most_characters = limits.FRAME_BYTES

    async def send(self, event: events.Event) -> None:
        await self.send_text(json.dumps({"event_id": f"event_{uuid.uuid4().hex}"} | event))

    async def forward(self, answers: AsyncIterator[events.Event]) -> None:
        async for event in answers:
            await self.send(event)


@router.post("/v1/realtime/client_secrets", include_in_schema=False)
async def client_secrets(request: Request, grant: KeyGrant) -> JSONResponse:
    try:
        return JSONResponse(new_secret(await request.body(), grant))
    except IdiolectError as error:
        return JSONResponse(
            {"error": events.error(error)["error"]}, 403 if error.code == "forbidden" else 400
        )


@router.websocket("/v1/realtime")
async def realtime(socket: WebSocket, service: Service, capacity: ServerCapacity, grant: KeyGrant) -> None:
    peer = RealtimePeer(socket, capacity.idle_seconds)
    await peer.accept(SUBPROTOCOL)
    try:
        with peer.admitted(capacity):
            async with reading_ahead(socket.receive) as peer.next_message:
                await _converse(socket, peer, service, grant)
    except IdiolectError as error:
        log.warning("A Realtime session is closed: %s", without_text(error))
        if not isinstance(error, WORTH_ANOTHER_TRY):
            await peer.send(events.error(error))
        await peer.close_for(error)
    except Exception as error:
        log.exception("A Realtime session failed.")
        await peer.send(events.error(error))
        await peer.close(status.WS_1011_INTERNAL_ERROR)


async def _converse(socket: WebSocket, peer: RealtimePeer, service: SpeechService, grant: Grant) -> None:
    query = query_of(socket, Query)
    learn = not grant.recognise_only if query.learn is None else query.learn
    async with aclosing(Recognition(service.streams)) as recognition:
        is_beta = "openai-beta" in socket.headers
        buffer = InputBuffer(recognition, is_beta=is_beta)
        session = Session(buffer, learn, peer.is_worth_hearing)
        settings = merged(
            {"audio": {"input": {"transcription": {"model": query.model}}}},
            grant.secret.session if grant.secret else {},
        )
        created = "transcription_session.created" if is_beta else "session.created"
        await peer.forward(session.update(settings, created))
        while (message := await peer.receive()) is not None:
            await peer.forward(session.answers(message))
        if peer.cut_off and buffer.has_speech:
            await peer.forward(buffer.commit())
