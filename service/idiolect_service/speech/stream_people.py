"""The people of a stream that identifies them. Each one's lessons go out as a named speaker's do."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from cachetools import LRUCache

from idiolect_engine import Final, Person
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.outcomes import Utterance
from idiolect_service.profiles.lookup import store_warning
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.people import Known
from idiolect_service.speech.stream_speaker import Outcome, StreamSpeaker
from idiolect_service.stores import Stored

NOBODY = "Nobody is identified meanwhile."


class StreamPeople:
    def __init__(
        self,
        known: dict[str, Known],
        find: Callable[[], Awaitable[dict[str, Known]]],
        follow: Callable[[str, Stored], StreamSpeaker] | None,
    ) -> None:
        """With nothing to `follow` them by, nothing is stored."""
        self._known, self._find, self._follow = known, find, follow
        self._current: dict[str, StreamSpeaker] = {}
        self._writing: list[StreamSpeaker] = []  # those too whose profile has since been replaced
        self._said_by = LRUCache[str, StreamSpeaker](limits.HISTORY_EVENTS)

    @property
    def people(self) -> dict[str, Person]:
        return {name: one.person for name, one in self._known.items()}

    @property
    def next_write(self) -> asyncio.Task[Any] | None:
        return next(filter(None, (one.next_write for one in self._writing)), None)

    async def look_again(self) -> StoreError | None:
        """Whoever has changed only by this stream's lessons stays as they are, since the engine has those."""
        try:
            found = await self._find()
        except StoreError as error:
            self._known, self._current = {}, {}
            return store_warning(error, NOBODY)
        same = {name for name in found.keys() & self._known.keys() if self._is_same(name, found[name])}
        self._known = {name: self._known[name] if name in same else one for name, one in found.items()}
        self._current = {name: one for name, one in self._current.items() if name in same}
        return None

    async def record(self, final: Final, pending: PendingWrite) -> list[Utterance | Outcome]:
        if final.speaker is None or (known := self._known.get(final.speaker)) is None:
            return [Utterance(final, None)]
        if not self._follow:
            return [Utterance(final, known.stored.profile.version)]
        if final.speaker not in self._current:
            self._current[final.speaker] = self._follow(final.speaker, known.stored)
        speaker = self._said_by[final.id] = self._current[final.speaker]
        self._writing = [*(one for one in self._writing if one.next_write and one is not speaker), speaker]
        return await speaker.record(final, pending)

    async def correct(self, utterance_id: str, text: str) -> list[Outcome]:
        """It teaches whoever said the line, and not whoever mends it."""
        if (speaker := self._said_by.get(utterance_id)) is None:
            return []
        self._writing += [] if speaker in self._writing else [speaker]
        return await speaker.correct(utterance_id, text)

    def outcomes(self) -> list[Outcome]:
        return [outcome for one in self._writing for outcome in one.outcomes()]

    async def settle(self) -> None:
        for one in self._writing:
            await one.settle()

    def _is_same(self, name: str, now: Known) -> bool:
        before, speaker = self._known[name], self._current.get(name)
        revision = speaker.revision if speaker else before.stored.revision
        return (
            revision == now.stored.revision
            and before.person.choices == now.person.choices
            and before.person.voice_print.to_bytes() == now.person.voice_print.to_bytes()
        )
