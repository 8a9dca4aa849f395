"""One reply to each audio frame, `reset` and `eof`, and to nothing else: clients count them."""

import asyncio
import logging
from urllib.parse import unquote

from fastapi import APIRouter, WebSocket, status

from idiolect_engine.errors import IdiolectError
from idiolect_service.monitoring.logs import without_text
from idiolect_service.protocols.vosk.replies import Replies
from idiolect_service.protocols.vosk.requests import Config, Message
from idiolect_service.speech.live_stream import LiveStream
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.dependencies import KeyGrant, ServerCapacity, Service
from idiolect_service.transport.grants import Grant
from idiolect_service.transport.http_errors import INTERNAL_ERROR
from idiolect_service.transport.sockets import Peer

log = logging.getLogger(__name__)
router = APIRouter()

SUBPROTOCOL = "ws"  # Asterisk asks for it

Frame = bytes | Message | None  # None once the client has left or is cut off


@router.websocket("/")
@router.websocket("/vosk")
@router.websocket("/vosk/")
@router.websocket("/vosk/{speaker}")
async def vosk(socket: WebSocket, service: Service, capacity: ServerCapacity, grant: KeyGrant) -> None:
    peer = Peer(socket, capacity.idle_seconds)
    await peer.accept(SUBPROTOCOL)
    try:
        with peer.admitted(capacity):
            await _recognise(socket, peer, service, grant)
    except IdiolectError as error:
        # The protocol has no error message, and its clients seldom show why a connection was closed.
        log.warning("A Vosk stream is closed: %s", without_text(error))
        await peer.close_for(error)
    except Exception:
        log.exception("A Vosk stream failed.")
        await peer.close(status.WS_1011_INTERNAL_ERROR, f"{INTERNAL_ERROR.code}: {INTERNAL_ERROR.message}")
    else:
        await peer.close(status.WS_1000_NORMAL_CLOSURE)


async def _recognise(socket: WebSocket, peer: Peer, service: SpeechService, grant: Grant) -> None:
    in_path = {name: unquote(value) for name, value in socket.path_params.items()}
    defaults = Config(learn=False if grant.recognise_only else None)
    config, frame = await _configuration(peer, defaults.updated({**socket.query_params, **in_path}))
    if frame is None:
        return
    options, rate = await asyncio.to_thread(config.options), round(config.sample_rate)
    async with service.streams.open(config.speaker, options, sample_rate=rate, is_plain=True) as live:
        is_dictated = live.options.punctuation == "spoken" and not config.phrase_list
        await _converse(peer, live, Replies(config, is_dictated, live.options.language), frame)


async def _receive(peer: Peer) -> Frame:
    frame = await peer.receive()
    return Message.parse(frame) if isinstance(frame, str) else frame


async def _configuration(peer: Peer, config: Config) -> tuple[Config, Frame]:
    """With the first frame that is not a config."""
    while isinstance(frame := await _receive(peer), Message) and frame.config is not None:
        config = config.updated(frame.config)
    return config, frame


async def _converse(peer: Peer, live: LiveStream, replies: Replies, frame: Frame) -> None:
    """A config that comes after audio changes nothing, as in Vosk."""
    while frame is not None and (live.learning or not peer.gone):
        if isinstance(frame, bytes):
            await peer.send_text(await replies.to(live.feed(frame, peer.is_worth_hearing)))
        elif frame.eof:
            break
        elif frame.reset:
            await peer.send_text(await replies.to(live.restart(), ending=True))
        frame = await _receive(peer)
    if live.learning or not peer.gone:
        await peer.send_text(await replies.to(live.finish(), ending=True))
