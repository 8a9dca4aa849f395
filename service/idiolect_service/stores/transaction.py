"""One speaker as they were read, and the changes to store if nobody else has changed them since."""

import secrets
from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError, UnknownSpeakerError
from idiolect_service.stores.attachments import (
    AUDIO,
    AUDIO_MEMO,
    CHECKPOINT,
    MEMO_STAMP,
    Document,
    Recordings,
    Tunings,
)
from idiolect_service.stores.driver import (
    ATTACHMENT,
    HISTORY,
    MEMO,
    PROFILE,
    REVISION,
    Commit,
    Driver,
    HeldMemo,
    Record,
    Whose,
)
from idiolect_service.stores.history import History
from idiolect_service.stores.records import Memo, Summary, revision_of

# Before a stored revision. Releases that do not write it then refuse the speaker, in their scripts too.
LAYOUT_MARK = "2/"

Kind = TypeVar("Kind", bound=Document)


class ConflictError(StoreError):
    """Another writer got in first. A caller sees it only when that has gone on for too long."""

    def __init__(self, speaker: str) -> None:
        super().__init__(f"Too many writers are changing the speaker {speaker!r} at once.")


def record_of(summary: Summary, history: History, profile: bytes) -> Record:
    revision = LAYOUT_MARK + revision_of(history.life, history.current)
    return Record(summary, revision.encode(), history.to_bytes(), profile)


class Transaction:
    """Its commit requires the speaker's history, and all that `get` and `read` gave, to be unchanged."""

    def __init__(self, driver: Driver, whose: Whose, *also: str) -> None:
        """`also` names more values to read in the first round trip."""
        self._driver, self._whose, self.speaker = driver, whose, whose.speaker
        seen = driver.read(whose, [REVISION, HISTORY, *also])
        self.profile = seen.pop(PROFILE, None) or b""  # the history vouches for it
        self.exists = bool(seen[REVISION] or seen[HISTORY] or self.profile)
        self.pending = Commit(expect=seen)

    @property
    def revision(self) -> str:
        return (self.get(REVISION) or b"").decode(errors="replace").removeprefix(LAYOUT_MARK)

    @cached_property
    def history(self) -> History:
        """Raises UnknownSpeakerError or ProfileError."""
        if not self.exists:
            raise UnknownSpeakerError(self.speaker)
        damage = ProfileError(f"The stored history of {self.speaker!r} is damaged, or is a newer release's.")
        try:
            history = History.from_bytes(self.get(HISTORY) or b"")
        except ProfileError as error:
            raise damage from error
        if revision_of(history.life, history.current) != self.revision:
            raise damage
        return history

    def peek(self, name: str) -> bytes | None:
        """The commit does not depend on it. For what is large, or changes only with the history."""
        return self._driver.read(self._whose, [name])[name]

    def get(self, name: str) -> bytes | None:
        """As it was stored when it was first asked for."""
        if name not in self.pending.expect:
            self.pending.expect[name] = self.peek(name)
        return self.pending.expect[name]

    def read(self, kind: type[Kind]) -> Kind:
        return kind.read(self.get(kind.NAME))

    def read_or_default(self, kind: type[Kind]) -> Kind:
        return kind.read_or_default(self.get(kind.NAME))

    def put(self, name: str, data: bytes | None) -> None:
        """None removes it."""
        self.pending.changes[name] = data

    def write(self, document: Document) -> None:
        self.put(document.NAME, document.to_bytes())

    def write_tunings(self, tunings: Tunings) -> None:
        """A checkpoint lasts only as long as its tuning is open."""
        self.write(tunings)
        if not tunings.open and self.peek(CHECKPOINT) is not None:
            self.erase([CHECKPOINT])

    def keep_memos(self, memos: Sequence[Memo]) -> None:
        """Those that expire first make room, if the speaker is over the limits."""
        if not memos:
            return
        held = {one.utterance_id: one for one in self._memos_to_change()}
        held |= {one.utterance_id: HeldMemo(one.expires, one.utterance_id, len(one.data)) for one in memos}
        room = limits.MEMO_BYTES
        for place, one in enumerate(sorted(held.values(), reverse=True)):
            room -= one.size
            if not one.size or room < 0 or place >= limits.MEMOS:
                self.put(MEMO + one.utterance_id, None)
        self.pending.memos = [one for one in memos if MEMO + one.utterance_id not in self.pending.changes]

    def erase_audio(self) -> None:
        """All of it. It does not go by the list of recordings, so damage to that keeps none."""
        self.get(Recordings.NAME)  # which changes with every recording that is added
        names = [name for name in self._driver.read_all(self._whose, ATTACHMENT) if name.startswith(AUDIO)]
        ids = (one.utterance_id for one in self._memos_to_change())
        self.erase(
            [Recordings.NAME, CHECKPOINT, *names, *(MEMO + one for one in ids if one.endswith(AUDIO_MEMO))]
        )

    def erase(self, names: Sequence[str]) -> None:
        """Removes them so that no copy stays in the store's files, which is slow."""
        self.pending.changes |= dict.fromkeys(names)
        self.pending.is_erasure = True

    def is_overtaken(self) -> bool:
        return self._driver.read(self._whose, list(self.pending.expect)) != self.pending.expect

    @property
    def has_changes(self) -> bool:
        record, stored = self.pending.record, (self.get(REVISION), self.get(HISTORY))
        return bool(self.pending.changes or (record and (record.revision, record.history) != stored))

    def commit(self) -> None:
        """Raises ConflictError."""
        if self.has_changes and not self._driver.commit(self._whose, self.pending):
            raise ConflictError(self.speaker)

    def _memos_to_change(self) -> list[HeldMemo]:
        """Whoever changes the memos renews their stamp, so the list still holds if the commit succeeds."""
        self.get(MEMO_STAMP)
        self.put(MEMO_STAMP, secrets.token_hex(8).encode())
        return self._driver.list_memos(self._whose)
