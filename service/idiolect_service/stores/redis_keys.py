"""The names of a speaker's keys.

Speakers are spread over buckets. A bucket is a cluster hash tag and has its own index of ids, so one
script can change all of a speaker's keys and their index entry together. Listing merges the indexes.
"""

import re
import zlib
from typing import NamedTuple
from urllib.parse import quote

from idiolect_service.stores.base import DEFAULT_NAMESPACE, NAMESPACE_PATTERN

BUCKETS = 256  # part of the stored layout
# An index, or a profile with its encoded id.
NAMING_KEY = re.compile(rf"idiolect:({NAMESPACE_PATTERN}):\{{[0-9a-f]{{2}}\}}:(?:speakers|profile:(.+))")


class Keys(NamedTuple):
    profile: str  # hash: revision, history, profile, the summary and the attachments
    receipts: str  # hash: idempotency key -> JSON
    versions: str  # hash: version -> an earlier profile
    memos: str  # sorted set of utterance ids, scored by expiry; with ":" and an id, that memo's hash
    bucket_index: str  # sorted set of the bucket's ids, all scored 0
    absent: str  # never made: see `redis_scripts`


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
