"""A session's live stream, which is replaced when the speaker or the keywords change."""

import logging
from collections import deque
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack

from idiolect_engine import Final, Partial
from idiolect_engine.audio.segmenter import FILE_PAUSE, MAX_SAMPLES
from idiolect_engine.options import OptionKeywords
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service.monitoring.logs import log_outlasted
from idiolect_service.outcomes import Event, Utterance
from idiolect_service.speech.live_stream import LiveStream
from idiolect_service.speech.streams import Streams

log = logging.getLogger(__name__)

Text = Partial | Final


class Recognition:
    """Clients send audio without waiting for their update, so a new stream hears the open utterance again."""

    live: LiveStream

    def __init__(self, streams: Streams) -> None:
        self._streams, self._open = streams, AsyncExitStack()
        self._choice: tuple[str | None, OptionKeywords] | None = None
        self._unfinished: deque[tuple[int, Samples]] = deque()  # each with the number of its first sample
        self._position = 0

    async def choose(self, speaker: str | None, options: OptionKeywords) -> AsyncIterator[Text]:
        """If it fails, the stream in use stays."""
        if (speaker, options) != self._choice:
            unfinished = [samples for _, samples in self._unfinished]
            await self._replace(speaker, options)
            for samples in unfinished:
                async for text in self.hear(samples):
                    yield text

    async def discard(self) -> None:
        """Drops the open utterance, and learns nothing from it."""
        if self._choice and self._unfinished:
            await self._replace(*self._choice)

    async def hear(self, samples: Samples) -> AsyncIterator[Text]:
        self._unfinished.append((self._position, samples))
        self._position += len(samples)
        self._forget_before(self._position - MAX_SAMPLES)
        async for text in self._texts(self.live.hear(samples)):
            yield text

    async def end_utterance(self) -> list[Final]:
        finals = [text async for text in self._texts(self.live.end_utterance()) if isinstance(text, Final)]
        self._unfinished.clear()
        return finals

    async def aclose(self) -> None:
        await self._open.aclose()

    async def _replace(self, speaker: str | None, options: OptionKeywords) -> None:
        opened = AsyncExitStack()
        # A commit ends an item, so a pause within one need not end a sentence.
        self.live = await opened.enter_async_context(
            self._streams.open(speaker, options, least_pause=FILE_PAUSE)
        )
        replaced, self._open, self._choice = self._open, opened, (speaker, options)
        self._unfinished.clear()
        self._position = 0
        await replaced.aclose()

    async def _texts(self, events: AsyncIterator[Event]) -> AsyncIterator[Text]:
        """Clients give up at any `error`, so what recognition outlasts is only logged."""
        async for event in events:
            if isinstance(event, Partial):
                yield event
            elif isinstance(event, Utterance):
                self._forget_before(round(event.final.end * SAMPLE_RATE))
                yield event.final
            else:
                log_outlasted(log, "A Realtime session", event)

    def _forget_before(self, sample: int) -> None:
        while self._unfinished and self._unfinished[0][0] < sample:
            start, samples = self._unfinished.popleft()
            if start + len(samples) > sample:
                self._unfinished.appendleft((sample, samples[sample - start :]))
