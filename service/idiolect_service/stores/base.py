"""The store interface, and the update loop that every store shares."""

import copy
import random
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Self
from weakref import WeakValueDictionary

from pydantic import ValidationError

from idiolect_engine.adaptation.adapter_format import adapter_from_bytes, adapter_to_bytes
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.whisper.adapter import Adapter
from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores.attachments import ADAPTER, Edit
from idiolect_service.stores.history import History, Step
from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import (
    ABSENT,
    Dossier,
    Memo,
    Receipt,
    Record,
    Stored,
    Summary,
    Write,
    revision_of,
)

DEFAULT_NAMESPACE = "default"
NAMESPACE_PATTERN = r"[A-Za-z0-9_.-]{1,64}"
CONTENTION_SECONDS = 30.0  # how long an update keeps losing to other writers before it gives up

Change = Callable[[Stored | None], Profile]

# Those that some profile in memory has. An id names the content, so one can serve any store.
_ADAPTERS: WeakValueDictionary[str, Adapter] = WeakValueDictionary()


def now_in_milliseconds() -> int:
    return int(time.time() * 1000)


class Store(ABC):
    """Thread-safe, and safe to share between processes. Every call blocks, and may raise StoreError."""

    location: str  # for messages; holds no password
    namespace = DEFAULT_NAMESPACE
    holds_attachments = False  # a released subclass does not

    def in_namespace(self, name: str) -> Self:
        """A separate set of speakers in the same store. It shares the connections, so needs no closing."""
        if not re.fullmatch(NAMESPACE_PATTERN, name):
            raise RequestError("A namespace is named by 1 to 64 of A-Z, a-z, 0-9, '_', '.' and '-'.")
        view = copy.copy(self)
        view.namespace = name
        return view

    def warnings(self) -> list[str]:
        """A sentence for each way in which the store is set up to lose profiles."""
        return []

    def check_writable(self) -> None:
        """Raises StoreError if an update would be refused now. A released subclass only has to answer."""
        self.ping()

    def load(self, speaker: str) -> Stored | None:
        """Raises ProfileError if the profile is damaged or in a newer format."""
        record = self._read(speaker)
        if record is None:
            return None
        profile, history = _profile(speaker, record.data), _history(speaker, record)
        return Stored(self._with_adapter(speaker, profile, history), history)

    def history(self, speaker: str) -> History | None:
        """It can be read even if the profile cannot."""
        record = self._read(speaker)
        return _history(speaker, record) if record else None

    def load_version(self, speaker: str, version: int) -> Profile | None:
        """An earlier version that the history lists, other than 0."""
        data, history = self._read_archived(speaker, version), self.history(speaker)
        return self._with_adapter(speaker, _profile(speaker, data), history) if data and history else None

    def receipt(self, speaker: str, key: str) -> Receipt | None:
        """A receipt counts only while the profile holds its change."""
        receipt = self._read_receipt(speaker, key)
        record = self._read(speaker) if receipt else None
        return receipt if receipt and record and _history(speaker, record).holds(receipt.version) else None

    def update(
        self,
        speaker: str,
        change: Change,
        step: Step,
        *,
        key: str | None = None,
        note: str = "",
        memos: Sequence[Memo] = (),
        attach: Callable[[History, int], Edit] | None = None,
    ) -> Receipt:
        """Replaces the speaker's profile with the higher version that `change` gives, atomically.

        `change` is called again whenever another writer got in first, so it must have no side effects.
        If it raises, or gives the stored profile back, nothing is written. If the speaker already has a
        receipt under `key`, nothing is written and that receipt is returned. An unreadable profile raises
        ProfileError and stays as it is. `memos` are stored in the same step, as taught by the new version.
        So is the edit that `attach` gives, from the history so far and the new version's number.
        """
        for _ in _attempts(speaker):
            # The profile is read first: a receipt that appears after it also changes the revision.
            stored = self.load(speaker)
            if key is not None and (earlier := self.receipt(speaker, key)):
                return earlier
            profile = change(stored)
            receipt = Receipt(profile.version, note)
            if stored and profile is stored.profile:
                return receipt
            write = _write(speaker, stored, profile, step, key, receipt, memos)
            if attach and stored:
                write = replace(write, edit=write.edit + attach(stored.history, profile.version))
            if self._compare_and_set(write):
                break
        return receipt

    def amend(self, speaker: str, edit: Callable[[History], Edit | None], memos: Sequence[Memo] = ()) -> bool:
        """Stores `edit`'s changes to attachments, and the memos with them, and makes no version. False if
        there is no such speaker.

        `edit` is called again whenever what it expects has changed. If it gives None, nothing is written.
        """
        for _ in _attempts(speaker):
            if (history := self.history(speaker)) is None:
                return False
            if (change := edit(history)) is None or self._amend(speaker, history.life, change, memos):
                break
        return True

    # A released subclass has none of the next three, and so no speaker of its can agree to be tuned.

    def attachment(self, speaker: str, name: str) -> bytes | None:
        return None

    @property
    def queue(self) -> TuningQueue:
        """Of all the namespaces."""
        raise StoreError(f"The store {self.location} cannot hold tunings.")

    def _amend(self, speaker: str, life: str, edit: Edit, memos: Sequence[Memo]) -> bool:
        """Stores them if the speaker still has this life and what `edit` expects, and says whether it did."""
        raise StoreError(f"The store {self.location} cannot hold settings or recordings.")

    def receipts(self, speaker: str) -> dict[str, Receipt]:
        """By key, whether they count or not. A released subclass gives none, and so forgets none."""
        return {}

    def forget_receipts(self, speaker: str, keys: Sequence[str]) -> None:
        raise StoreError(f"The store {self.location} cannot forget receipts.")

    def _with_adapter(self, speaker: str, profile: Profile, history: History) -> Profile:
        if (name := history.adapters.get(profile.version)) is None:
            return profile
        if (adapter := _ADAPTERS.get(name)) is None:
            try:
                adapter = _ADAPTERS[name] = stored_adapter(name, self.attachment(speaker, ADAPTER + name))
            except ProfileError as error:
                raise ProfileError(f"The stored profile of {speaker!r} cannot be read. {error}") from error
        return replace(profile, adapter=adapter)

    @abstractmethod
    def revision(self, speaker: str) -> str:
        """The `Stored.revision` that `load` would give, or ABSENT. Cheap: the profile is not read."""

    @abstractmethod
    def keep(self, speaker: str, life: str, memos: Sequence[Memo]) -> None:
        """Stores memos, unless the speaker has been deleted since their `History.life` was read.

        Here and in `update`, those that expire first make room if the speaker is over the limits.
        """

    @abstractmethod
    def memo(self, speaker: str, utterance_id: str) -> Memo | None:
        """None once it has expired."""

    @abstractmethod
    def sweep(self) -> None:
        """Erases expired memos in every namespace, if the store does not do so by itself."""

    @abstractmethod
    def page(self, after: str, limit: int) -> list[Summary]:
        """The first `limit` speakers whose ids come after `after`, in code point order."""

    @abstractmethod
    def delete(self, speaker: str) -> Summary | None:
        """Removes all that is stored of the speaker, readable or not. None if there was no such speaker."""

    @abstractmethod
    def namespaces(self) -> dict[str, int]:
        """How many speakers each namespace has, for all that have any. It may go through the whole store."""

    @abstractmethod
    def dossier(self, speaker: str) -> Dossier | None:
        """Read at one moment, and not checked."""

    @abstractmethod
    def install(self, summary: Summary, revision: str, dossier: Dossier, *, overwrite: bool) -> bool:
        """Stores a checked dossier in one step. False if the speaker exists and is not to be overwritten."""

    @abstractmethod
    def ping(self) -> None:
        """Raises StoreError unless the store answers."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _read(self, speaker: str) -> Record | None: ...

    @abstractmethod
    def _read_archived(self, speaker: str, version: int) -> bytes | None: ...

    @abstractmethod
    def _read_receipt(self, speaker: str, key: str) -> Receipt | None: ...

    @abstractmethod
    def _compare_and_set(self, write: Write) -> bool:
        """Stores `write` if the speaker's revision is still `write.replaces` and its edit's expectations
        hold, and says whether it did.
        """


def stored_adapter(name: str, data: bytes | None) -> Adapter:
    if data is None or (adapter := adapter_from_bytes(data)).id != name:
        raise ProfileError("Its adapter is missing.")
    return adapter


def _attempts(speaker: str) -> Iterator[None]:
    """Never runs out: it raises StoreError once the other writers have won for too long."""
    deadline, pause = time.monotonic() + CONTENTION_SECONDS, 0.002
    while True:
        yield
        if time.monotonic() > deadline:
            raise StoreError(f"Too many writers are changing the speaker {speaker!r} at once.")
        time.sleep(random.uniform(0, pause))
        pause = min(2 * pause, 0.1)


def _adapter_edit(before: History, after: History, adapter: Adapter | None) -> Edit:
    had, has = set(before.adapters.values()), set(after.adapters.values())
    put = {ADAPTER + adapter.id: adapter_to_bytes(adapter)} if adapter and adapter.id not in had else {}
    return Edit(put=put, remove=[ADAPTER + name for name in had - has])


def _write(
    speaker: str,
    stored: Stored | None,
    profile: Profile,
    step: Step,
    key: str | None,
    receipt: Receipt,
    memos: Sequence[Memo],
) -> Write:
    now = time.time()
    before = stored.history if stored else History.new(now)
    after = before.after(step, profile, now) if stored or profile.version else before
    return Write(
        replaces=stored.revision if stored else ABSENT,
        record=Record(
            revision_of(after.life, after.current),
            after.model_dump_json().encode(),
            replace(profile, adapter=None).to_bytes(),
        ),
        summary=Summary.of(speaker, profile),
        key=key,
        receipt=receipt,
        archive_as=before.current,
        forget=sorted(before.numbers - after.numbers),
        memos=[replace(memo, version=profile.version) for memo in memos],
        edit=_adapter_edit(before, after, profile.adapter),
    )


def _profile(speaker: str, data: bytes) -> Profile:
    try:
        return Profile.from_bytes(data)
    except ProfileError as error:
        raise ProfileError(f"The stored profile of {speaker!r} cannot be read. {error}") from error


def _history(speaker: str, record: Record) -> History:
    damage = ProfileError(f"The stored history of {speaker!r} is damaged.")
    try:
        history = History.model_validate_json(record.history)
    except ValidationError as error:
        raise damage from error
    if revision_of(history.life, history.current) != record.revision:
        raise damage
    return history
