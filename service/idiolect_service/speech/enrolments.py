"""Learning from a recording and its text, and choosing what a speaker should read next."""

from typing import BinaryIO

from idiolect_engine import Recogniser
from idiolect_engine.adaptation.prompts import Prompt, next_prompts
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.errors import TextError
from idiolect_engine.units import SAMPLE_RATE
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup
from idiolect_service.profiles.receipts import KeyedRequest, fingerprint
from idiolect_service.speech.workers import Workers


class Enrolments:
    def __init__(
        self, recogniser: Recogniser, workers: Workers, lookup: ProfileLookup, lessons: Lessons
    ) -> None:
        self._recogniser, self._workers, self._lookup, self._lessons = recogniser, workers, lookup, lessons

    async def enrol(self, speaker: str, audio: BinaryIO, text: str, *, key: str | None = None) -> Adaptation:
        """Creates the speaker. A `key` that was seen before gives its first outcome, and learns nothing."""
        if len(text) > limits.ENROLMENT_CHARACTERS:
            raise TextError(f"The text is longer than {limits.ENROLMENT_CHARACTERS} characters.")
        keyed = None if key is None else KeyedRequest(key, await self._workers.run(fingerprint, audio, text))
        if keyed and (earlier := await self._lessons.taught(speaker, keyed)):
            return earlier
        profile = self._lookup.profile(speaker, await self._lookup.stored(speaker, learn=True))
        samples = await self._workers.run(read_audio, audio, max_seconds=limits.ENROLMENT_SECONDS)
        metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(samples) / SAMPLE_RATE)
        lesson = await self._workers.run(self._recogniser.enrol, samples, text, profile)
        return await self._lessons.enrol(speaker, lesson, self._lookup.blank, keyed)

    async def prompts(self, speaker: str, count: int) -> list[Prompt]:
        """The speaker need not exist."""
        stored = await self._lookup.stored(speaker, learn=True)
        profile = stored.profile if stored else self._lookup.blank
        heard = self._recogniser.heard_seconds(profile)
        return await self._workers.run(next_prompts, heard, done=profile.vocabulary.sentences, count=count)
