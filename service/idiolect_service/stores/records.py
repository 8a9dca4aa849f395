"""What goes into a store and comes out of it."""

import json
import time
from dataclasses import dataclass, field
from typing import Self

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Seconds


def revision_of(life: str, version: int) -> str:
    return f"{life}:{version}"


def now_in_milliseconds() -> int:
    return int(time.time() * 1000)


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
class Receipt:
    """Proof that a change was applied."""

    version: int  # of the profile that the change made
    note: str  # the JSON of a `Note`

    @classmethod
    def from_bytes(cls, data: bytes, speaker: str) -> Self:
        try:
            fields = json.loads(data)
            return cls(int(fields["version"]), str(fields["note"]))
        except (KeyError, TypeError, ValueError) as error:
            raise ProfileError(f"A stored receipt of {speaker!r} is damaged.") from error

    def to_bytes(self) -> bytes:
        return json.dumps(vars(self)).encode()


@dataclass(frozen=True)
class Memo:
    """The engine's memo of an utterance, kept for a correction."""

    utterance_id: str
    data: bytes
    expires: int  # Unix time in milliseconds
    version: int = 0  # the one whose change taught what the memo says was taught; 0 if none did
    note: str = ""  # the caller's own


@dataclass(frozen=True)
class Dossier:
    """All that lasts of one speaker, with each earlier version whole. Memos do not last."""

    history: bytes
    profile: bytes
    versions: dict[int, bytes]  # the earlier profiles
    receipts: dict[str, Receipt]  # by idempotency key
    attachments: dict[str, bytes] = field(default_factory=dict)
