"""Recognising for a speaker and storing what is learned. Every protocol and command goes through this."""

import asyncio
import copy
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import asynccontextmanager
from functools import partial
from typing import BinaryIO, Self

from idiolect_engine import AudioWarning, Lesson, NoMatch, Profile, Recogniser
from idiolect_engine.adaptation.prompts import Prompt, next_prompts
from idiolect_engine.audio.decode import iter_audio, read_audio
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.errors import ProfileError, TextError
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds
from idiolect_service import limits, metrics
from idiolect_service.corrections import Corrections
from idiolect_service.errors import ProfileFileError, RequestError, StoreError, UnknownSpeakerError
from idiolect_service.lessons import Heard, Lessons
from idiolect_service.live import Listening, LiveStream
from idiolect_service.outcomes import Adaptation, Caveat, FileStep, Transcript, Utterance
from idiolect_service.receipts import Once, fingerprint
from idiolect_service.speakers import Speakers
from idiolect_service.store_calls import StoreCalls, new_profile_cache
from idiolect_service.stores import Step, Store, Stored
from idiolect_service.stream_speaker import StreamSpeaker
from idiolect_service.workers import Workers

log = logging.getLogger(__name__)

MEASURED_PIECES = 600  # in one turn at a thread; each is about a second


class Recognition:
    def __init__(self, recogniser: Recogniser, store: Store, *, outlasts_store: bool = False) -> None:
        """With `outlasts_store`, a store that fails gives recognition a warning in place of an error."""
        self._recogniser, self._outlasts_store = recogniser, outlasts_store
        self._workers = Workers()
        self._cache = new_profile_cache()
        self._use(store)
        self.model_id = recogniser.model_id
        self.blank = recogniser.new_profile()

    def in_namespace(self, name: str) -> Self:
        """With another set of speakers, and the same model, threads and cache. It needs no closing."""
        view = copy.copy(self)
        view._use(self._store.in_namespace(name))
        return view

    async def transcribe(
        self,
        audio: BinaryIO,
        speaker: str | None,
        listening: Listening,
        *,
        max_seconds: float | None = limits.TRANSCRIPTION_SECONDS,
        correctable: bool = True,
    ) -> Transcript:
        """The file's lessons are stored as one at the end, so a file that fails half way changes nothing."""
        steps = self.transcribe_in_steps(
            audio, speaker, listening, max_seconds=max_seconds, correctable=correctable
        )
        (transcript,) = [step async for step in steps if isinstance(step, Transcript)]
        return transcript

    async def transcribe_in_steps(
        self,
        audio: BinaryIO,
        speaker: str | None,
        listening: Listening,
        *,
        max_seconds: float | None = limits.TRANSCRIPTION_SECONDS,
        correctable: bool = True,
    ) -> AsyncGenerator[FileStep, None]:
        """Any warning, each utterance as soon as it is recognised, and last what `transcribe` gives."""
        stored, warning = await self._stored_or_cached(speaker, listening.learn)
        profile = self._profile(speaker, stored)
        version = profile.version if profile and (stored or not warning) else None
        if warning:
            yield warning
        if max_seconds is not None and audio.seekable():
            async for _ in self._workers.iterate(_measure(audio, max_seconds)):
                pass
        samples = 0

        def counted() -> Iterator[Samples]:
            nonlocal samples
            for piece in iter_audio(audio, max_seconds=max_seconds):
                samples += len(piece)
                metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(piece) / SAMPLE_RATE)
                yield piece

        audio_warnings: list[AudioWarning] = []
        results = listening.transcribe(self._recogniser, counted(), profile, audio_warnings)
        heard = Heard()
        utterances: list[Utterance] = []
        no_matches: list[NoMatch] = []
        async for result in self._workers.iterate(results):
            if isinstance(result, Lesson):
                heard.add_lesson(result)
            elif isinstance(result, NoMatch):
                no_matches.append(result)
            else:
                utterances.append(heard.add_utterance(Utterance(result, version)))
                yield utterances[-1]
        adaptation = None
        warnings: list[Caveat] = [warning, *audio_warnings] if warning else [*audio_warnings]
        if speaker is not None and (correctable or listening.learn) and not warning:
            try:
                adaptation = await self._store_file(speaker, stored, heard)
            except StoreError as error:
                if not self._outlasts_store:
                    raise
                warnings.append(_warning(error, "The utterances may be neither learned nor correctable."))
        yield Transcript(utterances, no_matches, adaptation, samples / SAMPLE_RATE, warnings)

    async def enrol(self, speaker: str, audio: BinaryIO, text: str, *, key: str | None = None) -> Adaptation:
        """Creates the speaker. A `key` that was seen before gives its first outcome, and learns nothing."""
        if len(text) > limits.ENROLMENT_CHARACTERS:
            raise TextError(f"The text is longer than {limits.ENROLMENT_CHARACTERS} characters.")
        once = None if key is None else Once(key, await self._workers.run(fingerprint, audio, text))
        if once and (earlier := await self._lessons.taught(speaker, once)):
            return earlier
        profile = self._profile(speaker, await self._stored(speaker, learn=True))
        samples = await self._workers.run(read_audio, audio, max_seconds=limits.ENROLMENT_SECONDS)
        metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(samples) / SAMPLE_RATE)
        lesson = await self._workers.run(self._recogniser.enrol, samples, text, profile)
        return await self._lessons.enrol(speaker, lesson, self.blank, once)

    @asynccontextmanager
    async def stream(
        self,
        speaker: str | None,
        listening: Listening,
        *,
        encoding: str = "s16le",
        sample_rate: int = 16_000,
        channels: int = 1,
    ) -> AsyncIterator[LiveStream]:
        """A stream that learns creates its speaker as it opens."""
        open_audio = partial(AudioStream, encoding, sample_rate, channels)
        open_audio().close()  # a bad format is refused before a speaker is created
        stored, warning = await self._stored_or_cached(speaker, listening.learn)
        profile = self._profile(speaker, stored)
        audio_warnings: list[AudioWarning] = []
        decoder = await self._workers.run_live(
            listening.open_decoder, self._recogniser, profile, audio_warnings
        )
        followed = None
        if speaker is not None:
            if stored is None and not warning:
                stored = await self.speakers.create(speaker, self.blank)
                decoder.use_profile(stored.profile)  # someone else may have been first
            blank = self.blank if listening.learn else None
            followed = StreamSpeaker(
                speaker, stored, self.speakers, self._lessons, blank=blank, is_store_slow=bool(warning)
            )
        live = LiveStream(
            open_audio, decoder, audio_warnings, listening, followed, self._recogniser, self._workers, warning
        )
        with self._workers.stream_open():
            try:
                yield live
            finally:
                await live.close()

    async def import_profile(self, speaker: str, data: bytes) -> Profile:
        """Creates the speaker."""
        try:
            profile = await self._workers.run(self._recogniser.import_profile, data)
        except ProfileError as error:
            raise ProfileFileError(f"The file cannot be imported. {error}") from error
        return await self.speakers.replace(speaker, profile)

    def heard_seconds(self, profile: Profile) -> dict[str, Seconds] | None:
        """None for a profile of another model."""
        return self._recogniser.heard_seconds(profile) if profile.model_id == self.model_id else None

    async def prompts(self, speaker: str, count: int) -> list[Prompt]:
        """The speaker need not exist."""
        stored = await self._stored(speaker, learn=True)
        profile = stored.profile if stored else self.blank
        heard = self._recogniser.heard_seconds(profile)
        return await self._workers.run(next_prompts, heard, done=profile.vocabulary.sentences, count=count)

    def close(self) -> None:
        self._workers.close()

    def _use(self, store: Store) -> None:
        calls = StoreCalls(store, self._cache)
        self._store, self._lessons = store, Lessons(calls)
        self.speakers = Speakers(store, self._cache)
        self.corrections = Corrections(self._recogniser, calls, self._workers)

    async def _store_file(self, speaker: str, stored: Stored | None, heard: Heard) -> Adaptation | None:
        lineage = (stored or await self.speakers.create(speaker, self.blank)).history.lineage
        return await self._lessons.overhear(speaker, lineage, heard, Step("transcription"))

    async def _stored_or_cached(
        self, speaker: str | None, learn: bool
    ) -> tuple[Stored | None, StoreError | None]:
        """As `_stored`; or, with a warning, what the cache has."""
        if speaker is None or not self._outlasts_store:
            return await self._stored(speaker, learn), None
        try:
            async with asyncio.timeout(limits.LOOKUP_SECONDS):
                return await self._stored(speaker, learn), None
        except StoreError as error:
            failure = error
        except TimeoutError:
            failure = StoreError(f"The store has not answered in {limits.LOOKUP_SECONDS:g} s.")
        cached = self.speakers.cached(speaker)
        if cached is None or cached.profile.model_id != self.model_id:
            metrics.PROFILE_LOOKUPS.labels("base_fallback").inc()
            return None, _warning(failure, "Recognition goes on with the base model.")
        metrics.PROFILE_LOOKUPS.labels("cache_fallback").inc()
        version = cached.profile.version
        return cached, _warning(failure, f"Recognition goes on with the cached profile, version {version}.")

    async def _stored(self, speaker: str | None, learn: bool) -> Stored | None:
        """None without a speaker, and for a new speaker who is about to be learned."""
        if speaker is None:
            if learn:
                raise RequestError("Learning needs a speaker.")
            return None
        stored = await self.speakers.current(speaker)
        if stored:
            stored.profile.require_model(self.model_id)
        elif not learn:
            raise UnknownSpeakerError(speaker)
        return stored

    def _profile(self, speaker: str | None, stored: Stored | None) -> Profile | None:
        if speaker is None:
            return None
        return stored.profile if stored else self.blank


def _warning(failure: StoreError, consequence: str) -> StoreError:
    warning = StoreError(f"{failure} {consequence}")
    log.warning("%s", warning)
    return warning


def _measure(audio: BinaryIO, max_seconds: float) -> Iterator[bool]:
    """Raises AudioTooLongError at a small part of the cost of recognising up to the limit.

    A header's word for the length cannot be taken: a file that is cut off or streamed has a wrong one.
    """
    start = audio.tell()
    for count, _ in enumerate(iter_audio(audio, max_seconds=max_seconds), 1):
        if count % MEASURED_PIECES == 0:
            yield True
    audio.seek(start)
