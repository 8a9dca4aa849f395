"""What goes into a store and comes out of it."""

from dataclasses import dataclass, field
from typing import Self

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.units import Seconds
from idiolect_service.stores.attachments import Edit
from idiolect_service.stores.history import History
from idiolect_service.stores.voices import VoiceStatus

ABSENT = ""  # the revision of a speaker that does not exist


def revision_of(life: str, version: int) -> str:
    return f"{life}:{version}"


@dataclass(frozen=True)
class Summary:
    """What listing shows. It is stored beside the profile, so it can be read even if the profile cannot."""

    speaker: str
    model_id: str
    version: int
    enrolled_seconds: Seconds

    @classmethod
    def of(cls, speaker: str, profile: Profile) -> Self:
        return cls(speaker, profile.model_id, profile.version, profile.enrolled_seconds)


@dataclass(frozen=True)
class Stored:
    """A speaker at one moment."""

    profile: Profile
    history: History
    voice: VoiceStatus = field(default_factory=VoiceStatus)

    @property
    def revision(self) -> str:
        return revision_of(self.history.life, self.history.current)


@dataclass(frozen=True)
class Receipt:
    """Proof that a change was applied."""

    version: int  # of the profile that the change made
    note: str  # the caller's own


@dataclass(frozen=True)
class Memo:
    """The engine's memo of an utterance, kept for a correction."""

    utterance_id: str
    data: bytes
    expires: int  # Unix time in milliseconds
    version: int = 0  # the one whose change taught what the memo says was taught; 0 if none did
    note: str = ""  # the caller's own


@dataclass(frozen=True)
class Record:
    revision: str
    history: bytes
    data: bytes


@dataclass(frozen=True)
class Dossier:
    """All that lasts of one speaker, with each earlier version whole. Memos do not last."""

    history: bytes
    profile: bytes
    versions: dict[int, bytes]  # the earlier profiles
    receipts: dict[str, Receipt]  # by idempotency key
    attachments: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Write:
    """All that one update stores. It is stored whole or not at all."""

    replaces: str  # the revision that the change was computed from
    record: Record
    summary: Summary
    key: str | None  # where the receipt is kept, if anywhere
    receipt: Receipt
    archive_as: int  # the version under which the replaced profile is kept; 0 if it is not
    forget: list[int]  # archived versions to remove
    memos: list[Memo]
    edit: Edit = Edit()
    # If a failover loses a version, the next gets the same revision. Only their histories tell them apart.
    history_read: bytes = b""
