"""The store interface, and the update loop that every store shares."""

import copy
import logging
import random
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Self
from weakref import WeakValueDictionary

from idiolect_engine.adaptation.adapter_format import adapter_from_bytes
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Seconds
from idiolect_engine.whisper.adapter import Adapter
from idiolect_service import limits
from idiolect_service.errors import RequestError, StoreError, UnsafeStoreError
from idiolect_service.stores.attachments import ADAPTER, DIFFERENCES, Edit
from idiolect_service.stores.earlier_versions import EarlierVersions
from idiolect_service.stores.history import History, Step
from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import (
    Dossier,
    Memo,
    Receipt,
    Record,
    Stored,
    Summary,
    Write,
    revision_of,
)
from idiolect_service.stores.voices import SpeakerVoices
from idiolect_service.stores.writes import Snapshot, next_version, trimming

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
    keep_versions: int | None = None  # earlier versions, and runs; None leaves each speaker's last number
    keep_receipts: Seconds | None = None  # None keeps them until their speaker is deleted
    _blank: Profile | None = None

    def in_namespace(self, name: str) -> Self:
        """A separate set of speakers in the same store. It shares the connections, so needs no closing."""
        if not re.fullmatch(NAMESPACE_PATTERN, name):
            raise RequestError("A namespace is named by 1 to 64 of A-Z, a-z, 0-9, '_', '.' and '-'.")
        view = copy.copy(self)
        view.namespace = name
        return view

    def for_model(self, blank: Profile) -> Self:
        """The same speakers, each loaded and changed with the voice of `blank`'s model, or with none."""
        view = copy.copy(self)
        view._blank = blank if self.holds_attachments else None
        return view

    def warnings(self) -> list[str]:
        """A sentence for each way in which the store is set up to lose profiles."""
        return []

    def check_safe(self) -> None:  # noqa: B027
        """Raises UnsafeStoreError if the store is set up to drop profiles as a matter of course."""

    def check_at_start(self) -> None:
        try:
            self.ping()
            self.check_safe()
            for warning in self.warnings():
                logging.getLogger(__name__).warning("%s", warning)
        except StoreError as error:
            if not self.location.startswith("redis") or isinstance(error, UnsafeStoreError):
                raise
            logging.getLogger(__name__).warning("%s Speakers are unavailable until it answers.", error)

    def losses(self) -> list[str]:
        """A sentence for each sign that the store has dropped something."""
        return []

    def speakers(self) -> Iterator[str]:
        """All of the namespace, in code point order. It may go through the whole store."""
        after = ""
        while page := self.page(after, limits.PAGE_SPEAKERS):
            after = page[-1].speaker
            yield from (summary.speaker for summary in page)

    def check_writable(self) -> None:
        """Raises StoreError if an update would be refused now. A released subclass only has to answer."""
        self.ping()

    def load(self, speaker: str) -> Stored | None:
        """Raises ProfileError if the profile is damaged or in a newer format."""
        snapshot = self._snapshot(speaker)
        return self._as_loaded(snapshot) if snapshot else None

    def is_current(self, speaker: str, stored: Stored) -> bool:
        """Whether `load` would give the same. Cheap: the profile is not read."""
        return self.revision(speaker) == stored.revision

    def stored_profile(self, speaker: str) -> Profile | None:
        """With the voice of the model that changed it last."""
        snapshot = self._snapshot(speaker)
        return snapshot.profile if snapshot else None

    def history(self, speaker: str) -> History | None:
        """It can be read even if the profile cannot."""
        record = self._read(speaker)
        return _history(speaker, record) if record else None

    def load_version(self, speaker: str, version: int) -> Profile | None:
        """An earlier version that the history lists, other than 0. It may be of another model."""
        for _ in _attempts(speaker):
            index = self.attachment(speaker, DIFFERENCES)
            if (record := self._read(speaker)) is None:
                break
            history = _history(speaker, record)
            if version not in history.numbers - {0, history.current}:
                break
            try:
                if data := self._earlier(speaker, index, record, history).data(version):
                    return self._with_adapter(speaker, _profile(speaker, data), history)
            except ProfileError:
                if self.attachment(speaker, DIFFERENCES) == index:
                    raise
            # It takes several reads, between which an update may have given it another base.
            if self.attachment(speaker, DIFFERENCES) == index:
                break
        return None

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
        rebuilds: Collection[int] = (),
    ) -> Receipt:
        """Replaces the speaker's profile with the higher version that `change` gives, atomically.

        `change` is called again whenever another writer got in first, so it must have no side effects.
        If it raises, or gives the stored profile back, nothing is written. If the speaker already has a
        receipt under `key`, nothing is written and that receipt is returned. An unreadable profile raises
        ProfileError and stays as it is. `memos` are stored in the same step, as taught by the new version.
        So is the edit that `attach` gives, from the history so far and the new version's number.
        `rebuilds` are the members of `Stored.voice.due` that the change learns.
        """
        for _ in _attempts(speaker):
            # The profile is read first: a receipt that appears after it also changes the revision.
            before = self._snapshot(speaker, to_change=True)
            stored = self._as_loaded(before) if before else None
            if key is not None and (earlier := self.receipt(speaker, key)):
                return earlier
            profile = change(stored)
            receipt = Receipt(profile.version, note)
            if stored and profile is stored.profile:
                return receipt
            write = next_version(
                speaker, before, profile, step,
                keep=self.keep_versions, key=key, receipt=receipt, memos=memos, rebuilds=rebuilds,
            )  # fmt: skip
            if attach and stored:
                write = replace(write, edit=write.edit + attach(stored.history, profile.version))
            if self._compare_and_set(write):
                break
        return receipt

    def trim(self, speaker: str) -> bool:
        """Leaves the speaker as an update would, without making one: with only the earlier versions to keep,
        and those as differences. False if there was nothing to do.
        """
        for _ in _attempts(speaker):
            before = self._snapshot(speaker, to_change=True)
            if before is None or (write := trimming(speaker, before, self.keep_versions)) is None:
                return False
            if self._compare_and_set(write):
                break
        return True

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

    def _snapshot(self, speaker: str, *, to_change: bool = False) -> Snapshot | None:
        # The index is read first, and a write expects it: a trim changes it, and not the revision.
        index = self.attachment(speaker, DIFFERENCES) if to_change else None
        if (record := self._read(speaker)) is None:
            return None
        profile, history = _profile(speaker, record.data), _history(speaker, record)
        profile = self._with_adapter(speaker, profile, history)
        voices = SpeakerVoices(profile, history, partial(self.attachment, speaker))
        earlier = (
            self._earlier(speaker, index, record, history) if to_change and self.holds_attachments else None
        )
        return Snapshot(record, profile, history, voices, earlier)

    def _as_loaded(self, snapshot: Snapshot) -> Stored:
        profile, status = snapshot.voices.as_of(self._blank or snapshot.profile)
        return Stored(profile, snapshot.history, status)

    def _earlier(
        self, speaker: str, index: bytes | None, record: Record, history: History
    ) -> EarlierVersions:
        attachment, whole_copy = partial(self.attachment, speaker), partial(self._read_archived, speaker)
        return EarlierVersions(index, history.current, record.data, attachment, whole_copy)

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


def _profile(speaker: str, data: bytes) -> Profile:
    try:
        return Profile.from_bytes(data)
    except ProfileError as error:
        raise ProfileError(f"The stored profile of {speaker!r} cannot be read. {error}") from error


def _history(speaker: str, record: Record) -> History:
    damage = ProfileError(f"The stored history of {speaker!r} is damaged.")
    try:
        history = History.from_bytes(record.history)
    except ProfileError as error:
        raise damage from error
    if revision_of(history.life, history.current) != record.revision:
        raise damage
    return history
