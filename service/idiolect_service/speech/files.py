"""Transcribing a whole recording, and storing what it teaches."""

from collections.abc import AsyncGenerator, Iterator
from contextlib import suppress
from typing import BinaryIO

from idiolect_engine import AudioWarning, Lesson, NoMatch, Recogniser
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation, Caveat, FileLength, FileResult, FileStep, Utterance
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup, store_warning
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.preferences import Preferences
from idiolect_service.profiles.voice_notices import voice_warning
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import Step, Stored

DECODED_PIECES = 600  # in one turn at a thread; each is about a second


class Files:
    def __init__(
        self,
        recogniser: Recogniser,
        workers: Workers,
        lookup: ProfileLookup,
        lessons: Lessons,
        preferences: Preferences,
    ) -> None:
        self._recogniser, self._workers, self._lookup, self._lessons = recogniser, workers, lookup, lessons
        self._preferences = preferences

    async def transcribe(
        self,
        audio: BinaryIO,
        speaker: str | None,
        options: RecognitionOptions,
        *,
        max_seconds: float | None = limits.TRANSCRIPTION_SECONDS,
        correctable: bool = True,
    ) -> FileResult:
        """The file's lessons are stored as one at the end, so a file that fails half way changes nothing."""
        steps = self.transcribe_in_steps(
            audio, speaker, options, max_seconds=max_seconds, correctable=correctable
        )
        (file_result,) = [step async for step in steps if isinstance(step, FileResult)]
        return file_result

    async def transcribe_in_steps(
        self,
        audio: BinaryIO,
        speaker: str | None,
        options: RecognitionOptions,
        *,
        max_seconds: float | None = limits.TRANSCRIPTION_SECONDS,
        correctable: bool = True,
    ) -> AsyncGenerator[FileStep, None]:
        """Any warning, the length if that is limited, each utterance as soon as it is recognised, and last
        what `transcribe` gives.
        """
        stored, warning = await self._lookup.stored_or_cached(speaker, options.learn)
        profile = self._lookup.profile(speaker, stored)
        options = options.with_settings(await self._preferences.of(speaker, is_store_down=bool(warning)))
        version = profile.version if profile and (stored or not warning) else None
        if warning:
            yield warning
        if max_seconds is not None and audio.seekable():
            counts = [count async for count in self._workers.iterate(_measure(audio, max_seconds))]
            yield FileLength(counts[-1] / SAMPLE_RATE)
        samples = 0

        def counted() -> Iterator[Samples]:
            nonlocal samples
            for piece in iter_audio(audio, max_seconds=max_seconds, on_warning=audio_warnings.append):
                samples += len(piece)
                metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(piece) / SAMPLE_RATE)
                yield piece

        audio_warnings: list[AudioWarning] = [notice] if (notice := voice_warning(stored)) else []
        keep_audio = False
        if speaker is not None and stored and not warning and (correctable or options.learn):
            with suppress(StoreError):  # storing the utterances will meet it too, and say so
                keep_audio = await self._lessons.keeps_recordings(speaker)
        pending = PendingWrite()
        utterances: list[Utterance] = []
        no_matches: list[NoMatch] = []
        with self._workers.idle_cores() as submit:
            results = options.transcribe(
                self._recogniser,
                counted(),
                profile,
                audio_warnings,
                keep_audio=keep_audio,
                cores=self._workers.cores,
                submit=submit,
            )
            async for result in self._workers.iterate(results):
                if isinstance(result, Lesson):
                    pending.add_lesson(result)
                elif isinstance(result, NoMatch):
                    no_matches.append(result)
                else:
                    utterances.append(pending.add_utterance(Utterance(result, version)))
                    yield utterances[-1]
        adaptation = None
        warnings: list[Caveat] = [warning, *audio_warnings] if warning else [*audio_warnings]
        if speaker is not None and (correctable or options.learn) and not warning:
            try:
                adaptation = await self._store(speaker, stored, pending)
            except StoreError as error:
                if not self._lookup.outlasts_store:
                    raise
                warnings.append(
                    store_warning(error, "The utterances may be neither learned nor correctable.")
                )
        yield FileResult(utterances, no_matches, adaptation, samples / SAMPLE_RATE, warnings)

    async def _store(self, speaker: str, stored: Stored | None, pending: PendingWrite) -> Adaptation | None:
        lineage = (stored or await self._lookup.speakers.create(speaker, self._lookup.blank)).history.lineage
        return await self._lessons.store_recognised(speaker, lineage, pending, Step("transcription"))


def _measure(audio: BinaryIO, max_seconds: float) -> Iterator[int]:
    """The samples so far. Raises AudioTooLongError at a small part of the cost of recognising them.

    A header's word for the length cannot be taken: a file that is cut off or streamed has a wrong one.
    """
    start, samples = audio.tell(), 0
    for count, piece in enumerate(iter_audio(audio, max_seconds=max_seconds), 1):
        samples += len(piece)
        if count % DECODED_PIECES == 0:
            yield samples
    audio.seek(start)
    yield samples
