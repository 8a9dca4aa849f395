"""Lessons into a store, with the memos that let them be corrected.

A lesson and its utterances' memos are one write. So a memo names the version that learned from it, and
the profile's history can always tell whether there is anything to take back.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from idiolect_engine import Lesson, Profile
from idiolect_engine.adaptation.memo import Memo as UtteranceMemo
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation, Utterance
from idiolect_service.profiles.receipts import KeyedRequest, adaptation_of, note_of
from idiolect_service.profiles.recordings import KeptRecordings, NewRecording
from idiolect_service.profiles.speakers import profile_or_blank
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores import Lineage, Memo, Receipt, Step, Stored
from idiolect_service.stores.base import Change, now_in_milliseconds


class OvertakenError(Exception):
    """What a lesson was made from has changed since, so it must not be written."""


class UtteranceAudio(NamedTuple):
    id: str
    samples: Samples
    memo: bytes


class PendingWrite:
    """What some audio leaves for the store: its lessons as one, and as many memos as would be kept."""

    def __init__(self) -> None:
        self.lesson: Lesson | None = None
        self._memos: deque[tuple[str, bytes]] = deque()
        self._size = 0
        self._audio: deque[UtteranceAudio] = deque()

    def add_lesson(self, lesson: Lesson) -> None:
        self.lesson = self.lesson + lesson if self.lesson else lesson

    def add_utterance(self, utterance: Utterance) -> Utterance:
        """Gives it back without its memo and audio, as a long file's would fill the memory."""
        final = utterance.final
        self._memos.append((utterance.id, final.memo))
        self._size += len(final.memo)
        while self._size > limits.MEMO_BYTES or len(self._memos) > limits.MEMOS:
            self._size -= len(self._memos.popleft()[1])
        if final.samples is not None:
            self._audio.append(UtteranceAudio(utterance.id, final.samples, final.memo))
            while sum(len(one.samples) for one in self._audio) > limits.KEPT_SECONDS * SAMPLE_RATE:
                self._audio.popleft()
        return replace(utterance, final=replace(final, memo=b"", samples=None))

    @property
    def has_audio(self) -> bool:
        return bool(self._audio)

    def encoded_audio(self, memos: Sequence[Memo]) -> tuple[list[Memo], list[NewRecording]]:
        """For each of its `memos`, one with the audio; and as dictation, the utterances that were learned.
        Those passed the test that they are in the speaker's own voice. It blocks.
        """
        expiries = {memo.utterance_id: memo.expires for memo in memos}
        audio, dictation = [], []
        for name, samples, memo in self._audio:
            opus, seconds = encode_opus(samples), len(samples) / SAMPLE_RATE
            if name in expiries:
                audio.append(Memo(name, opus, expiries[name], note=str(seconds)))
            if UtteranceMemo.from_bytes(memo).has_taught:
                dictation.append(NewRecording(name, "dictation", None, seconds, opus))
        return audio, dictation

    def memos(self) -> list[Memo]:
        """Their time starts now. They expire a millisecond apart, which keeps their order."""
        expires = now_in_milliseconds() + limits.MEMO_MINUTES * 60_000
        return [Memo(name, data, expires + place) for place, (name, data) in enumerate(self._memos)]


class Lessons:
    def __init__(self, calls: StoreCalls, whisper: str | None = None) -> None:
        """`whisper` is the size to tune once enough speech is kept."""
        self._calls, self._store = calls, calls.store
        self._recordings, self._tunings = KeptRecordings(calls.store), TuningRequests(calls.store, whisper)

    async def keeps_recordings(self, speaker: str) -> bool:
        return (await self._calls.run(self._recordings.settings, speaker)).keep_recordings

    async def keep_late(self, speaker: str, recording: NewRecording, version: int) -> None:
        await self._calls.run(self._recordings.keep_late, speaker, recording, version)
        await self._calls.run(self._tunings.request_if_due, speaker)

    async def corrected_recording(self, speaker: str, utterance_id: str, text: str) -> list[NewRecording]:
        return await self._calls.run(self._recordings.corrected, speaker, utterance_id, text)

    async def update(
        self, speaker: str, change: Change, step: Step, recordings: Sequence[NewRecording], **options: Any
    ) -> Receipt:
        """A new version, in one write with those of its recordings that the speaker allows to be kept."""
        keeping = partial(self._recordings.keeping, speaker, recordings)
        receipt = await self._calls.update(speaker, change, step, attach=keeping, **options)
        if recordings:
            await self._calls.run(self._tunings.request_if_due, speaker)
        return receipt

    async def taught(self, speaker: str, keyed: KeyedRequest) -> Adaptation | None:
        """The outcome of an earlier request with this key."""
        receipt = await self._calls.run(self._store.receipt, checked_speaker_id(speaker), keyed.key)
        return adaptation_of(receipt, keyed, repeated=True) if receipt else None

    async def enrol(
        self,
        speaker: str,
        lesson: Lesson,
        blank: Profile,
        keyed: KeyedRequest | None,
        recordings: Sequence[NewRecording] = (),
    ) -> Adaptation:
        receipt = await self.update(
            checked_speaker_id(speaker),
            lambda stored: profile_or_blank(speaker, stored, blank).learn(lesson),
            Step("enrolment"),
            recordings,
            key=keyed.key if keyed else None,
            note=note_of(lesson, keyed.fingerprint if keyed else None),
        )
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt, keyed)

    async def store_recognised(
        self, speaker: str, lineage: Lineage, pending: PendingWrite, step: Step
    ) -> Adaptation | None:
        """Stores what was heard with a profile of `lineage`.

        After a rollback, reset or import only the memos are stored, and after a delete nothing is.
        """
        memos = pending.memos()
        dictation = (
            await self._calls.run(self._keep_audio, speaker, lineage, pending, memos)
            if pending.has_audio
            else []
        )
        if pending.lesson:
            with suppress(OvertakenError):
                return await self._learn(speaker, lineage, pending.lesson, memos, dictation, step)
        if memos:
            await self._calls.run(self._store.keep, speaker, lineage.life, memos)
        return None

    def _keep_audio(
        self, speaker: str, lineage: Lineage, pending: PendingWrite, memos: Sequence[Memo]
    ) -> list[NewRecording]:
        """In case of a correction, if the speaker has agreed. Gives the dictation to keep for good."""
        if not (settings := self._recordings.settings(speaker)).keep_recordings:
            return []
        audio, dictation = pending.encoded_audio(memos)
        self._recordings.keep_for_corrections(speaker, lineage.life, audio)
        return dictation if settings.keep_dictation else []

    async def _learn(
        self,
        speaker: str,
        lineage: Lineage,
        lesson: Lesson,
        memos: Sequence[Memo],
        dictation: Sequence[NewRecording],
        step: Step,
    ) -> Adaptation:
        def learn(stored: Stored | None) -> Profile:
            if stored is None or stored.history.lineage != lineage:
                raise OvertakenError
            return stored.profile.learn(lesson)

        receipt = await self.update(speaker, learn, step, dictation, note=note_of(lesson), memos=memos)
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt)
