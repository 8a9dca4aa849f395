"""An open stream's speaker: changes that others store come in, and the stream's own lessons go out.

Both run beside the stream. It waits a moment for each, which keeps its events in their usual order, and
goes on without them if the store takes longer. What the store fails to take goes to the backlog.
"""

import asyncio
import time
import uuid
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from idiolect_engine import AudioWarning, Final, Lesson, Profile
from idiolect_engine.errors import IdiolectError, ProfileError
from idiolect_engine.units import Seconds
from idiolect_service.errors import StoreError, UnknownSpeakerError
from idiolect_service.outcomes import Adaptation, Utterance
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.speakers import Speakers, existing
from idiolect_service.stores import Lineage, Step, Stored
from idiolect_service.stores.records import revision_of

CHECK_SECONDS: Seconds = 0.1  # of audio or of the clock, whichever passes first
RETRY_SECONDS: Seconds = 1.0  # after a failed check
PATIENCE_SECONDS: Seconds = 1.0  # once: a store that has taken longer is not waited for until it is quick
QUICK_SECONDS: Seconds = 0.1
CORRECTION_SECONDS: Seconds = 10.0  # of patience, as a correction is aligned before it is stored
MOST_HANDOVERS = 100
MOST_WRITES = 16  # that wait for a slow store

Outcome = Adaptation | AudioWarning | IdiolectError


@dataclass(frozen=True)
class Handover:
    """A stored profile that was given to the engine, which takes it up between utterances."""

    at: Seconds  # into the audio
    lineage: Lineage
    version: int


class StreamSpeaker:
    """The engine learns its own lessons, and only others' changes make it load the stored profile.
    Otherwise a lone stream's text would depend on when the checks fell, and so on its framing.
    """

    def __init__(
        self,
        speaker: str,
        stored: Stored | None,
        speakers: Speakers,
        lessons: Lessons,
        backlog: Backlog | None,
        is_own_voice: Callable[[Lesson, Profile], bool],
        correct: Callable[[str, str], Awaitable[Adaptation]],
        *,
        blank: Profile | None,
        is_store_slow: bool,
    ) -> None:
        """`stored` is None if the store could not be asked. A `blank` then lets the speaker be created."""
        self._speaker, self._speakers, self._lessons, self._blank = speaker, speakers, lessons, blank
        self._backlog, self._is_own_voice, self._correct = backlog, is_own_voice, correct
        self._step = Step("stream", stream=uuid.uuid4().hex)
        self._revision = stored.revision if stored else None  # the newest that the engine has
        self._life = stored.history.life if stored else None
        self._in_use = Handover(0, stored.history.lineage, stored.profile.version) if stored else None
        self._late_lineage: Lineage | None = None  # that what was heard without the store joins
        self._waiting: deque[Handover] = deque(maxlen=MOST_HANDOVERS)
        self._checked_at: Seconds = -CHECK_SECONDS
        self._checked_when = self._retry_when = 0.0
        self._check: asyncio.Task[Stored | None] | None = None
        self._writes: deque[asyncio.Task[Outcome | None]] = deque()
        self._is_store_slow = is_store_slow
        self.newest = stored.profile if stored else None  # that came from the store

    @property
    def revision(self) -> str | None:
        """The stored one that the engine has all of, with its own lessons."""
        return self._revision

    @property
    def next_write(self) -> asyncio.Task[Outcome | None] | None:
        """The oldest whose outcome has not been drawn."""
        return self._writes[0] if self._writes else None

    async def newer_profile(self, start: Seconds, end: Seconds) -> Profile | None:
        """One to give the engine before this stretch of audio, if it is time to look and there is one.

        Raises UnknownSpeakerError or ProfileError if the speaker is lost to this stream.
        """
        if self._check is None and self._is_check_due(end):
            self._checked_at, self._checked_when = end, time.monotonic()
            self._check = asyncio.create_task(self._changed())
            await self._wait_briefly(self._check)
        if self._check is None or not self._check.done():
            return None
        check, self._check = self._check, None
        if (stored := check.result()) is None:
            return None
        if self._life not in (None, stored.history.life):
            raise UnknownSpeakerError(
                self._speaker, f"{self._speaker!r} was deleted after this stream opened."
            )
        self._life, self._revision, self.newest = stored.history.life, stored.revision, stored.profile
        self._waiting.append(Handover(start, stored.history.lineage, stored.profile.version))
        return stored.profile

    async def record(self, final: Final, pending: PendingWrite) -> list[Utterance | Outcome]:
        """Stores the final's memo, with the lessons in `pending`, and gives the events to send so far."""
        # By the first word's end, since its start may be put in the silence before it.
        while self._waiting and self._waiting[0].at < final.words[0].end:
            self._in_use = self._waiting.popleft()
        used = self._in_use
        utterance = pending.add_utterance(Utterance(final, used.version if used else None))
        if used is None or len(self._writes) >= MOST_WRITES:
            return [utterance, self._held(used, pending, StoreError("The store does not answer."))]
        earlier = self._writes[-1] if self._writes else None
        self._writes.append(asyncio.create_task(self._write(used, pending, earlier)))
        await self._wait_briefly(self._writes[-1])
        return [utterance, *self.outcomes()]

    async def correct(self, utterance_id: str, text: str) -> list[Outcome]:
        """Waits, so that the very next utterance is heard with what it teaches."""
        earlier = self._writes[-1] if self._writes else None
        self._writes.append(asyncio.create_task(self._write_correction(utterance_id, text, earlier)))
        await self._wait_briefly(self._writes[-1], CORRECTION_SECONDS)
        return self.outcomes()

    def outcomes(self) -> list[Outcome]:
        """Of the writes that have ended since the last call."""
        ended = []
        while self._writes and self._writes[0].done():
            ended.append(self._writes.popleft().result())
        return [outcome for outcome in ended if outcome]

    async def settle(self) -> None:
        """Waits for all the writes. A check is of no more use."""
        if check := self._check:
            self._check = None
            if not check.cancel():
                check.exception()  # or asyncio would log it as overlooked
        if self._writes:
            await asyncio.wait(self._writes)

    def _is_check_due(self, end: Seconds) -> bool:
        now = time.monotonic()
        is_due = max(end - self._checked_at, now - self._checked_when) >= CHECK_SECONDS - 1e-6
        # A write of our own that is under way would look like somebody else's.
        return is_due and now >= self._retry_when and all(write.done() for write in self._writes)

    async def _wait_briefly(self, task: asyncio.Task[Any], seconds: Seconds = PATIENCE_SECONDS) -> None:
        if not self._is_store_slow:
            await asyncio.wait([task], timeout=seconds)
            self._is_store_slow |= not task.done()

    async def _changed(self) -> Stored | None:
        started = time.monotonic()
        try:
            revision = await self._speakers.revision(self._speaker)
            self._is_store_slow &= time.monotonic() - started > QUICK_SECONDS
            if revision == self._revision:
                return None
            stored = await self._speakers.current(self._speaker)
            if stored is None and self._life is None and self._blank:
                return await self._speakers.create(self._speaker, self._blank)
            return existing(self._speaker, stored)
        except StoreError:
            self._retry_when = time.monotonic() + RETRY_SECONDS
            return None

    async def _write(
        self, used: Handover, pending: PendingWrite, earlier: asyncio.Task[Any] | None
    ) -> Outcome | None:
        if earlier:
            await asyncio.wait([earlier])
        try:
            adaptation = await self._lessons.store_recognised(
                self._speaker, used.lineage, pending, self._step
            )
        except StoreError as error:
            return self._held(used, pending, error)
        except ProfileError as error:
            return error
        latest = self._in_use
        assert latest is not None
        is_ours_alone = adaptation and adaptation.profile_version == latest.version + 1
        if is_ours_alone and latest.lineage == used.lineage:  # so the engine has all that is stored
            self._in_use = replace(latest, version=latest.version + 1)
            self._revision = revision_of(used.lineage.life, latest.version + 1)
        return adaptation

    async def _write_correction(
        self, utterance_id: str, text: str, earlier: asyncio.Task[Any] | None
    ) -> Outcome:
        if earlier:
            await asyncio.wait([earlier])
        try:
            return await self._correct(utterance_id, text)
        except StoreError as error:
            # The line's own lesson may wait in the backlog, so this must follow it there.
            is_held = self._backlog and self._backlog.hold(
                object(), PendingWrite(), lambda _: self._correct(utterance_id, text)
            )
            return StoreError(f"{error} The edit is not learned{' yet' if is_held else ''}.")
        except IdiolectError as error:
            return AudioWarning("not_learned", f"The edit is made, but not learned. {error}")

    def _held(self, used: Handover | None, pending: PendingWrite, failure: StoreError) -> StoreError:
        lineage = used.lineage if used else None
        store = partial(self._store_late, lineage)
        if self._backlog and self._backlog.hold((self._step, lineage), pending, store):
            return StoreError(
                f"{failure} This utterance is not stored yet. It is held in the server's memory to be tried "
                "again, and is lost if the server stops before the store is back."
            )
        return StoreError(f"{failure} This utterance may not be stored.")

    async def _store_late(self, lineage: Lineage | None, pending: PendingWrite) -> None:
        """With no lineage, it was heard without the speaker's profile."""
        if lineage is None:
            stored = await self._speakers.find(self._speaker)
            if stored is None and self._life is None and self._blank:
                stored = await self._speakers.create(self._speaker, self._blank)
            if stored is None or self._life not in (None, stored.history.life):
                return
            self._life = stored.history.life
            lineage = self._late_lineage = self._late_lineage or stored.history.lineage
            if pending.sent is None:
                await asyncio.to_thread(pending.meet, stored.profile, self._is_own_voice)
        await self._lessons.store_recognised(self._speaker, lineage, pending, self._step)
