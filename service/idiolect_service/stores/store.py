"""Speakers in any database: their versions, receipts and memos, and how long each is kept."""

import copy
import re
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar
from weakref import WeakValueDictionary

from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_random_exponential

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Seconds
from idiolect_service.errors import RequestError, UnknownSpeakerError
from idiolect_service.stores.attachments import ADAPTER, Note
from idiolect_service.stores.driver import (
    ATTACHMENT,
    COPY,
    DEFAULT_NAMESPACE,
    NAMESPACE_PATTERN,
    PROFILE,
    RECEIPT,
    Driver,
    Whose,
)
from idiolect_service.stores.earlier_versions import Differences, EarlierVersions, dossier_of
from idiolect_service.stores.history import History, Step
from idiolect_service.stores.records import Dossier, Memo, Receipt, Summary, now_in_milliseconds, revision_of
from idiolect_service.stores.transaction import ConflictError, Kind, Transaction, record_of
from idiolect_service.stores.voices import SpeakerVoices, Voices, VoiceStatus

CONTENTION_SECONDS = 30.0  # how long a change keeps losing to other writers before it gives up
RECEIPT_SWEEP_SECONDS = 3600.0  # finding a speaker's old receipts means reading them all
WITH_PROFILE = (PROFILE, Voices.NAME, Differences.NAME)

# Those that some profile in memory has. An id names the content, so one can serve any store.
_ADAPTERS: WeakValueDictionary[str, Any] = WeakValueDictionary()


@dataclass(frozen=True)
class Stored:
    """A speaker at one moment."""

    profile: Profile
    history: History
    voice: VoiceStatus = field(default_factory=VoiceStatus)

    @property
    def revision(self) -> str:
        return revision_of(self.history.life, self.history.current)


Change = Callable[[Stored | None], Profile]
Result = TypeVar("Result")


class Store:
    """Thread-safe, and safe to share between processes. Every call blocks, and may raise StoreError."""

    def __init__(self, driver: Driver) -> None:
        self.driver, self.location, self.queue = driver, driver.location, driver.queue
        self.namespace = DEFAULT_NAMESPACE
        self.keep_versions: int | None = None  # and as many runs; None leaves each speaker's last number
        self.keep_receipts: Seconds | None = None  # None keeps them until their speaker is deleted
        self._blank: Profile | None = None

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
        view._blank = blank
        return view

    def check_at_start(self) -> None:
        self.driver.check_at_start()

    def close(self) -> None:
        self.driver.close()

    def namespaces(self) -> dict[str, int]:
        """How many speakers each has, for all that have any. It may go through the whole store."""
        return {name: len(speakers) for name, speakers in sorted(self.driver.list_speakers().items())}

    def page(self, after: str, limit: int) -> list[Summary]:
        """The first `limit` speakers whose ids come after `after`, in code point order."""
        return self.driver.list_page(self.whose(after), limit)

    def whose(self, speaker: str) -> Whose:
        return Whose(self.namespace, speaker)

    def begin(self, speaker: str, *also: str) -> Transaction:
        """For reading. `amend` and `update` are for writing."""
        return Transaction(self.driver, self.whose(speaker), *also)

    def revision(self, speaker: str) -> str:
        """The `Stored.revision` that `load` would give, or "" if there is no such speaker. Cheap."""
        return self.begin(speaker).revision

    def history(self, speaker: str) -> History | None:
        """It can be read even if the profile cannot."""
        found = self.begin(speaker)
        return found.history if found.exists else None

    def is_current(self, speaker: str, stored: Stored) -> bool:
        """Whether `load` would give the same. After a failover a revision can come again, but no history."""
        with suppress(ProfileError):
            return self.history(speaker) == stored.history
        return False

    def load(self, speaker: str) -> Stored | None:
        """Raises ProfileError if the profile is damaged or in a newer format."""

        def attempt(found: Transaction) -> Stored | None:
            return self._as_loaded(found, _profile(found, found.profile)) if found.exists else None

        return self._until_unopposed(speaker, attempt, *WITH_PROFILE)

    def stored_profile(self, speaker: str) -> Profile | None:
        """With the voice of the model that changed it last."""
        return self._until_unopposed(
            speaker, lambda found: _profile(found, found.profile) if found.exists else None, PROFILE
        )

    def load_version(self, speaker: str, version: int) -> Profile | None:
        """An earlier version that the history lists, other than 0. It may be of another model."""

        def attempt(found: Transaction) -> Profile | None:
            if not found.exists or version not in found.history.earlier:
                return None
            return _profile(found, _earlier(found, found.history).data(version))

        return self._until_unopposed(speaker, attempt, *WITH_PROFILE)

    def attachment(self, speaker: str, name: str) -> bytes | None:
        return self.driver.read(self.whose(speaker), [name])[name]

    def read(self, speaker: str, kind: type[Kind]) -> Kind:
        """The defaults for a speaker that does not exist."""
        return kind.read(self.attachment(speaker, kind.NAME))

    def memo(self, speaker: str, utterance_id: str) -> Memo | None:
        """None once it has expired."""
        memo = self.driver.memo(self.whose(speaker), utterance_id)
        return memo if memo and memo.expires > now_in_milliseconds() else None

    def receipt(self, speaker: str, key: str) -> Receipt | None:
        """A receipt counts only while the profile holds its change, and until it expires."""
        return self._receipt(self.begin(speaker), key)

    def receipts(self, speaker: str) -> dict[str, Receipt]:
        """By key, whether they count or not."""
        stored = self.driver.read_all(self.whose(speaker), RECEIPT)
        return {name.removeprefix(RECEIPT): Receipt.from_bytes(one, speaker) for name, one in stored.items()}

    def dossier(self, speaker: str) -> Dossier | None:
        """Read at one moment, and not checked."""
        return dossier_of(speaker, self.driver.read_all(self.whose(speaker), ATTACHMENT, RECEIPT, COPY))

    def update(
        self,
        speaker: str,
        change: Change,
        step: Step,
        *,
        key: str | None = None,
        aliases: Sequence[str] = (),
        note: str = "",
        memos: Sequence[Memo] = (),
        attach: Callable[[Transaction, int], object] | None = None,
        rebuilds: Collection[int] = (),
    ) -> Receipt:
        """Replaces the speaker's profile with the higher version that `change` gives, atomically.

        `change` is called again whenever another writer got in first, so it must have no side effects.
        If it raises, or gives the stored profile back, nothing is written. If the speaker already has a
        receipt under `key`, nothing is written and that receipt is returned. An unreadable profile raises
        ProfileError and stays as it is. `memos` are stored in the same step, as taught by the new version.
        So is what `attach` adds for a speaker who exists; it is given the new version's number.
        `rebuilds` are the members of `Stored.voice.due` that the change learns. `aliases` are more keys.
        """
        keys = [*aliases] if key is None else [key, *aliases]

        def attempt(found: Transaction) -> Receipt:
            now = time.time()
            before = _profile(found, found.profile) if found.exists else None
            stored = self._as_loaded(found, before) if before else None
            for name in keys:
                if earlier := self._receipt(found, name):
                    return earlier
            profile = change(stored)
            receipt = Receipt(profile.version, note)
            if stored and profile is stored.profile:
                return receipt
            had = stored.history if stored else History.new(now)
            history = (
                had.after(step, profile, now, self._to_keep(found)) if stored or profile.version else had
            )
            self._put_version(found, had, history, profile, profile.to_bytes(with_adapter=False))
            if before:
                SpeakerVoices(before, found).change(profile, history, step, rebuilds)
                if attach:
                    attach(found, profile.version)
                if had.versions[-1].time // RECEIPT_SWEEP_SECONDS < now // RECEIPT_SWEEP_SECONDS:
                    with suppress(ProfileError):  # a damaged receipt must not stop the learning
                        self._expire_receipts(found)
            for name in keys:
                found.put(RECEIPT + name, receipt.to_bytes())
            found.keep_memos([replace(memo, version=profile.version) for memo in memos])
            found.commit()
            return receipt

        return self._until_unopposed(speaker, attempt, *WITH_PROFILE)

    def amend(self, speaker: str, change: Callable[[Transaction], Result], *also: str) -> Result:
        """Stores what `change` does to attachments and memos, and makes no version.

        `change` is called again whenever another writer got in first. Raises UnknownSpeakerError.
        """

        def attempt(found: Transaction) -> Result:
            _ = found.history  # it raises for a speaker who is missing, damaged or of a newer release
            result = change(found)
            found.commit()
            return result

        return self._until_unopposed(speaker, attempt, *also)

    def keep(
        self,
        speaker: str,
        life: str,
        memos: Sequence[Memo],
        attach: Callable[[Transaction], object] | None = None,
    ) -> None:
        """Stores memos, unless the speaker has been deleted since their `History.life` was read."""

        def change(found: Transaction) -> None:
            if found.history.life == life:
                found.keep_memos(memos)
                if attach:
                    attach(found)

        with suppress(UnknownSpeakerError):
            self.amend(speaker, change)

    def trim(self, speaker: str) -> bool:
        """Leaves the speaker as an update would, without making one. False if there was nothing to do."""

        def trim(found: Transaction) -> bool:
            profile, history = _profile(found, found.profile), found.history.keeping(self._to_keep(found))
            self._put_version(found, found.history, history, profile, found.profile)
            self._expire_receipts(found)
            return found.has_changes

        with suppress(UnknownSpeakerError):
            return self.amend(speaker, trim, *WITH_PROFILE)
        return False

    def delete(self, speaker: str) -> Summary | None:
        """Removes all that is stored of the speaker, readable or not. None if there was no such speaker."""
        return self.driver.erase(self.whose(speaker))

    def _until_unopposed(self, speaker: str, attempt: Callable[[Transaction], Result], *also: str) -> Result:
        def once() -> Result:
            found = self.begin(speaker, *also)
            try:
                return attempt(found)
            except ProfileError as error:
                # What another writer removed between two reads, such as an adapter, only looks like damage.
                if found.is_overtaken():
                    raise ConflictError(speaker) from error
                raise

        return Retrying(
            retry=retry_if_exception_type(ConflictError),
            wait=wait_random_exponential(0.002, max=0.1),
            stop=stop_after_delay(CONTENTION_SECONDS),
            reraise=True,
        )(once)

    def _as_loaded(self, found: Transaction, stored: Profile) -> Stored:
        profile, status = SpeakerVoices(stored, found).as_of(self._blank or stored)
        return Stored(profile, found.history, status)

    def _to_keep(self, found: Transaction) -> int:
        return found.read_or_default(Differences).keep if self.keep_versions is None else self.keep_versions

    def _put_version(
        self, found: Transaction, had: History, history: History, profile: Profile, data: bytes
    ) -> None:
        """Makes `data` the current profile. The versions and adapters that `history` lacks go."""
        history, changes = _earlier(found, had).archiving(history, data, self._to_keep(found))
        found.pending.changes |= changes
        found.pending.record = record_of(Summary.of(found.speaker, profile), history, data)
        before, after = set(had.adapters.values()), set(history.adapters.values())
        for name in before ^ after:
            found.put(ADAPTER + name, profile.adapter_bytes() if name in after else None)

    def _receipt(self, found: Transaction, key: str) -> Receipt | None:
        if not found.exists or (data := found.peek(RECEIPT + key)) is None:
            return None
        receipt, history = Receipt.from_bytes(data, found.speaker), found.history
        return receipt if history.holds(receipt.version) and not self._has_expired(receipt, history) else None

    def _expire_receipts(self, found: Transaction) -> None:
        for key, receipt in self.receipts(found.speaker).items() if self.keep_receipts else ():
            if self._has_expired(receipt, found.history):
                found.put(RECEIPT + key, None)

    def _has_expired(self, receipt: Receipt, history: History) -> bool:
        """One of the first release has no time, but is no newer than any version from its own on."""
        if not self.keep_receipts:
            return False
        later = (one.time for one in history.versions if one.number >= receipt.version)
        return time.time() - (Note.read(receipt.note).time or next(later, time.time())) > self.keep_receipts


def _earlier(found: Transaction, history: History) -> EarlierVersions:
    return EarlierVersions(history, found.profile, found.read_or_default(Differences), found.peek)


def _profile(found: Transaction, data: bytes) -> Profile:
    """With the adapter that the history names for its version."""
    unreadable = f"The stored profile of {found.speaker!r} cannot be read."
    try:
        profile = Profile.from_bytes(data)
    except ProfileError as error:
        raise ProfileError(f"{unreadable} {error}") from error
    if (name := found.history.adapters.get(profile.version)) is None:
        return profile
    if adapter := _ADAPTERS.get(name):
        return replace(profile, adapter=adapter)
    try:
        profile = profile.with_stored_adapter(name, found.peek(ADAPTER + name))
    except ProfileError as error:
        raise ProfileError(f"{unreadable} {error}") from error
    _ADAPTERS[name] = profile.adapter
    return profile
