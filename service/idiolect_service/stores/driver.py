"""What a database must do to hold speakers. It decides nothing: `Store` says what is kept and what goes.

A speaker is a set of named values. Three of them are the fields of their record. A name that starts with one
of the prefixes below is of that kind, and any other is an attachment.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import Memo, Summary

DEFAULT_NAMESPACE = "default"
NAMESPACE_PATTERN = r"[A-Za-z0-9_.-]{1,64}"

FIELDS = REVISION, HISTORY, PROFILE = "revision", "history", "profile"
ATTACHMENT = ""
RECEIPT = "receipt:"  # with an idempotency key
COPY = "copy:"  # with a version's number: a whole profile, as the first release stored it
MEMO = "memo:"  # with an utterance's id. Only for removing one.

Values = dict[str, bytes | None]  # by name; None for one that is absent


def kind_and_key(name: str) -> tuple[str, str]:
    kind = next((prefix for prefix in (RECEIPT, COPY, MEMO) if name.startswith(prefix)), ATTACHMENT)
    return kind, name.removeprefix(kind)


class Whose(NamedTuple):
    namespace: str
    speaker: str


class Record(NamedTuple):
    summary: Summary
    revision: bytes
    history: bytes
    profile: bytes


class HeldMemo(NamedTuple):
    expires: int
    utterance_id: str
    size: int  # 0 if the database has dropped it by itself


@dataclass
class Commit:
    expect: Values = field(default_factory=dict)  # of the fields and the attachments
    changes: Values = field(default_factory=dict)  # to attachments and receipts; any kind can be removed
    memos: Sequence[Memo] = ()
    record: Record | None = None
    clears: bool = False  # all that the speaker had goes first
    is_erasure: bool = False  # no copy may stay of what it removes


class Driver(ABC):
    """Thread-safe, and safe to share between processes. Every call blocks, and may raise StoreError."""

    location: str  # for messages; holds no password
    queue: TuningQueue  # of all the namespaces

    @abstractmethod
    def read(self, whose: Whose, names: Sequence[str]) -> Values:
        """At one moment. They are all of one kind, and the fields count as attachments."""

    @abstractmethod
    def read_all(self, whose: Whose, *kinds: str) -> dict[str, bytes]:
        """At one moment."""

    @abstractmethod
    def memo(self, whose: Whose, utterance_id: str) -> Memo | None: ...

    @abstractmethod
    def commit(self, whose: Whose, commit: Commit) -> bool:
        """Stores it whole. False, with nothing written, if a value is not as it expects."""

    @abstractmethod
    def erase(self, whose: Whose) -> Summary | None:
        """All of a speaker, readable or not, and their jobs. None if there was no such speaker."""

    @abstractmethod
    def list_memos(self, whose: Whose) -> list[HeldMemo]: ...

    @abstractmethod
    def list_page(self, after: Whose, limit: int) -> list[Summary]:
        """The namespace's first `limit` speakers after that one, in code point order."""

    @abstractmethod
    def list_speakers(self, namespace: str = "*") -> Mapping[str, set[str]]:
        """By namespace. It may go through the whole database."""

    @abstractmethod
    def sweep(self) -> None:
        """Erases what is left of expired memos, in every namespace."""

    @abstractmethod
    def check_writable(self) -> None:
        """Raises StoreError if an update would be refused now."""

    def check_at_start(self) -> None:
        """Raises StoreError for a fault that will not mend itself, and logs any other."""
        self.list_page(Whose(DEFAULT_NAMESPACE, ""), 1)

    def warnings(self) -> list[str]:
        """A sentence for each way in which the database is set up to lose profiles."""
        return []

    def losses(self) -> list[str]:
        """A sentence for each sign that it has dropped something."""
        return []

    def close(self) -> None:  # noqa: B027
        """For a driver whose connections outlive its calls."""
