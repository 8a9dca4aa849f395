"""Learning from a recording and its text, and choosing what a speaker should read next."""

from typing import BinaryIO

from idiolect_engine.adaptation.prompts import Prompt, next_prompts
from idiolect_engine.audio.convert import join
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.errors import TextError
from idiolect_engine.transcript_files import words_in
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.receipts import RECORDING_ID_CHARACTERS, KeyedRequest, fingerprint
from idiolect_service.profiles.recordings import NewRecording
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.speech.work import SpeechWork


class Enrolments(SpeechWork):
    async def enrol(self, speaker: str, audio: BinaryIO, text: str, *, key: str | None = None) -> Adaptation:
        """Creates the speaker. A `key` that was seen before gives its first outcome, and learns nothing."""
        text = await self._workers.run(words_in, text)
        if len(text) > limits.ENROLMENT_CHARACTERS:
            raise TextError(f"The text is longer than {limits.ENROLMENT_CHARACTERS} characters.")
        content = await self._workers.run(fingerprint, audio, text)
        keyed = None if key is None else KeyedRequest(key, content)
        stored = await self._lookup.stored(speaker, learn=True)
        earlier = await self._lessons.taught(speaker, keyed, stored) if keyed and stored else None
        keeps_recordings = await self._lessons.keeps_recordings(checked_speaker_id(speaker))
        if earlier and not keeps_recordings:
            return earlier
        profile = self._lookup.profile(speaker, stored)
        samples = await self._workers.run(read_audio, audio, max_seconds=limits.ENROLMENT_SECONDS)
        recordings = [await self._workers.run(_recording, content, samples, text)] if keeps_recordings else []
        if earlier:  # the speaker may have agreed only since then
            await self._lessons.keep_late(speaker, recordings[0], earlier.profile_version)
            return earlier
        metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(len(samples) / SAMPLE_RATE)
        lesson = await self._workers.run_until_cancelled(
            lambda on_step: self._recogniser.enrol(samples, text, profile, on_step=on_step, trust_rate=True)
        )
        models = stored.voice.models if stored else ()
        return await self._lessons.enrol(speaker, lesson, self._lookup.blank, keyed, recordings, models)

    async def prompts(self, speaker: str, count: int) -> list[Prompt]:
        """The speaker need not exist."""
        stored = await self._lookup.stored(speaker, learn=True)
        profile = stored.profile if stored else self._lookup.blank
        heard = self._recogniser.heard_seconds(profile)
        return await self._workers.run(next_prompts, heard, done=profile.vocabulary.sentences, count=count)


def _recording(content: str, samples: Samples, text: str) -> NewRecording:
    """Named by its fingerprint, so that one which is enrolled twice is kept once. Its long silences
    are left out, since they would count as speech to tune on.
    """
    samples = join([piece.copy() for piece in utterances(samples)])
    opus = encode_opus(samples) if len(samples) else b""
    return NewRecording(
        content[:RECORDING_ID_CHARACTERS], "enrolment", text, len(samples) / SAMPLE_RATE, opus
    )
