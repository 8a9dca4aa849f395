"""One session: each of the client's events, and its answers."""

import asyncio
import base64
import json
import uuid
from collections.abc import AsyncIterator, Callable
from typing import Any

from idiolect_engine.errors import IdiolectError
from idiolect_service import limits
from idiolect_service.errors import FieldError, MessageError, TooLargeError
from idiolect_service.protocols.realtime import events
from idiolect_service.protocols.realtime.buffer import InputBuffer
from idiolect_service.protocols.realtime.config import from_beta, to_beta
from idiolect_service.protocols.realtime.events import Event
from idiolect_service.speech.live_stream import LiveStream

APPEND = "input_audio_buffer.append"
KNOWN = f"session.update, {APPEND}, input_audio_buffer.commit and input_audio_buffer.clear"
EVENT_ID_CHARACTERS = 512


def new_identity() -> dict[str, str]:
    return {"id": f"sess_{uuid.uuid4().hex}", "object": "realtime.transcription_session"}


class Session:
    def __init__(self, buffer: InputBuffer, learn: bool, is_wanted: Callable[[LiveStream], bool]) -> None:
        self._buffer, self._learn, self._is_wanted = buffer, learn, is_wanted
        self._identity = new_identity()

    async def update(self, changes: dict[str, Any], answer: str) -> AsyncIterator[Event]:
        """All of it holds, or none."""
        config = self._buffer.config.updated(changes)
        async for event in self._buffer.configure(
            config, await asyncio.to_thread(config.options, self._learn)
        ):
            yield event
        older = to_beta(config) if answer.startswith("transcription_session") else {}
        yield {"type": answer, "session": self._identity | config.shown() | older}

    async def answers(self, message: bytes | str) -> AsyncIterator[Event]:
        """A refused event changes nothing, and the session goes on."""
        event_id = None
        try:
            is_large = len(message) > limits.DOCUMENT_BYTES
            event = await asyncio.to_thread(_parsed, message) if is_large else _parsed(message)
            event_id = str(event["event_id"])[:EVENT_ID_CHARACTERS] if "event_id" in event else None
            if is_large and event["type"] != APPEND:
                raise TooLargeError(f"An event with no audio is over {limits.DOCUMENT_BYTES:,} characters.")
            async for answer in self._act_on(event):
                yield answer
        except IdiolectError as error:
            yield events.error(error, event_id)

    def _act_on(self, event: dict[str, Any]) -> AsyncIterator[Event]:
        match event["type"]:
            case "input_audio_buffer.append":
                return self._buffer.append(_audio_of(event), self._is_wanted)
            case "input_audio_buffer.commit":
                return self._buffer.commit()
            case "input_audio_buffer.clear":
                return self._buffer.clear()
            case "session.update":
                return self.update(_session_of(event), "session.updated")
            case "transcription_session.update":
                return self.update(from_beta(_session_of(event)), "transcription_session.updated")
        raise MessageError(
            f"The event {event['type'][:60]!r} is unknown. This server only transcribes: it takes {KNOWN}."
        )


def _parsed(message: bytes | str) -> dict[str, Any]:
    if isinstance(message, bytes):
        raise MessageError(f"A Realtime event is JSON in a text message. Send audio as base64 in {APPEND}.")
    try:
        event = json.loads(message)
    except json.JSONDecodeError as error:
        raise MessageError(f"A Realtime event is JSON, and this is not. {error}.") from error
    except (ValueError, RecursionError):
        event = None
    if not isinstance(event, dict) or not isinstance(event.get("type"), str):
        raise MessageError('A Realtime event is a JSON object that has a "type".')
    return event


def _session_of(event: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(session := event.get("session"), dict):
        raise FieldError("session", "It must be an object.")
    return session


def _audio_of(event: dict[str, Any]) -> bytes:
    if not isinstance(encoded := event.get("audio"), str):
        raise FieldError("audio", "It must be a string of base64.")
    if len(encoded) > 4 * limits.APPEND_BYTES // 3:
        raise TooLargeError(
            f"One append holds over {limits.APPEND_BYTES:,} bytes of audio, and none of it was taken. "
            "Send it in smaller pieces."
        )
    try:
        return base64.b64decode(encoded, validate=True)
    except ValueError as error:
        raise FieldError("audio", f"It is not valid base64: {error}.") from error
