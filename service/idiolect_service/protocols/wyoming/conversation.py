"""One connection: any questions about the service, then one transcription."""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import AsyncExitStack
from importlib.metadata import version
from tempfile import SpooledTemporaryFile
from typing import Any

from wyoming.asr import Transcribe, Transcript, TranscriptStart, TranscriptStop
from wyoming.audio import AudioChunk, AudioStop
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info
from wyoming.ping import Ping, Pong

from idiolect_engine import AudioWarning, Final
from idiolect_engine.audio.segmenter import FILE_PAUSE
from idiolect_engine.options import OptionKeywords
from idiolect_service import limits
from idiolect_service.errors import TooLargeError
from idiolect_service.protocols.models import BASE_MODEL, language_options, speaker_models, speaker_of
from idiolect_service.protocols.wyoming.reading import read_event
from idiolect_service.protocols.wyoming.requests import Request, WyomingPort
from idiolect_service.protocols.wyoming.streaming import StreamedRequest
from idiolect_service.protocols.wyoming.wav import Wav
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.accounts import Caller
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.http_errors import validated

log = logging.getLogger(__name__)

IN_MEMORY_BYTES = 4 * 1024**2
ABOUT: dict[str, Any] = {
    "attribution": Attribution(name="Idiolect", url=""),
    "installed": True,
    "version": version("idiolect-asr"),
}


class Conversation:
    def __init__(self, service: SpeechService, capacity: Capacity, port: WyomingPort, caller: Caller) -> None:
        self._service, self._capacity, self._port, self._caller = service, capacity, port, caller
        self._request = Request()
        self._held = AsyncExitStack()
        self._wav = Wav()
        self._recording: Any = None
        self._streamed: StreamedRequest | None = None

    async def answers(self, reader: asyncio.StreamReader) -> AsyncGenerator[Event, None]:
        """Other events are skipped, as the protocol asks. So is `audio-start`: each chunk has its format."""
        async with self._held:
            while event := await read_event(reader, self._capacity.idle_seconds):
                if Describe.is_type(event.type):
                    yield (await self._info()).event()
                elif Ping.is_type(event.type):
                    yield Pong(Ping.from_event(event).text).event()
                elif Transcribe.is_type(event.type):
                    self._request = validated(Request, event.data)
                    language_options(self._request.language)
                elif AudioChunk.is_type(event.type) or AudioStop.is_type(event.type):
                    async for answer in (self._stream if self._port.is_streaming else self._record)(event):
                        yield answer
                    if AudioStop.is_type(event.type):
                        return

    @property
    def _speaker(self) -> str | None:
        return speaker_of(self._request.name or "") or self._port.speaker

    async def _options(self) -> OptionKeywords:
        """A request that names its speaker is believed."""
        identify = self._port.identifies and not speaker_of(self._request.name or "")
        return await asyncio.to_thread(self._request.options) | {"identify": identify}

    def _transcript(self, text: str, language: str | None, finals: Sequence[Final]) -> Event:
        """Its context says who spoke, unless that was a stranger or more than one."""
        context, speakers = self._request.context, {final.speaker for final in finals}
        if self._port.identifies:
            named = speaker_of(self._request.name or "") or (speakers.pop() if len(speakers) == 1 else None)
            context = (context or {}) | {"speaker": named}
        return Transcript(text, context=context, language=language).event()

    async def _record(self, event: Event) -> AsyncIterator[Event]:
        """The audio is recognised like an upload, and so with no streaming pass."""
        if AudioStop.is_type(event.type):
            async with self._capacity.upload_turns:
                transcript = await self._recorded()
            yield transcript
            return
        if self._recording is None:
            self._held.enter_context(self._capacity.upload())
            self._recording = self._held.enter_context(SpooledTemporaryFile(IN_MEMORY_BYTES))  # noqa: SIM115
        audio = self._wav.of(event)
        if self._recording.tell() + len(audio) > limits.UPLOAD_BYTES:
            raise TooLargeError(f"The audio is larger than {limits.UPLOAD_BYTES:,} bytes.")
        self._recording.write(audio)

    async def _recorded(self) -> Event:
        speaker = self._speaker
        if not self._wav.has_audio:
            return self._transcript("", None, [])
        self._recording.seek(0)
        options = await self._options()
        result = await self._service.files.transcribe(self._recording, speaker, options, correctable=False)
        for warning in result.warnings:
            if isinstance(warning, AudioWarning):
                log.warning("A Wyoming request: %s", warning)
        return self._transcript(result.text, result.language, [one.final for one in result.utterances])

    async def _stream(self, event: Event) -> AsyncIterator[Event]:
        if self._streamed is None:
            # When the server stops, the port itself ends its connections.
            self._held.enter_context(self._capacity.stream(lambda: None))
            options = await self._options()
            opening = self._service.streams.open(
                self._speaker, options, correctable=False, least_pause=FILE_PAUSE
            )
            self._streamed = StreamedRequest(await self._held.enter_async_context(opening))
            yield TranscriptStart(self._request.context, self._streamed.language).event()
        if AudioChunk.is_type(event.type):
            async for chunk in self._streamed.add(self._wav.of(event)):
                yield chunk
            return
        async for chunk in self._streamed.finish():
            yield chunk
        yield self._transcript(self._streamed.text, self._streamed.language, self._streamed.finals)
        yield TranscriptStop().event()

    async def _info(self) -> Info:
        is_guest = self._port.is_private and not await self._caller.is_owner()
        speakers = [] if is_guest else await speaker_models(self._service)
        models = [
            AsrModel(name=name, description=name, languages=list(self._service.languages), **ABOUT)
            for name in (BASE_MODEL, *speakers)
        ]
        program = AsrProgram(
            name=BASE_MODEL,
            description="Speech recognition that learns each speaker",
            models=models,
            supports_transcript_streaming=self._port.is_streaming,
            # Profiles are taught on plain audio.
            prefers_auto_gain_enabled=False,
            prefers_noise_reduction_enabled=False,
            **ABOUT,
        )
        return Info(asr=[program])
