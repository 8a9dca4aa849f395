"""Live audio over a websocket."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, suppress
from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, WebSocket, status
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from idiolect_client.replies import Alternative, Reply, Word
from idiolect_engine.editing.editor import revision_of
from idiolect_engine.errors import IdiolectError
from idiolect_engine.options import Options, Revision
from idiolect_engine.units import SAMPLE_RATE
from idiolect_service import limits
from idiolect_service.api.schemas import PlainEvent, event_of
from idiolect_service.choices import Choices
from idiolect_service.errors import MessageError, StoreError
from idiolect_service.formats.word_lists import parse_phrases
from idiolect_service.outcomes import Event
from idiolect_service.speech.live_stream import LiveStream
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.dependencies import KeyGrant, ServerCapacity, Service
from idiolect_service.transport.grants import Grant
from idiolect_service.transport.http_errors import INTERNAL_ERROR, invalid, validated
from idiolect_service.transport.replies import ErrorEvent
from idiolect_service.transport.sockets import Peer, close_code, query_of

log = logging.getLogger(__name__)
router = APIRouter()

QUEUED_SECONDS = 0.001  # a message that is read this soon was already waiting
BATCH_BYTES = 2 * SAMPLE_RATE  # a second of the usual audio


class StreamQuery(Choices):
    speaker: str | None = None
    learn: bool | None = None
    encoding: str = "s16le"
    sample_rate: int = SAMPLE_RATE
    channels: int = 1
    nbest: int = Field(1, ge=1, le=limits.NBEST)
    grammar: str | None = None
    resumable: bool = False
    editing: bool = False


class Message(BaseModel):
    type: Literal["config", "end"]


class PastEvent(BaseModel):
    """A `final` or an `edit` as it was sent, or an `edit` that the client made for a typed correction."""

    type: Literal["final", "edit"]
    utterance_id: str | None
    text: str = Field(max_length=limits.CORRECTION_CHARACTERS)
    command: str = "typed"
    alternatives: list[Alternative] = Field([], max_length=limits.NBEST)
    words: list[Word] = Field([], max_length=limits.CORRECTION_CHARACTERS)

    @property
    def revision(self) -> Revision:
        if self.type == "edit":
            return Revision(self.utterance_id, self.text, self.command)
        return revision_of(self.utterance_id, self.text, self.alternatives, self.words)


class ConfigMessage(Message):
    # Ignoring a misspelled field would pass off an unrestricted result as a restricted one.
    model_config = ConfigDict(extra="forbid")

    phrases: list[str] | None = None
    grammar: str | None = None
    grammar_strictness: float | None = Field(None, ge=0, le=1)
    resume: str | None = None  # not in the query, as it holds words and URLs are logged
    history: list[PastEvent] = Field([], max_length=limits.HISTORY_EVENTS)


class StreamPeer(Peer):
    sample_rate = SAMPLE_RATE

    async def send(self, reply: Reply) -> None:
        await self.send_text(reply.model_dump_json())

    async def report(self, event: Event) -> None:
        if isinstance(event, StoreError):
            log.warning("%s", event)
        await self.send(event_of(event, self.sample_rate))

    async def forward(self, events: AsyncIterator[Event]) -> None:
        async for event in events:
            await self.report(event)

    async def end_with(self, last: Reply, code: int) -> None:
        await self.send(last)
        await self.close(code)

    async def messages(self, live: LiveStream) -> AsyncGenerator[bytes | str, None]:
        """Raw audio that has queued up comes as one message, which costs less. No other is held back."""
        while True:
            asked = time.monotonic()
            message = await self._receive_while_storing(live)
            if isinstance(message, bytes) and live.is_raw and time.monotonic() - asked < QUEUED_SECONDS:
                batch, message = await self._with_queued(message)
                yield batch
            if message is None:
                return
            yield message

    async def _with_queued(self, audio: bytes) -> tuple[bytes, bytes | str | None]:
        """The audio with what waits behind it, and the message that could not join it, or no bytes."""
        with suppress(TimeoutError):
            async with asyncio.timeout(QUEUED_SECONDS):
                while len(audio) < BATCH_BYTES:
                    following = await self.receive()
                    if not isinstance(following, bytes) or len(audio) + len(following) > BATCH_BYTES:
                        return audio, following
                    audio += following
        return audio, b""

    async def _receive_while_storing(self, live: LiveStream) -> bytes | str | None:
        """A slow store's outcomes are sent as they come, since the client may be waiting for one."""
        if live.next_write is None:
            return await self.receive()
        receiving = asyncio.create_task(self.receive())
        try:
            while (write := live.next_write) and not receiving.done():
                await asyncio.wait([receiving, write], return_when=asyncio.FIRST_COMPLETED)
                await self.forward(live.outcomes())
            return await receiving
        finally:
            receiving.cancel()


@router.websocket("/v1/stream")
async def stream(socket: WebSocket, service: Service, capacity: ServerCapacity, grant: KeyGrant) -> None:
    # Accepted before any check, because a browser cannot read why a handshake was refused.
    await socket.accept()
    peer = StreamPeer(socket, capacity.idle_seconds)
    try:
        with peer.admitted(capacity):
            await _recognise(socket, peer, service, grant)
    except IdiolectError as error:
        await peer.report(error)
        await peer.close(close_code(error))
    except Exception:
        log.exception("A stream failed.")
        await peer.end_with(ErrorEvent(**INTERNAL_ERROR.model_dump()), status.WS_1011_INTERNAL_ERROR)
    else:
        await peer.end_with(PlainEvent(type="done"), status.WS_1000_NORMAL_CLOSURE)


async def _recognise(socket: WebSocket, peer: StreamPeer, service: SpeechService, grant: Grant) -> None:
    query = query_of(socket, StreamQuery)
    peer.sample_rate = query.sample_rate
    can_learn = (
        query.speaker is not None or query.chosen.get("identify", False)
    ) and not grant.recognise_only
    chosen = query.chosen | {
        "learn": can_learn if query.learn is None else query.learn,
        "phrases": parse_phrases(socket.query_params.getlist("phrases")),
        "resume": "" if query.resumable else None,
    }
    async with service.streams.open(
        query.speaker, chosen, encoding=query.encoding, sample_rate=query.sample_rate, channels=query.channels
    ) as live:
        await peer.send(PlainEvent(type="ready"))
        await _converse(peer, live)


async def _converse(peer: StreamPeer, live: LiveStream) -> None:
    async with aclosing(peer.messages(live)) as messages:
        async for message in messages:
            if peer.gone and not live.learning:
                return
            if isinstance(message, bytes):
                await peer.forward(live.feed(message, peer.is_worth_hearing))
                if live.is_stopped:
                    break
                continue
            try:
                if _type_of(message) != "end":
                    await live.configure(_configured(live.options, message))
                    await peer.send(PlainEvent(type="configured"))
                elif live.options.resume is None or peer.is_worth_hearing(live):  # else audio went unheard
                    break
            except MessageError as error:
                await peer.report(error)
        else:
            if live.options.resume is not None:  # its client will send the open utterance again
                return await peer.forward(live.settle())
    if live.learning or not peer.gone:
        await peer.forward(live.finish())


def _type_of(message: str) -> str:
    try:
        return Message.model_validate_json(message).type
    except ValidationError as error:
        raise MessageError(
            'A text message is JSON whose "type" is "config" or "end". Send audio as binary messages. '
            f"{invalid(error.errors())}"
        ) from error


def _configured(options: Options, message: str) -> Options:
    config = validated(ConfigMessage, message)
    options = replace(options, **config.model_dump(exclude={"type", "history"}, exclude_none=True))
    options = replace(options, history=[event.revision for event in config.history] or options.history)
    return replace(options, phrases=list(filter(str.strip, options.phrases)), grammar=options.grammar or None)
