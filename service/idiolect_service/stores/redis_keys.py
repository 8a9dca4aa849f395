"""The names of a speaker's keys.

Speakers are spread over buckets. A bucket is a cluster hash tag and has its own index of ids, so one
script can change all of a speaker's keys and their index entry together. Listing merges the indexes.
"""

import re
import zlib
from typing import NamedTuple
from urllib.parse import quote

from idiolect_service.stores.driver import (
    ATTACHMENT,
    COPY,
    DEFAULT_NAMESPACE,
    FIELDS,
    NAMESPACE_PATTERN,
    RECEIPT,
    kind_and_key,
)

BUCKETS = 256  # part of the stored layout
ATTACHED = "+"  # before an attachment's name
# An index, or a profile with its encoded id.
NAMING_KEY = re.compile(rf"idiolect:({NAMESPACE_PATTERN}):\{{[0-9a-f]{{2}}\}}:(?:speakers|profile:(.+))")


class Keys(NamedTuple):
    profile: str  # hash: revision, history, profile, the summary and the attachments
    receipts: str  # hash: idempotency key -> JSON
    versions: str  # hash: version -> a whole copy
    memos: str  # sorted set of utterance ids, scored by expiry; with ":" and an id, that memo's hash
    bucket_index: str  # sorted set of the bucket's ids, all scored 0
    absent: str  # never made: see `redis_scripts`

    def place(self, name: str) -> tuple[str, str]:
        """The hash and the field of one of the speaker's values."""
        kind, key = kind_and_key(name)
        if kind == ATTACHMENT:
            return self.profile, name if name in FIELDS else ATTACHED + name
        return {RECEIPT: self.receipts, COPY: self.versions}[kind], key

    def memo(self, utterance_id: str) -> str:
        return f"{self.memos}:{utterance_id}"


def keys_of(speaker: str, namespace: str = DEFAULT_NAMESPACE) -> Keys:
    bucket = zlib.crc32(speaker.encode()) % BUCKETS
    prefix, name = _prefix(namespace, bucket), quote(speaker, safe="")
    own = [f"{prefix}:{kind}:{name}" for kind in ("profile", "receipts", "versions", "memos")]
    return Keys._make([*own, index_key(namespace, bucket), absent_key(namespace, bucket)])


def index_key(namespace: str, bucket: int) -> str:
    return f"{_prefix(namespace, bucket)}:speakers"


def absent_key(namespace: str, bucket: int) -> str:
    return f"{_prefix(namespace, bucket)}:absent"


def _prefix(namespace: str, bucket: int) -> str:
    return f"idiolect:{namespace}:{{{bucket:02x}}}"
