"""A speaker's earlier versions, each stored as its difference from a later one.

Differences are attachments, which a replica of an earlier release leaves alone. Such a replica still stores
whole copies, so a version's base may be a difference, a whole copy or the current profile.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pydantic import Field

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.stores.attachments import DIFFERENCE, DIFFERENCES, Document, Edit
from idiolect_service.stores.differences import Contents, difference, restored
from idiolect_service.stores.history import RECENT_VERSIONS, History
from idiolect_service.stores.records import Dossier


class Differences(Document):
    bases: dict[int, int] = Field(default_factory=dict)  # by the version that is a difference
    # The last that an operator chose. It is stored so that a worker or a command with no setting follows it.
    keep: int = Field(default=RECENT_VERSIONS, ge=0, le=limits.MOST_KEPT_VERSIONS)


class Archiving(NamedTuple):
    edit: Edit
    converted: set[int]  # the whole copies that it replaces
    lost: set[int]  # differences that needed a new base, and could not be read


class EarlierVersions:
    """Of one speaker at one moment. Each is read at most once."""

    def __init__(
        self,
        index: bytes | None,
        current: int,
        data: bytes,
        attachment: Callable[[str], bytes | None],
        whole_copy: Callable[[int], bytes | None],
    ) -> None:
        self._stored_index, self._attachment = index, attachment
        self._whole_copy = lambda number: data if number == current else whole_copy(number)
        self._read: dict[int, Contents] = {}
        self.index = Differences()
        with suppress(ProfileError):  # it costs the earlier versions, and must not cost the speaker
            self.index = Differences.read(index)

    def data(self, number: int) -> bytes | None:
        """Raises ProfileError."""
        return self._contents(number).to_bytes() if number in self.index.bases else self._whole_copy(number)

    def archiving(self, history: History, current: bytes, keep: int) -> Archiving:
        """What leaves every earlier version of `history` a difference that leads to `current`.

        None may lead to a whole copy, which an old replica could remove. A whole copy that cannot be read
        stays as it is, since a newer release may have stored it.
        """
        self._read[history.current] = Contents.of(current)
        kept = history.numbers - {0, history.current}
        bases = {number: base for number, base in self.index.bases.items() if number in kept}
        whole, put, unread = kept - bases.keys(), {}, set[int]()
        orphans = {number for number, base in bases.items() if base not in history.numbers}
        for number in sorted(whole | orphans, reverse=True):
            later = {one for one in history.numbers - unread if one > number}
            # A base that is itself only among the latest would have to be changed again at the next update.
            base = min(later if number in whole else (later & history.landmarks) | {history.current})
            try:
                contents = self._contents(number)
                bases[number], put[f"{DIFFERENCE}{number}"] = self._difference(contents, base, history)
            except ProfileError:
                unread.add(number)
                bases.pop(number, None)
        index = Differences(bases=bases, keep=keep)
        if index != self.index:
            put[DIFFERENCES] = index.to_bytes()
        gone = [f"{DIFFERENCE}{number}" for number in self.index.bases.keys() - bases.keys()]
        return Archiving(Edit({DIFFERENCES: self._stored_index}, put, gone), whole - unread, orphans & unread)

    def _difference(self, contents: Contents, base: int, history: History) -> tuple[int, bytes]:
        try:
            return base, difference(contents, self._contents(base))
        except ProfileError:  # a damaged version does not take a whole one with it
            return history.current, difference(contents, self._contents(history.current))

    def _contents(self, number: int) -> Contents:
        if number not in self._read:
            base = self.index.bases.get(number)
            data = self._whole_copy(number) if base is None else self._attachment(f"{DIFFERENCE}{number}")
            if data is None or (base is not None and base <= number):
                raise ProfileError(f"Version {number} is missing.")
            self._read[number] = Contents.of(data) if base is None else restored(data, self._contents(base))
        return self._read[number]


def with_whole_versions(dossier: Dossier) -> Dossier:
    """As a store gives it out. A version that cannot be read comes as empty bytes."""
    if DIFFERENCES not in dossier.attachments:
        return dossier
    versions, attachments = dict(dossier.versions), _without_differences(dossier.attachments)
    with suppress(ProfileError):
        earlier = _earlier_in(dossier, history := History.from_bytes(dossier.history))
        for number in sorted(earlier.index.bases.keys() & history.numbers, reverse=True):
            versions[number] = b""
            with suppress(ProfileError):
                versions[number] = earlier.data(number) or b""
        attachments |= chosen_keep(dossier.attachments)
    return replace(dossier, versions=versions, attachments=attachments)


def with_differences(dossier: Dossier) -> Dossier:
    """As a store takes it in. What cannot be read stays as it is."""
    try:
        earlier = _earlier_in(dossier, history := History.from_bytes(dossier.history))
        edit, converted, _ = earlier.archiving(history, dossier.profile, earlier.index.keep)
    except ProfileError:
        return dossier
    versions = {number: data for number, data in dossier.versions.items() if number not in converted}
    return replace(dossier, versions=versions, attachments={**dossier.attachments, **edit.put})


def chosen_keep(attachments: Mapping[str, bytes]) -> dict[str, bytes]:
    """All of the index that leaves a store: the number to keep, unless that is the default."""
    with suppress(ProfileError):
        if (keep := Differences.read(attachments.get(DIFFERENCES)).keep) != RECENT_VERSIONS:
            return {DIFFERENCES: Differences(keep=keep).to_bytes()}
    return {}


def _earlier_in(dossier: Dossier, history: History) -> EarlierVersions:
    index = dossier.attachments.get(DIFFERENCES)
    return EarlierVersions(
        index, history.current, dossier.profile, dossier.attachments.get, dossier.versions.get
    )


def _without_differences(attachments: Mapping[str, bytes]) -> dict[str, bytes]:
    return {
        name: data
        for name, data in attachments.items()
        if name != DIFFERENCES and not name.startswith(DIFFERENCE)
    }
