"""Lessons into a store, with the memos that let them be corrected.

A lesson and its utterances' memos are one write. So a memo names the version that learned from it, and
the profile's history can always tell whether there is anything to take back.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from idiolect_engine import Lesson, Profile
from idiolect_service import limits
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Adaptation, Utterance
from idiolect_service.profiles.receipts import KeyedRequest, adaptation_of, note_of
from idiolect_service.profiles.speakers import profile_or_blank
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores import Lineage, Memo, Step, Stored
from idiolect_service.stores.base import now_in_milliseconds


class OvertakenError(Exception):
    """What a lesson was made from has changed since, so it must not be written."""


class PendingWrite:
    """What some audio leaves for the store: its lessons as one, and as many memos as would be kept."""

    def __init__(self) -> None:
        self.lesson: Lesson | None = None
        self._memos: deque[tuple[str, bytes]] = deque()
        self._size = 0

    def add_lesson(self, lesson: Lesson) -> None:
        self.lesson = self.lesson + lesson if self.lesson else lesson

    def add_utterance(self, utterance: Utterance) -> Utterance:
        """Gives it back without its memo, as a long file's would fill the memory."""
        self._memos.append((utterance.id, utterance.final.memo))
        self._size += len(utterance.final.memo)
        while self._size > limits.MEMO_BYTES or len(self._memos) > limits.MEMOS:
            self._size -= len(self._memos.popleft()[1])
        return replace(utterance, final=replace(utterance.final, memo=b""))

    def memos(self) -> list[Memo]:
        """Their time starts now. They expire a millisecond apart, which keeps their order."""
        expires = now_in_milliseconds() + limits.MEMO_MINUTES * 60_000
        return [Memo(name, data, expires + place) for place, (name, data) in enumerate(self._memos)]


class Lessons:
    def __init__(self, calls: StoreCalls) -> None:
        self._calls, self._store = calls, calls.store

    async def taught(self, speaker: str, keyed: KeyedRequest) -> Adaptation | None:
        """The outcome of an earlier request with this key."""
        receipt = await self._calls.run(self._store.receipt, checked_speaker_id(speaker), keyed.key)
        return adaptation_of(receipt, keyed, repeated=True) if receipt else None

    async def enrol(
        self, speaker: str, lesson: Lesson, blank: Profile, keyed: KeyedRequest | None
    ) -> Adaptation:
        receipt = await self._calls.update(
            checked_speaker_id(speaker),
            lambda stored: profile_or_blank(speaker, stored, blank).learn(lesson),
            Step("enrolment"),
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
        if pending.lesson:
            with suppress(OvertakenError):
                return await self._learn(speaker, lineage, pending.lesson, memos, step)
        if memos:
            await self._calls.run(self._store.keep, speaker, lineage.life, memos)
        return None

    async def _learn(
        self, speaker: str, lineage: Lineage, lesson: Lesson, memos: Sequence[Memo], step: Step
    ) -> Adaptation:
        def learn(stored: Stored | None) -> Profile:
            if stored is None or stored.history.lineage != lineage:
                raise OvertakenError
            return stored.profile.learn(lesson)

        receipt = await self._calls.update(speaker, learn, step, note=note_of(lesson), memos=memos)
        metrics.count_segments(lesson.segments)
        return adaptation_of(receipt)
