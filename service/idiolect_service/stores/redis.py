"""Profiles in Redis.

Speakers are spread over buckets. A bucket is a cluster hash tag and has its own index of ids, so one
script can change all of a speaker's keys and their index entry together. Listing merges the indexes.
"""

import heapq
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple
from urllib.parse import quote

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.stores import redis_link, redis_risks, redis_scripts
from idiolect_service.stores.attachments import Edit
from idiolect_service.stores.base import DEFAULT_NAMESPACE, NAMESPACE_PATTERN, Store
from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import ABSENT, Dossier, Memo, Receipt, Record, Summary, Write
from idiolect_service.stores.redis_queue import RedisQueue
from idiolect_service.stores.redis_scripts import ATTACHED

# 2 adds attachments and the queue. It is not stored: a layout that changes a key's meaning must rename it.
LAYOUT_VERSION = 2
BUCKETS = 256  # part of the stored layout
INDEX_KEY = re.compile(rf"idiolect:({NAMESPACE_PATTERN}):\{{[0-9a-f]{{2}}\}}:speakers")
SUMMARY_FIELDS = ["model_id", "version", "enrolled_seconds"]


class Keys(NamedTuple):
    profile: str  # hash: revision, history, profile, SUMMARY_FIELDS and the attachments
    receipts: str  # hash: idempotency key -> JSON
    versions: str  # hash: version -> an earlier profile
    memos: str  # sorted set of utterance ids, scored by expiry; with ":" and an id, that memo's hash
    bucket_index: str  # sorted set of the bucket's ids, all scored 0


def keys_of(speaker: str, namespace: str = DEFAULT_NAMESPACE) -> Keys:
    bucket = zlib.crc32(speaker.encode()) % BUCKETS
    prefix, name = _prefix(namespace, bucket), quote(speaker, safe="")
    own = [f"{prefix}:{kind}:{name}" for kind in ("profile", "receipts", "versions", "memos")]
    return Keys._make([*own, _index(namespace, bucket)])


def _prefix(namespace: str, bucket: int) -> str:
    return f"idiolect:{namespace}:{{{bucket:02x}}}"


def _index(namespace: str, bucket: int) -> str:
    return f"{_prefix(namespace, bucket)}:speakers"


class RedisStore(Store):
    holds_attachments = True

    def __init__(self, url: str) -> None:
        self._link = redis_link.Link(url)
        self.location = self._link.location

    def revision(self, speaker: str) -> str:
        with self._link.client() as client:
            revision = client.hget(keys_of(speaker, self.namespace).profile, "revision")
        return revision.decode(errors="replace") if revision else ABSENT

    def keep(self, speaker: str, life: str, memos: Sequence[Memo]) -> None:
        self._amend(speaker, life, Edit(), memos)

    def attachment(self, speaker: str, name: str) -> bytes | None:
        with self._link.client() as client:
            return client.hget(keys_of(speaker, self.namespace).profile, ATTACHED + name)

    @property
    def queue(self) -> TuningQueue:
        return RedisQueue(self._link)

    def receipts(self, speaker: str) -> dict[str, Receipt]:
        with self._link.client() as client:
            stored = dict(client.hscan_iter(keys_of(speaker, self.namespace).receipts, count=1000))
        return {key.decode(errors="replace"): _receipt(speaker, value) for key, value in stored.items()}

    def forget_receipts(self, speaker: str, keys: Sequence[str]) -> None:
        if keys:
            with self._link.client() as client:
                client.hdel(keys_of(speaker, self.namespace).receipts, *keys)

    def memo(self, speaker: str, utterance_id: str) -> Memo | None:
        key = f"{keys_of(speaker, self.namespace).memos}:{utterance_id}"
        with self._link.client() as client:
            data, expires, version, note = client.hmget(key, ["memo", "expires", "version", "note"])
        return None if data is None else Memo(utterance_id, data, int(expires), int(version), note.decode())

    def sweep(self) -> None:
        """Redis expires the keys."""

    def page(self, after: str, limit: int) -> list[Summary]:
        with self._link.client() as client:
            speakers = [speaker.decode() for speaker in self._ids(client, after.encode(), limit)]
            pipeline = client.pipeline(transaction=False)
            for speaker in speakers:
                pipeline.hmget(keys_of(speaker, self.namespace).profile, SUMMARY_FIELDS)
            found = list(zip(speakers, pipeline.execute(), strict=True))
        summaries = [_summary(speaker, fields) for speaker, fields in found if any(fields)]
        if len(summaries) < len(speakers) == limit:
            # Some were deleted meanwhile, and a short page would read as the last one.
            summaries += self.page(speakers[-1], limit - len(summaries))
        return summaries

    def delete(self, speaker: str) -> Summary | None:
        fields = self._run(redis_scripts.DELETE, speaker, speaker, *SUMMARY_FIELDS)
        return _summary(speaker, fields) if fields else None

    def namespaces(self) -> dict[str, int]:
        with self._link.client() as client:
            keys = client.scan_iter(match="idiolect:*}:speakers", count=10_000)
            names = {found[1] for key in keys if (found := INDEX_KEY.fullmatch(key.decode(errors="replace")))}
            counts = {}
            for name in sorted(names):
                pipeline = client.pipeline(transaction=False)
                for bucket in range(BUCKETS):
                    pipeline.zcard(_index(name, bucket))
                counts[name] = sum(pipeline.execute())
        return counts

    def dossier(self, speaker: str) -> Dossier | None:
        own, versions, receipts = self._run(redis_scripts.DOSSIER, speaker)
        fields = {name.decode(errors="replace"): value for name, value in _pairs(own)}
        history, profile = fields.get("history"), fields.get("profile")
        if history is None and profile is None:
            return None
        return Dossier(
            history or b"",
            profile or b"",
            {int(number): data for number, data in _pairs(versions) if number.isdigit()},
            {key.decode(errors="replace"): _receipt(speaker, stored) for key, stored in _pairs(receipts)},
            {name.removeprefix(ATTACHED): data for name, data in fields.items() if name.startswith(ATTACHED)},
        )

    def install(self, summary: Summary, revision: str, dossier: Dossier, *, overwrite: bool) -> bool:
        receipts = ((key, _receipt_json(receipt)) for key, receipt in dossier.receipts.items())
        arguments: list[object] = [
            summary.speaker,
            int(overwrite),
            revision,
            dossier.history,
            dossier.profile,
        ]
        arguments += [
            *_summary_fields(summary),
            len(dossier.versions),
            *_edit_arguments(Edit(put=dossier.attachments)),
        ]
        arguments += chain(*dossier.versions.items(), *receipts)
        return bool(self._run(redis_scripts.INSTALL, summary.speaker, *arguments))

    def ping(self) -> None:
        with self._link.client() as client:
            redis_link.ping(client)

    def warnings(self) -> list[str]:
        with self._link.client() as client:
            return redis_risks.warnings(client, self.location)

    def close(self) -> None:
        self._link.close()

    def _read(self, speaker: str) -> Record | None:
        with self._link.client() as client:
            fields = client.hmget(
                keys_of(speaker, self.namespace).profile, ["revision", "history", "profile"]
            )
        revision, history, data = (field or b"" for field in fields)
        return Record(revision.decode(errors="replace"), history, data) if any(fields) else None

    def _read_archived(self, speaker: str, version: int) -> bytes | None:
        with self._link.client() as client:
            return client.hget(keys_of(speaker, self.namespace).versions, version)

    def _read_receipt(self, speaker: str, key: str) -> Receipt | None:
        with self._link.client() as client:
            stored = client.hget(keys_of(speaker, self.namespace).receipts, key)
        return None if stored is None else _receipt(speaker, stored)

    def _compare_and_set(self, write: Write) -> bool:
        summary, record = write.summary, write.record
        arguments: list[object] = [
            summary.speaker,
            write.replaces,
            record.revision,
            record.history,
            record.data,
        ]
        arguments += _summary_fields(summary)
        arguments += ["", ""] if write.key is None else [write.key, _receipt_json(write.receipt)]
        arguments += [str(write.archive_as), " ".join(map(str, write.forget))]
        arguments += [*_edit_arguments(write.edit), *_memo_arguments(write.memos)]
        return bool(self._run(redis_scripts.COMPARE_AND_SET, summary.speaker, *arguments))

    def _amend(self, speaker: str, life: str, edit: Edit, memos: Sequence[Memo]) -> bool:
        return bool(
            self._run(redis_scripts.AMEND, speaker, life, *_edit_arguments(edit), *_memo_arguments(memos))
        )

    def _run(self, script: str, speaker: str, *arguments: object) -> Any:
        keys = keys_of(speaker, self.namespace)
        with self._link.client() as client:
            return client.eval(script, len(keys), *keys, *arguments)

    def _ids(self, client: Any, after: bytes, limit: int) -> list[bytes]:
        """One round trip fetches each bucket's likely share of the page; one with more is asked again."""
        batch = 2 * limit // BUCKETS + 4

        def ids_from(bucket: int, ids: list[bytes]) -> Iterator[bytes]:
            yield from ids
            while len(ids) == batch:
                ids = client.zrangebylex(_index(self.namespace, bucket), b"(" + ids[-1], "+", 0, batch)
                yield from ids

        pipeline = client.pipeline(transaction=False)
        for bucket in range(BUCKETS):
            pipeline.zrangebylex(_index(self.namespace, bucket), b"(" + after, "+", 0, batch)
        buckets = [ids_from(bucket, ids) for bucket, ids in enumerate(pipeline.execute())]
        return list(islice(heapq.merge(*buckets), limit))


def _edit_arguments(edit: Edit) -> list[object]:
    arguments: list[object] = [int(edit.erases_audio), len(edit.expect)]
    arguments += chain(*((ATTACHED + name, value or b"") for name, value in edit.expect.items()))
    arguments += [len(edit.remove), *(ATTACHED + name for name in edit.remove), len(edit.put)]
    arguments += chain(*((ATTACHED + name, value) for name, value in edit.put.items()))
    return arguments


def _memo_arguments(memos: Sequence[Memo]) -> list[object]:
    arguments: list[object] = [limits.MEMO_BYTES, limits.MEMOS]
    for memo in memos:
        arguments += [memo.utterance_id, memo.expires, memo.data, memo.version, memo.note]
    return arguments


def _pairs(flat: list[bytes]) -> Iterator[tuple[bytes, bytes]]:
    return zip(flat[::2], flat[1::2], strict=True)


def _receipt_json(receipt: Receipt) -> str:
    return json.dumps({"version": receipt.version, "note": receipt.note})


def _receipt(speaker: str, stored: bytes) -> Receipt:
    try:
        fields = json.loads(stored)
        return Receipt(int(fields["version"]), str(fields["note"]))
    except (KeyError, TypeError, ValueError) as error:
        raise ProfileError(f"A stored receipt of {speaker!r} is damaged.") from error


def _summary_fields(summary: Summary) -> list[str]:
    return [summary.model_id, str(summary.version), str(summary.enrolled_seconds)]


def _summary(speaker: str, fields: list[bytes | None]) -> Summary:
    """Never fails, so that a damaged speaker can still be listed and deleted."""
    model_id, version, seconds = (field or b"" for field in fields)
    try:
        return Summary(speaker, model_id.decode(), int(version), float(seconds))
    except ValueError:
        return Summary(speaker, "", 0, 0.0)
