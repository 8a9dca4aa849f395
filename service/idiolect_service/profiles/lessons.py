"""Lessons into a store, with the memos that let them be corrected.

A lesson and its utterances' memos are one write. So a memo names the version that learned from it, and
the profile's history can always tell whether there is anything to take back.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from idiolect_engine import Lesson, Profile, VoicePrint
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.accuracy import note_written
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.receipts import (
    KeyedRequest,
    adaptation_of,
    enrolment_key,
    enrolment_receipt,
    note_of,
)
from idiolect_service.profiles.recordings import KeptRecordings, NewRecording, keep_recordings
from idiolect_service.profiles.speakers import profile_or_blank
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.profiles.voice_prints import keep_print
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores import (
    Change,
    Lineage,
    Memo,
    Receipt,
    Step,
    Stored,
    Transaction,
    now_in_milliseconds,
)
from idiolect_service.stores.attachments import KeptRecording, Settings


class OvertakenError(Exception):
    """What a lesson was made from has changed since, so it must not be written."""


class _StoredError(Exception):
    """An earlier write went through, though the store did not say so."""


class Lessons:
    def __init__(self, calls: StoreCalls, tunable: str | None = None) -> None:
        """`tunable` is the writer to tune once enough speech is kept."""
        self._calls, self._store = calls, calls.store
        self._recordings, self._tunings = KeptRecordings(calls.store), TuningRequests(calls.store, tunable)

    async def settings(self, speaker: str) -> Settings:
        return await self._calls.run(self._store.read, speaker, Settings)

    async def keeps_recordings(self, speaker: str) -> bool:
        return (await self.settings(speaker)).keep_recordings

    async def kept(self, speaker: str) -> list[KeptRecording]:
        return await self._calls.run(self._recordings.in_use, speaker)

    async def keep_late(self, speaker: str, recordings: Sequence[NewRecording], version: int) -> None:
        await self._calls.run(self._recordings.keep_late, speaker, recordings, version)
        await self._calls.run(self._tunings.request_if_due, speaker)

    async def corrected_recording(self, speaker: str, utterance_id: str, text: str) -> list[NewRecording]:
        return await self._calls.run(self._recordings.corrected, speaker, utterance_id, text)

    async def update(
        self,
        speaker: str,
        change: Change,
        step: Step,
        recordings: Sequence[NewRecording],
        attach: Callable[[Transaction, int], None] = lambda found, version: None,
        **options: Any,
    ) -> Receipt:
        """A new version, in one write with those of its recordings that the speaker allows to be kept."""

        def keeping(found: Transaction, version: int) -> None:
            keep_recordings(recordings, found, version)
            attach(found, version)

        receipt = await self._calls.update(speaker, change, step, attach=keeping, **options)
        if recordings:
            await self._calls.run(self._tunings.request_if_due, speaker)
        return receipt

    async def receipt(self, speaker: str, key: str) -> Receipt | None:
        return await self._calls.run(self._store.receipt, speaker, key)

    async def taught(self, speaker: str, keyed: KeyedRequest, stored: Stored) -> Adaptation | None:
        """The outcome of an earlier enrolment with this key, if the voice in use has it or is due to."""
        receipt = await self._calls.run(enrolment_receipt, self._store, speaker, keyed, stored)
        return adaptation_of(receipt, keyed, repeated=True) if receipt else None

    async def enrol(
        self,
        speaker: str,
        lesson: Lesson,
        blank: Profile,
        keys: Sequence[KeyedRequest],
        recordings: Sequence[NewRecording] = (),
        models: Sequence[str] = (),
        voice_print: VoicePrint | None = None,
    ) -> Adaptation:
        """`models` are those of the speaker's `VoiceStatus`. It counts once under each of the `keys`."""
        receipt = await self.update(
            checked_speaker_id(speaker),
            lambda stored: profile_or_blank(speaker, stored, blank).learn(lesson),
            Step("enrolment"),
            recordings,
            partial(keep_print, voice_print),
            aliases=[enrolment_key(one.key, blank.model_id, models) for one in keys],
            note=note_of(lesson, keys[0].fingerprint if keys else None),
        )
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt, keys[0] if keys else None)

    async def store_recognised(
        self, speaker: str, lineage: Lineage, pending: PendingWrite, step: Step
    ) -> Adaptation | None:
        """Stores what was heard with a profile of `lineage`.

        After a rollback, reset or import only the memos are stored, and after a delete nothing is. After a
        StoreError it may be called again, and `pending` then counts once.
        """
        memos = pending.memos()
        dictation = (
            await self._calls.run(self._keep_audio, speaker, lineage, pending, memos)
            if pending.has_audio
            else []
        )
        with suppress(_StoredError):
            if pending.lesson:
                with suppress(OvertakenError):
                    return await self._learn(speaker, lineage, pending, memos, dictation, step)
            if memos and not await self._calls.run(self._may_be_stored, speaker, pending):
                counting = partial(note_written, pending.words, memos)
                await self._calls.run(self._store.keep, speaker, lineage.life, memos, counting)
        return None

    def _may_be_stored(self, speaker: str, pending: PendingWrite) -> bool:
        """Once the memo that would show it has expired, a lesson is lost rather than counted twice."""
        if pending.sent is None:
            return False
        is_too_old = now_in_milliseconds() - pending.sent >= limits.MEMO_MINUTES * 60_000
        return self._store.memo(speaker, pending.last_utterance) is not None or is_too_old

    def _keep_audio(
        self, speaker: str, lineage: Lineage, pending: PendingWrite, memos: Sequence[Memo]
    ) -> list[NewRecording]:
        """In case of a correction, if the speaker has agreed. Gives the dictation to keep for good."""
        if not (settings := self._store.read(speaker, Settings)).keep_recordings:
            return []
        audio, dictation = pending.encoded_audio(memos)
        self._recordings.keep_for_corrections(speaker, lineage.life, audio)
        self._tunings.request_if_due(speaker)  # with no new recording, one may be due for another Whisper
        return dictation if settings.keep_dictation else []

    async def _learn(
        self,
        speaker: str,
        lineage: Lineage,
        pending: PendingWrite,
        memos: Sequence[Memo],
        dictation: Sequence[NewRecording],
        step: Step,
    ) -> Adaptation:
        lesson, started = pending.lesson, now_in_milliseconds()
        assert lesson

        def learn(stored: Stored | None) -> Profile:
            if stored is None or stored.history.lineage != lineage:
                raise OvertakenError
            if self._may_be_stored(speaker, pending):
                raise _StoredError
            pending.sent = pending.sent or started
            return stored.profile.learn(lesson)

        def count(found: Transaction, version: int) -> None:
            note_written(pending.words, memos, found)

        receipt = await self.update(speaker, learn, step, dictation, count, note=note_of(lesson), memos=memos)
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt)
