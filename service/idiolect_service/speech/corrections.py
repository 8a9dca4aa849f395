"""Learning an utterance's right text in place of what it taught."""

import io
from dataclasses import replace
from functools import partial

from tenacity import AsyncRetrying, RetryError, retry_if_exception_type, stop_after_attempt

from idiolect_engine import Lesson, Profile
from idiolect_engine.adaptation.memo import Memo as UtteranceMemo
from idiolect_engine.errors import TextError
from idiolect_service import limits
from idiolect_service.errors import StoreError, UnknownUtteranceError
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.accuracy import compared, note_correction
from idiolect_service.profiles.lessons import OvertakenError
from idiolect_service.profiles.receipts import KeyedRequest, adaptation_of, fingerprint, is_note_of, note_of
from idiolect_service.profiles.speakers import existing
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.speech.work import SpeechWork
from idiolect_service.stores import Memo, Receipt, Step, Stored
from idiolect_service.stores.attachments import AUDIO_MEMO

ATTEMPTS = 20  # each one lost means that another correction of the utterance, or a rollback, went through


def check_length(text: str) -> None:
    if len(text) > limits.CORRECTION_CHARACTERS:
        raise TextError(f"The text is longer than {limits.CORRECTION_CHARACTERS:,} characters.")


class Corrections(SpeechWork):
    async def correct(self, speaker: str, utterance_id: str, text: str, key: str | None = None) -> Adaptation:
        """Repeating the utterance's latest correction, or a `key`, gives the first outcome."""
        check_length(text)
        retrying = AsyncRetrying(
            retry=retry_if_exception_type(OvertakenError), stop=stop_after_attempt(ATTEMPTS)
        )
        try:
            return await retrying(self._attempt, checked_speaker_id(speaker), utterance_id, text, key)
        except RetryError:
            raise StoreError(
                f"Too many writers are correcting this utterance of {speaker!r} at once."
            ) from None

    async def _attempt(self, speaker: str, utterance_id: str, text: str, key: str | None) -> Adaptation:
        content = fingerprint(io.BytesIO(utterance_id.encode()), text)
        keyed = None if key is None else KeyedRequest(key, content)
        if keyed and (receipt := await self._lessons.receipt(speaker, keyed.key)):
            return adaptation_of(receipt, keyed, repeated=True)
        # The memo is read first, so that the history is new enough to know the memo's version.
        memo = await self._calls.run(self._calls.store.memo, speaker, utterance_id)
        stored = existing(speaker, await self._calls.load(speaker))
        if memo is None or utterance_id.endswith(AUDIO_MEMO):
            raise UnknownUtteranceError(speaker)
        is_held = memo.version > 0 and stored.history.holds(memo.version)
        if is_held and is_note_of(memo.note, content):
            return adaptation_of(Receipt(memo.version, memo.note), repeated=True)
        if (heard := UtteranceMemo.from_bytes(memo.data)).model_id != self._recogniser.model_id:
            raise UnknownUtteranceError(speaker, heard.model_id)
        lesson, data = await self._workers.run(self._lesson, memo.data, is_held, text, stored.profile)

        def learn(now: Stored | None) -> Profile:
            if now is None or now.history.lineage != stored.history.lineage:
                raise OvertakenError
            if self._calls.store.memo(speaker, utterance_id) != memo:
                raise OvertakenError
            return now.profile.learn(lesson)

        note = note_of(lesson, content)
        corrected: list[Memo] = [replace(memo, data=data, note=note)]
        recordings = await self._lessons.corrected_recording(speaker, utterance_id, lesson.text)
        recordings = [replace(one, language=lesson.language) for one in recordings]
        counting = partial(note_correction, await self._workers.run(compared, text, heard.recognised), memo)
        receipt = await self._lessons.update(
            speaker, learn, Step("correction"), recordings, counting, key=key, note=note, memos=corrected
        )
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt, keyed)

    def _lesson(self, memo: bytes, is_held: bool, text: str, profile: Profile) -> tuple[Lesson, bytes]:
        if not is_held:
            # Corrected to silence, a memo has taught nothing, and so has nothing to take back.
            _, memo = self._recogniser.correct(memo, "", self._recogniser.new_profile())
        return self._recogniser.correct(memo, text, profile)
