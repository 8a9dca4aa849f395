"""One connection: any questions about the service, then one transcription."""

import asyncio
import logging
from collections.abc import AsyncGenerator
from contextlib import ExitStack, closing
from importlib.metadata import version
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStop
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info
from wyoming.ping import Ping, Pong

from idiolect_engine import AudioWarning
from idiolect_service.protocols.hints import usable_phrases
from idiolect_service.protocols.models import (
    BASE_MODEL,
    LANGUAGE,
    checked_language,
    speaker_models,
    speaker_of,
)
from idiolect_service.protocols.wyoming.reading import read_event
from idiolect_service.protocols.wyoming.recording import Format, Recording
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.http_errors import invalid

log = logging.getLogger(__name__)

Fields = TypeVar("Fields", bound=BaseModel)

ABOUT: dict[str, Any] = {
    "attribution": Attribution(name="Idiolect", url=""),
    "installed": True,
    "version": version("idiolect-asr"),
}


class Request(BaseModel):
    name: str | None = None
    language: str | None = None
    context: dict[str, Any] | None = None
    transcript_names: list[str] | None = None
    transcript_terms: list[str] | None = None

    def options(self) -> RecognitionOptions:
        """Never learns: a voice assistant hears everyone in the room."""
        return RecognitionOptions(
            phrases=usable_phrases((self.transcript_names or []) + (self.transcript_terms or []))
        )


async def answers(
    service: SpeechService, capacity: Capacity, reader: asyncio.StreamReader, default_speaker: str | None
) -> AsyncGenerator[Event, None]:
    """Other events are skipped, as the protocol asks. So is `audio-start`: each chunk has its format."""
    request, has_place = Request(), False
    with closing(Recording()) as recording, ExitStack() as place:
        while event := await read_event(reader, capacity.idle_seconds):
            if Describe.is_type(event.type):
                yield (await _info(service)).event()
            elif Ping.is_type(event.type):
                yield Pong(Ping.from_event(event).text).event()
            elif Transcribe.is_type(event.type):
                request = _fields(Request, event)
                checked_language(request.language or "")
            elif AudioChunk.is_type(event.type):
                if not has_place:
                    place.enter_context(capacity.upload())
                    has_place = True
                recording.add(event.payload or b"", _fields(Format, event))
            elif AudioStop.is_type(event.type):
                speaker = speaker_of(request.name or "") or default_speaker
                async with capacity.upload_turns:
                    text = await _text(service, recording, speaker, request)
                yield Transcript(text, context=request.context, language=LANGUAGE).event()
                return


async def _text(service: SpeechService, recording: Recording, speaker: str | None, request: Request) -> str:
    if (audio := recording.finish()) is None:
        return ""
    options = await asyncio.to_thread(request.options)
    result = await service.files.transcribe(audio, speaker, options, correctable=False)
    for warning in result.warnings:
        if isinstance(warning, AudioWarning):  # the protocol has no event for it
            log.warning("A Wyoming request: %s", warning)
    return result.text


def _fields(kind: type[Fields], event: Event) -> Fields:
    try:
        return kind.model_validate(event.data)
    except ValidationError as error:
        raise invalid(error.errors()) from error


async def _info(service: SpeechService) -> Info:
    models = [
        AsrModel(name=name, description=name, languages=[LANGUAGE], **ABOUT)
        for name in (BASE_MODEL, *await speaker_models(service))
    ]
    description = "Speech recognition that learns each speaker"
    return Info(asr=[AsrProgram(name=BASE_MODEL, description=description, models=models, **ABOUT)])
