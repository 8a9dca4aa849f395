"""Opening a stream for a speaker."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from idiolect_engine import Profile
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.options import OptionKeywords
from idiolect_engine.units import Seconds
from idiolect_service.speech.corrections import Corrections
from idiolect_service.speech.live_stream import LiveStream, open_engine_stream
from idiolect_service.speech.stream_people import StreamPeople
from idiolect_service.speech.stream_speaker import StreamSpeaker
from idiolect_service.speech.work import SpeechWork
from idiolect_service.stores import Stored


class Streams(SpeechWork):
    @asynccontextmanager
    async def open(
        self,
        speaker: str | None,
        chosen: OptionKeywords,
        *,
        encoding: str = "s16le",
        sample_rate: int = 16_000,
        channels: int = 1,
        correctable: bool = True,
        least_pause: Seconds | None = None,
        is_plain: bool = False,
    ) -> AsyncIterator[LiveStream]:
        """A stream that learns creates its speaker as it opens. One that neither learns nor is `correctable`
        stores nothing, and keeps the profile that it opened with.

        `least_pause` is for a caller that says itself where the speech ends. One that `is_plain` drops marks
        and digits, unless the marks are spoken.
        """
        is_resumable = chosen.get("resume") is not None
        open_audio = partial(AudioStream, encoding, sample_rate, channels, is_exact=is_resumable)
        open_audio().close()  # a bad format is refused before a speaker is created
        start = await self._start(speaker, chosen)
        options, stored, warning = start.options, start.stored, start.store_warning
        if least_pause:
            options = replace(options, pause=max(least_pause, options.pause or 0))
        if is_plain and options.punctuation != "spoken":
            options = replace(options, numbers="words")
        engine_stream = await self._workers.run_live(
            open_engine_stream, self._recogniser, start.profile, options, start
        )
        followed: StreamSpeaker | StreamPeople | None = None
        stores = correctable or options.learn
        if options.identify:
            followed = StreamPeople(
                start.known, partial(self._people.known, chosen), self._follow if stores else None
            )
        elif speaker is not None and stores:
            if stored is None and not warning:
                stored = await self._lookup.speakers.create(speaker, self._lookup.blank)
                engine_stream.use_profile(stored.profile)  # someone else may have been first
            blank = self._lookup.blank if options.learn else None
            followed = self._follow(speaker, stored, blank, is_store_slow=bool(warning))
        live = LiveStream(open_audio, engine_stream, start, followed, self._recogniser, self._workers)
        with self._workers.stream_open():
            try:
                yield live
            finally:
                await live.close()

    def _follow(
        self,
        speaker: str,
        stored: Stored | None,
        blank: Profile | None = None,
        *,
        is_store_slow: bool = False,
    ) -> StreamSpeaker:
        return StreamSpeaker(
            speaker,
            stored,
            self._lookup.speakers,
            self._lessons,
            self._backlog,
            self._recogniser.is_own_voice,
            partial(Corrections(**vars(self)).correct, speaker),
            blank=blank,
            is_store_slow=is_store_slow,
        )
