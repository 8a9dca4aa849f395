"""A request that is recognised while its audio arrives, so that its stable words can be sent."""

import logging
from collections.abc import AsyncIterator
from dataclasses import replace

from wyoming.asr import TranscriptChunk
from wyoming.event import Event

from idiolect_engine import Final, Partial
from idiolect_engine.languages import AUTO
from idiolect_engine.text.joining import joined_text
from idiolect_service.monitoring.logs import log_outlasted
from idiolect_service.outcomes import Utterance
from idiolect_service.speech import live_stream

log = logging.getLogger(__name__)


class StreamedRequest:
    def __init__(self, live: live_stream.LiveStream) -> None:
        self._live = live
        self._sent = ""
        self.text = ""  # of the finals
        self.finals: list[Final] = []
        self.language = None if live.options.language == AUTO else live.options.language

    def add(self, audio: bytes) -> AsyncIterator[Event]:
        return self._chunks(self._live.feed(audio))

    def finish(self) -> AsyncIterator[Event]:
        return self._chunks(self._live.finish())

    async def _chunks(self, events: AsyncIterator[live_stream.Event]) -> AsyncIterator[Event]:
        """Each has all the text so far, as Wyoming defines it since 1.11."""
        async for event in events:
            if isinstance(event, Utterance):
                so_far = self.text = joined_text([self.text, event.final.text])
                self.finals.append(replace(event.final, memo=b"", samples=None))
                self.language = event.final.language
            elif isinstance(event, Partial):
                so_far = joined_text([self.text, event.stable])
            else:
                log_outlasted(log, "A Wyoming request", event)
                continue
            if so_far != self._sent:
                self._sent = so_far
                yield TranscriptChunk(so_far).event()
