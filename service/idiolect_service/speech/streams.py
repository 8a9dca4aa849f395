"""Opening a stream for a speaker."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from idiolect_engine import AudioWarning, Recogniser
from idiolect_engine.audio.stream import AudioStream
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup
from idiolect_service.profiles.preferences import Preferences
from idiolect_service.profiles.voice_notices import voice_warning
from idiolect_service.speech.live_stream import LiveStream
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.speech.stream_speaker import StreamSpeaker
from idiolect_service.speech.workers import Workers


class Streams:
    def __init__(
        self,
        recogniser: Recogniser,
        workers: Workers,
        lookup: ProfileLookup,
        lessons: Lessons,
        preferences: Preferences,
        backlog: Backlog | None,
    ) -> None:
        self._recogniser, self._workers, self._lookup, self._lessons = recogniser, workers, lookup, lessons
        self._preferences, self._backlog = preferences, backlog

    @asynccontextmanager
    async def open(
        self,
        speaker: str | None,
        options: RecognitionOptions,
        *,
        encoding: str = "s16le",
        sample_rate: int = 16_000,
        channels: int = 1,
        correctable: bool = True,
    ) -> AsyncIterator[LiveStream]:
        """A stream that learns creates its speaker as it opens. One that neither learns nor is `correctable`
        stores nothing, and keeps the profile that it opened with.
        """
        open_audio = partial(
            AudioStream, encoding, sample_rate, channels, is_exact=options.resume is not None
        )
        open_audio().close()  # a bad format is refused before a speaker is created
        stored, warning = await self._lookup.stored_or_cached(speaker, options.learn)
        profile = self._lookup.profile(speaker, stored)
        options = options.with_settings(await self._preferences.of(speaker, is_store_down=bool(warning)))
        audio_warnings: list[AudioWarning] = [notice] if (notice := voice_warning(stored)) else []
        engine_stream = await self._workers.run_live(
            options.open_stream, self._recogniser, profile, audio_warnings
        )
        followed = None
        if speaker is not None and (correctable or options.learn):
            if stored is None and not warning:
                stored = await self._lookup.speakers.create(speaker, self._lookup.blank)
                engine_stream.use_profile(stored.profile)  # someone else may have been first
            blank = self._lookup.blank if options.learn else None
            followed = StreamSpeaker(
                speaker,
                stored,
                self._lookup.speakers,
                self._lessons,
                self._backlog,
                self._recogniser.is_own_voice,
                blank=blank,
                is_store_slow=bool(warning),
            )
        live = LiveStream(
            open_audio,
            engine_stream,
            audio_warnings,
            options,
            followed,
            self._recogniser,
            self._workers,
            warning,
        )
        with self._workers.stream_open():
            try:
                yield live
            finally:
                await live.close()
