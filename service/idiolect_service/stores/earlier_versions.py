"""A speaker's earlier versions, each stored as its difference from a later one, its base."""

from collections.abc import Callable
from contextlib import suppress

from pydantic import Field

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.stores.attachments import DIFFERENCE, MEMO_STAMP, Document
from idiolect_service.stores.differences import Contents, difference, restored
from idiolect_service.stores.driver import COPY, FIELDS, HISTORY, PROFILE, RECEIPT, Values
from idiolect_service.stores.history import RECENT_VERSIONS, History
from idiolect_service.stores.records import Dossier, Receipt


class Differences(Document):
    NAME = "differences"
    bases: dict[int, int] = Field(default_factory=dict)  # by the version that is a difference
    # The last that an operator chose. It is stored so that a worker or a command with no setting follows it.
    keep: int = Field(default=RECENT_VERSIONS, ge=0, le=limits.MOST_KEPT_VERSIONS)


class EarlierVersions:
    """Of one speaker at one moment. Each is read at most once. One with no base is a whole copy."""

    def __init__(
        self, history: History, current: bytes, index: Differences, read: Callable[[str], bytes | None]
    ) -> None:
        self._history, self._current, self._index, self._read = history, current, index, read
        self._known: dict[int, Contents] = {}

    def data(self, number: int) -> bytes:
        """Raises ProfileError."""
        return self._contents(number).to_bytes()

    def archiving(self, history: History, current: bytes, keep: int) -> tuple[History, Values]:
        """The changes that leave each earlier version of `history` a difference that leads to `current`.
        Those that need a new base and cannot be read are left out of the history that it gives.
        """
        self._known[history.current] = Contents.of(current)
        bases = {number: base for number, base in self._index.bases.items() if number in history.earlier}
        changes: Values = {f"{COPY}{one}": None for one in self._history.earlier - self._index.bases.keys()}
        whole = history.earlier - bases.keys()
        orphans = {number for number, base in bases.items() if base not in history.numbers}
        for number in sorted(whole | orphans, reverse=True):
            later = {one for one in history.numbers if one > number}
            # A base that is itself only among the latest would have to be changed again at the next update.
            base = min(later if number in whole else (later & history.landmarks) | {history.current})
            try:
                bases[number], changes[f"{DIFFERENCE}{number}"] = self._difference(number, base, history)
            except ProfileError:
                history = history.without({number})
                bases.pop(number, None)
        if (index := Differences(bases=bases, keep=keep)) != self._index:
            changes[index.NAME] = index.to_bytes()
        return history, changes | {f"{DIFFERENCE}{one}": None for one in self._index.bases.keys() - bases}

    def _difference(self, number: int, base: int, history: History) -> tuple[int, bytes]:
        contents = self._contents(number)
        try:
            return base, difference(contents, self._contents(base))
        except ProfileError:  # a damaged version does not take a whole one with it
            return history.current, difference(contents, self._contents(history.current))

    def _contents(self, number: int) -> Contents:
        if number not in self._known:
            base = self._index.bases.get(number)
            name = f"{COPY if base is None else DIFFERENCE}{number}"
            data = self._current if number == self._history.current else self._read(name)
            if data is None or (base is not None and base <= number):
                raise ProfileError(f"Version {number} is missing.")
            self._known[number] = Contents.of(data) if base is None else restored(data, self._contents(base))
        return self._known[number]


def dossier_of(speaker: str, values: dict[str, bytes]) -> Dossier | None:
    """From all that a driver holds of them. A version that cannot be read comes as empty bytes."""
    if not values.keys() & {HISTORY, PROFILE}:
        return None
    dossier = Dossier(values.get(HISTORY, b""), values.get(PROFILE, b""), {}, {})
    for name, data in values.items():
        if name.startswith(RECEIPT):
            dossier.receipts[name.removeprefix(RECEIPT)] = Receipt.from_bytes(data, speaker)
        elif not name.startswith((COPY, DIFFERENCE)) and name not in (*FIELDS, MEMO_STAMP, Differences.NAME):
            dossier.attachments[name] = data
    index = Differences.read_or_default(values.get(Differences.NAME))
    if index.keep != RECENT_VERSIONS:
        dossier.attachments[index.NAME] = Differences(keep=index.keep).to_bytes()
    with suppress(ProfileError):
        history = History.from_bytes(dossier.history)
        earlier = EarlierVersions(history, dossier.profile, index, values.get)
        for number in sorted(history.earlier, reverse=True):
            dossier.versions[number] = b""
            with suppress(ProfileError):
                dossier.versions[number] = earlier.data(number)
    return dossier
