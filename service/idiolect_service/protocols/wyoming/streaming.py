"""A request that is recognised while its audio arrives, so that its stable words can be sent."""

import struct
from collections.abc import AsyncIterator

from wyoming.asr import TranscriptChunk
from wyoming.event import Event

from idiolect_engine import Partial
from idiolect_engine.audio.wav import INTEGER, UNKNOWN_SIZE
from idiolect_engine.text.joining import joined_text
from idiolect_service.outcomes import Utterance
from idiolect_service.protocols.wyoming.recording import Format
from idiolect_service.protocols.wyoming.requests import log_notice
from idiolect_service.speech import live_stream


class StreamedRequest:
    def __init__(self, live: live_stream.LiveStream) -> None:
        self._live = live
        self._format: Format | None = None
        self._sent = ""
        self.text = ""  # of the finals

    def add(self, audio: bytes, form: Format) -> AsyncIterator[Event]:
        form.check(self._format)
        header, self._format = b"" if self._format else _wav_header(form), form
        return self._chunks(self._live.feed(header + audio))

    def finish(self) -> AsyncIterator[Event]:
        return self._chunks(self._live.finish())

    async def _chunks(self, events: AsyncIterator[live_stream.Event]) -> AsyncIterator[Event]:
        """Each has all the text so far, as Wyoming defines it since 1.11."""
        async for event in events:
            if isinstance(event, Utterance):
                so_far = self.text = joined_text([self.text, event.final.text])
            elif isinstance(event, Partial):
                so_far = joined_text([self.text, event.stable])
            else:
                log_notice(event)
                continue
            if so_far != self._sent:
                self._sent = so_far
                yield TranscriptChunk(so_far).event()


def _wav_header(form: Format) -> bytes:
    """Of unknown length. Raw audio cannot have every width that Wyoming allows."""
    frame = form.width * form.channels
    shape = struct.pack(
        "<HHIIHH", INTEGER, form.channels, form.rate, form.rate * frame, frame, 8 * form.width
    )
    unknown = struct.pack("<I", UNKNOWN_SIZE)
    return b"".join([b"RIFF", unknown, b"WAVEfmt ", struct.pack("<I", len(shape)), shape, b"data", unknown])
