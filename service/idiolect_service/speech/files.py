"""Transcribing a whole recording, and storing what it teaches."""

from collections.abc import AsyncGenerator, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from idiolect_engine import Lesson, NoMatch
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.options import OptionKeywords
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation, Caveat, FileLength, FileResult, FileStep, Utterance
from idiolect_service.profiles.lookup import store_warning
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.speech.work import SpeechWork
from idiolect_service.stores import Step, Stored


class Files(SpeechWork):
    async def transcribe(
        self, audio: BinaryIO, speaker: str | None, chosen: OptionKeywords, **how: Any
    ) -> FileResult:
        """The last of the steps."""
        steps = self.transcribe_in_steps(audio, speaker, chosen, **how)
        (file_result,) = [step async for step in steps if isinstance(step, FileResult)]
        return file_result

    async def transcribe_in_steps(
        self,
        audio: BinaryIO,
        speaker: str | None,
        chosen: OptionKeywords,
        *,
        max_seconds: float | None = limits.TRANSCRIPTION_SECONDS,
        correctable: bool = True,
    ) -> AsyncGenerator[FileStep, None]:
        """Any warning, the length if that is limited, each utterance as it is recognised, and the result.

        The file's lessons are stored as one at the end, so a file that fails half way changes nothing.
        """
        start = await self._start(speaker, chosen)
        profile, stored = start.profile, start.stored
        warning, audio_warnings = start.store_warning, start.audio_warnings
        version = profile.version if profile and (stored or not warning) else None
        stores = (correctable or start.options.learn) and not warning
        if warning:
            yield warning
        if max_seconds is not None and audio.seekable():
            yield FileLength(await self._length(audio, max_seconds))
        samples = 0

        def counted() -> Iterator[Samples]:
            nonlocal samples
            for piece in iter_audio(audio, max_seconds=max_seconds, on_warning=audio_warnings.append):
                samples += len(piece)
                metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(piece) / SAMPLE_RATE)
                yield piece

        keep_audio = False
        if speaker is not None and stored and stores:
            with suppress(StoreError):  # storing the utterances will meet it too, and say so
                keep_audio = await self._lessons.keeps_recordings(speaker)
        pending = PendingWrite()
        utterances: list[Utterance] = []
        no_matches: list[NoMatch] = []
        with self._workers.idle_cores() as submit:
            results = self._recogniser.transcribe(
                counted(),
                profile,
                **vars(start.options),
                on_warning=audio_warnings.append,
                trust_rate=True,  # a file's header gives it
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
        if speaker is not None and stores:
            try:
                adaptation = await self._store(speaker, stored, pending)
            except StoreError as error:
                if not self._lookup.outlasts_store:
                    raise
                warnings.append(
                    store_warning(error, "The utterances may be neither learned nor correctable.")
                )
        yield FileResult(
            utterances, no_matches, adaptation, samples / SAMPLE_RATE, warnings, start.options.language
        )

    async def _store(self, speaker: str, stored: Stored | None, pending: PendingWrite) -> Adaptation | None:
        lineage = (stored or await self._lookup.speakers.create(speaker, self._lookup.blank)).history.lineage
        return await self._lessons.store_recognised(speaker, lineage, pending, Step("transcription"))
