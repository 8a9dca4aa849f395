"""Transcribing a whole recording, and storing what it teaches."""

import math
from collections import defaultdict
from collections.abc import AsyncGenerator, Iterator
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO, NamedTuple, cast

from idiolect_engine import Lesson, NoMatch, VoicePrint
from idiolect_engine.audio.decode import iter_audio, seekable
from idiolect_engine.audio.rereading import Rereadable
from idiolect_engine.options import OptionKeywords
from idiolect_engine.recognition.household import prints_of
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_engine.voices.diarisation import Diarisation, diarisation_steps
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation, Caveat, FileLength, FileResult, FileStep, Utterance
from idiolect_service.profiles.lookup import store_warning
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.speech.work import SpeechWork, Start
from idiolect_service.stores import Step, Stored


class Owner(NamedTuple):
    """Of a profile that hears some of a file."""

    name: str
    stored: Stored | None
    version: int | None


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
        options, warning, audio_warnings = start.options, start.store_warning, start.audio_warnings
        owners = _owners(speaker, start)
        stores = (correctable or options.learn) and not warning
        if warning:
            yield warning
        keep_audio = False
        for name in (owner.name for owner in owners.values() if owner.stored and stores):
            with suppress(StoreError):  # storing the utterances will meet it too, and say so
                keep_audio |= await self._lessons.keeps_recordings(name)
        pending = defaultdict[str | None, PendingWrite](PendingWrite)
        utterances: list[Utterance] = []
        no_matches: list[NoMatch] = []
        seconds, diarisation = 0.0, None

        def counted(file: BinaryIO) -> Iterator[Samples]:
            nonlocal seconds
            samples = 0
            for piece in iter_audio(file, max_seconds=max_seconds, on_warning=audio_warnings.append):
                samples += len(piece)
                seconds = samples / SAMPLE_RATE
                metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(piece) / SAMPLE_RATE)
                yield piece

        with ExitStack() as stack:
            people = {name: one.person for name, one in start.known.items()}
            if has_turns := options.diarise or options.identify:
                audio = cast(BinaryIO, stack.enter_context(seekable(audio)))
            if has_turns or (max_seconds is not None and audio.seekable()):
                yield FileLength(seconds := await self._length(audio, max_seconds or math.inf))
            if has_turns:
                metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(seconds)
                diarisation = await self._diarisation(audio, options.speaker_count, prints_of(people))
            results = self._recogniser.transcribe(
                audio if has_turns else counted(audio),
                start.profile,
                **vars(options),
                on_warning=audio_warnings.append,
                trust_rate=True,  # a file's header gives it
                keep_audio=keep_audio,
                cores=self._workers.cores,
                submit=stack.enter_context(self._workers.idle_cores()),
                voice_print=start.voice_print,
                people=people,
                diarisation=diarisation,
            )
            async for result in self._workers.iterate(results):
                if isinstance(result, Lesson):
                    pending[result.speaker].add_lesson(result)
                elif isinstance(result, NoMatch):
                    no_matches.append(result)
                else:
                    version = owner.version if (owner := owners.get(result.speaker)) else None
                    utterances.append(pending[result.speaker].add_utterance(Utterance(result, version)))
                    yield utterances[-1]
        adaptations = []
        warnings: list[Caveat] = [warning, *audio_warnings] if warning else [*audio_warnings]
        try:
            for key, owner in owners.items() if stores else ():
                if (key in pending or not options.identify) and (
                    own := await self._store(owner, pending[key])
                ):
                    adaptations.append(own)
        except StoreError as error:
            if not self._lookup.outlasts_store:
                raise
            warnings.append(store_warning(error, "The utterances may be neither learned nor correctable."))
        adaptation = adaptations[0] if len(adaptations) == 1 else None
        yield FileResult(utterances, no_matches, adaptation, seconds, warnings, options.language)

    async def _diarisation(
        self, audio: BinaryIO, count: int | None, known: dict[str, VoicePrint]
    ) -> Diarisation:
        position, steps = audio.tell(), diarisation_steps(Rereadable(audio), count, known)
        (found,) = [step async for step in self._workers.iterate(steps) if isinstance(step, Diarisation)]
        audio.seek(position)
        return found

    async def _store(self, owner: Owner, pending: PendingWrite) -> Adaptation | None:
        stored = owner.stored or await self._lookup.speakers.create(owner.name, self._lookup.blank)
        return await self._lessons.store_recognised(
            owner.name, stored.history.lineage, pending, Step("transcription")
        )


def _owners(speaker: str | None, start: Start) -> dict[str | None, Owner]:
    """By the `speaker` that their finals and lessons have, which is None unless they are identified."""
    if start.options.identify:
        return {
            name: Owner(name, one.stored, one.stored.profile.version) for name, one in start.known.items()
        }
    version = start.profile.version if start.profile and (start.stored or not start.store_warning) else None
    return {} if speaker is None else {None: Owner(speaker, start.stored, version)}
