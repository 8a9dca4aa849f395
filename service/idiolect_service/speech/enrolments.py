"""Learning from a recording and its text, and choosing what a speaker should read next."""

from collections.abc import AsyncGenerator
from dataclasses import replace
from typing import BinaryIO, Unpack

from idiolect_engine import Lesson, Transcript
from idiolect_engine.adaptation.prompts import Prompt, next_prompts
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.errors import TextError
from idiolect_engine.options import OptionKeywords
from idiolect_engine.transcript_files import words_in
from idiolect_engine.units import LONGEST_WHOLE_ENROLMENT, SAMPLE_RATE
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.receipts import RECORDING_ID_CHARACTERS, KeyedRequest, fingerprint
from idiolect_service.profiles.recordings import NewRecording
from idiolect_service.profiles.voice_prints import VoicePrints
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.speech.enrolled_audio import piece_recordings, pieces_to_keep, whole_recording
from idiolect_service.speech.voices import print_of
from idiolect_service.speech.work import SpeechWork
from idiolect_service.stores import Stored


class Enrolments(SpeechWork):
    async def enrol(
        self,
        speaker: str,
        audio: BinaryIO,
        text: str,
        *,
        turns_of: str | None = None,
        key: str | None = None,
        **chosen: Unpack[OptionKeywords],
    ) -> AsyncGenerator[float | Adaptation, None]:
        """The share of the work that is done, and last the outcome. Creates the speaker.

        All is stored in one write at the end, so an enrolment that stops half way changes nothing. A `key`
        that was seen before gives its first outcome, and learns nothing. So does a long recording.
        """
        words = await self._workers.run(words_in, text)
        if len(words) > limits.ENROLMENT_CHARACTERS:
            raise TextError(f"The text is longer than {limits.ENROLMENT_CHARACTERS:,} characters.")
        transcript = await self._workers.run(Transcript, text, turns_of)
        content = await self._workers.run(fingerprint, audio, words, turns_of)
        name = content[:RECORDING_ID_CHARACTERS]
        stored = await self._lookup.stored(speaker, learn=True)
        settings = await self._lessons.settings(checked_speaker_id(speaker))
        keeps_recordings = settings.keep_recordings
        keys = [] if key is None else [KeyedRequest(key, content)]
        seconds = await self._length(audio, limits.ENROLMENT_SECONDS)
        if seconds > LONGEST_WHOLE_ENROLMENT:
            keys.append(KeyedRequest.by_content(content))
        earlier = await self._earlier(speaker, keys, stored)
        # The speaker may have agreed only since then.
        prints = VoicePrints(self._calls.store)
        wants_print = settings.recognise_voice and (
            not earlier or await self._calls.run(prints.lacks, speaker, earlier.profile_version)
        )
        if (
            earlier
            and not wants_print
            and (not keeps_recordings or await self._is_kept(speaker, name, earlier.profile_version))
        ):
            yield earlier
            return
        profile = self._lookup.profile(speaker, stored)
        metrics.AUDIO_SECONDS.labels(metrics.UPLOAD).inc(seconds)
        options = await self._options(speaker, chosen)
        steps = self._recogniser.enrol_in_steps(
            iter_audio(audio), transcript, profile, language=options.language, languages=options.languages
        )
        async for step in self._workers.iterate(steps):
            if isinstance(step, Lesson):
                lesson = step
            else:
                yield step / seconds
        recordings = await self._to_keep(speaker, audio, name, lesson) if keeps_recordings else []
        recordings = [replace(one, language=lesson.language) for one in recordings]
        spans = [(own.start / SAMPLE_RATE, own.end / SAMPLE_RATE) for own in lesson.pieces] or None
        heard = await self._workers.run(print_of, audio, spans) if wants_print else None
        if earlier:
            if heard:
                await self._calls.run(prints.add, speaker, heard, earlier.profile_version)
            await self._lessons.keep_late(speaker, recordings, earlier.profile_version)
            yield earlier
        else:
            models = stored.voice.models if stored else ()
            yield await self._lessons.enrol(
                speaker, lesson, self._lookup.blank, keys, recordings, models, heard
            )

    async def prompts(self, speaker: str, count: int) -> list[Prompt]:
        """The speaker need not exist."""
        stored = await self._lookup.stored(speaker, learn=True)
        profile = stored.profile if stored else self._lookup.blank
        heard = self._recogniser.heard_seconds(profile)
        return await self._workers.run(next_prompts, heard, done=profile.vocabulary.sentences, count=count)

    async def _earlier(
        self, speaker: str, keys: list[KeyedRequest], stored: Stored | None
    ) -> Adaptation | None:
        for keyed in keys:
            if stored and (earlier := await self._lessons.taught(speaker, keyed, stored)):
                return earlier
        return None

    async def _is_kept(self, speaker: str, name: str, version: int) -> bool:
        kept = await self._lessons.kept(speaker)
        return any(one.id.startswith(name) and one.version == version for one in kept)

    async def _to_keep(self, speaker: str, audio: BinaryIO, name: str, lesson: Lesson) -> list[NewRecording]:
        audio.seek(0)
        if not lesson.pieces:
            return [await self._workers.run(whole_recording, name, audio, lesson.text)]
        pieces = pieces_to_keep(lesson.pieces, await self._lessons.kept(speaker))
        return [one async for one in self._workers.iterate(piece_recordings(name, audio, pieces))]
