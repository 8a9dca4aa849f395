"""Teaching a speaker's voice what other models learned, from the recordings that were kept."""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import Context
from dataclasses import replace
from functools import reduce
from itertools import groupby
from operator import add

from idiolect_engine import Lesson, Profile, Recogniser
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.errors import (
    AudioError,
    IdiolectError,
    MismatchError,
    NoSpeechError,
    OptionError,
    TextError,
)
from idiolect_engine.units import Seconds
from idiolect_service.profiles.lessons import OvertakenError
from idiolect_service.profiles.receipts import RECORDING_ID_CHARACTERS, recordings_enrolled
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import Step, Stored
from idiolect_service.stores.attachments import AUDIO, KeptRecording

log = logging.getLogger(__name__)

BATCH_SECONDS: Seconds = 120.0  # of recordings in one version; a kill loses no more work than this


class Rebuilds:
    def __init__(self, recogniser: Recogniser, calls: StoreCalls, workers: Workers) -> None:
        self._recogniser, self._calls, self._store, self._workers = recogniser, calls, calls.store, workers
        self._recordings = KeptRecordings(calls.store)

    async def rebuild(self, speaker: str) -> Seconds:
        """Gives the length of the recordings that it learned. Each batch is stored with the note that it is
        done, so a rebuild can be cut short, or run on two replicas at once, and nothing counts twice.
        """
        seconds = 0.0
        while (stored := await self._calls.load(speaker)) and stored.voice.due:
            if not (batch := _next_batch(await self._due(speaker, stored))):
                continue
            with suppress(OvertakenError):
                await self._learn(speaker, stored, batch)
                seconds += sum(one.seconds for one in batch)
        if seconds and stored and any(voice.is_tuned for voice in stored.voice.others):
            await self._request_tuning(speaker, stored)
        return seconds

    async def _due(self, speaker: str, stored: Stored) -> list[KeptRecording]:
        kept = await self._calls.run(self._recordings.in_use, speaker)
        return [one for one in kept if one.version in stored.voice.due]

    async def _learn(self, speaker: str, stored: Stored, batch: Sequence[KeptRecording]) -> None:
        enrolled = await self._calls.run(recordings_enrolled, self._store, speaker, stored)
        model = stored.profile.model_id
        profile, lessons = stored.profile, [Lesson(model, stored.profile.blank().statistics, SegmentCounts())]
        for one in batch:
            opus = await self._calls.run(self._store.attachment, speaker, AUDIO + one.id)
            if opus and one.id[:RECORDING_ID_CHARACTERS] not in enrolled:
                async for lesson in self._workers.iterate(self._lessons(opus, one, profile)):
                    profile = profile.learn(lesson)
                    lessons.append(lesson)
        versions = {one.version for one in batch}

        def learn(now: Stored | None) -> Profile:
            if now is None or now.history.lineage != stored.history.lineage or not versions <= now.voice.due:
                raise OvertakenError
            return now.profile.learn(reduce(add, lessons))

        step = Step("transcription" if batch[0].text is None else "enrolment")
        await self._calls.update(speaker, learn, step, rebuilds=versions)

    def _lessons(self, opus: bytes, kept: KeptRecording, profile: Profile) -> Iterator[Lesson]:
        """The voice alone: the speaker may have changed their words since."""
        with suppress(AudioError, MismatchError, NoSpeechError, OptionError, TextError):  # beyond this model
            samples, text, language = read_audio(opus), kept.text, kept.language
            if text is None:
                results = self._recogniser.transcribe(
                    samples, profile, learn=True, trust_rate=True, language=language
                )
                yield from (result for result in results if isinstance(result, Lesson))
            else:
                yield replace(
                    self._recogniser.enrol(samples, text, profile, trust_rate=True, language=language),
                    text="",
                    words=(),
                    samples=(),
                )

    async def _request_tuning(self, speaker: str, stored: Stored) -> None:
        if stored.profile.adapter is None:
            with suppress(IdiolectError):  # no second pass, too little speech, or a full queue
                requests = TuningRequests(self._store, self._recogniser.whisper)
                await self._calls.run(requests.request, speaker, is_automatic=True)


def _next_batch(due: Sequence[KeptRecording]) -> list[KeptRecording]:
    """Those with a text come first, so that they can vouch for the voice of the others."""
    with_text = {one.version for one in due if one.text is not None}
    chosen = [one for one in due if one.version in with_text] or due
    batch: list[KeptRecording] = []
    for _, together in groupby(sorted(chosen, key=lambda one: one.version), lambda one: one.version):
        if sum(one.seconds for one in batch) < BATCH_SECONDS:
            batch += together
    return batch


class BackgroundRebuilds:
    """A server's: one speaker at a time, as each is first used."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[str, str], Rebuilds] = {}  # by namespace and speaker
        self._task: asyncio.Task[None] | None = None

    def add(self, rebuilds: Rebuilds, namespace: str, speaker: str) -> None:
        self._waiting.setdefault((namespace, speaker), rebuilds)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._work(), context=Context())  # it is no request's

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    async def _work(self) -> None:
        while self._waiting:
            whose, rebuilds = next(iter(self._waiting.items()))
            try:
                if seconds := await rebuilds.rebuild(whose[1]):
                    log.info("A speaker's voice was rebuilt from %.0f s of kept recordings.", seconds)
            except IdiolectError as error:
                log.warning("A speaker's voice will be rebuilt at their next use: %s.", error.code)
            except Exception:
                log.exception("The rebuilding of a voice met a fault.")
            del self._waiting[whose]
