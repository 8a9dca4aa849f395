"""Profiles in Redis."""

import hashlib
import heapq
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any
from urllib.parse import unquote

import redis

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.stores import redis_channel, redis_link, redis_risks, redis_scripts
from idiolect_service.stores.attachments import Edit
from idiolect_service.stores.base import Store, now_in_milliseconds
from idiolect_service.stores.earlier_versions import with_differences, with_whole_versions
from idiolect_service.stores.history import History
from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import ABSENT, Dossier, Memo, Receipt, Record, Stored, Summary, Write
from idiolect_service.stores.redis_keys import BUCKETS, NAMING_KEY, Keys, absent_key, index_key, keys_of
from idiolect_service.stores.redis_queue import RedisQueue
from idiolect_service.stores.redis_scripts import ATTACHED

# 2 adds attachments and the queue, and 3 differences and voices among those attachments.
# It is not stored: a layout that changes a key's meaning must rename it.
LAYOUT_VERSION = 3
SUMMARY_FIELDS = ["model_id", "version", "enrolled_seconds"]


class RedisStore(Store):
    holds_attachments = True

    def __init__(self, url: str) -> None:
        self._link = redis_link.Link(url)
        self.location = self._link.location
        self._to_sweep: dict[Keys, int] = {}  # whose memos were written here, and when the last expires

    def revision(self, speaker: str) -> str:
        with self._link.client() as client:
            revision = client.hget(keys_of(speaker, self.namespace).profile, "revision")
        return revision.decode(errors="replace") if revision else ABSENT

    def is_current(self, speaker: str, stored: Stored) -> bool:
        """Cheap, like `revision`, and not deceived by a revision that comes again after a failover."""
        with self._link.client() as client:
            history = client.hget(keys_of(speaker, self.namespace).profile, "history")
        with suppress(ProfileError):
            return History.from_bytes(history or b"") == stored.history
        return False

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
            self._run(redis_scripts.FORGET_RECEIPTS, speaker, *keys)

    def memo(self, speaker: str, utterance_id: str) -> Memo | None:
        key = f"{keys_of(speaker, self.namespace).memos}:{utterance_id}"
        with self._link.client() as client:
            data, expires, version, note = client.hmget(key, ["memo", "expires", "version", "note"])
        return None if data is None else Memo(utterance_id, data, int(expires), int(version), note.decode())

    def sweep(self) -> None:
        """Redis expires the memos, but not their index if it could evict that."""
        for keys, expires in self._to_sweep.copy().items():
            if expires <= now_in_milliseconds():
                if later := self._link.write(redis_scripts.SWEEP, keys):
                    self._to_sweep[keys] = later
                else:
                    self._to_sweep.pop(keys, None)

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
        with suppress(StoreError):  # a job has only the id, and a worker drops it too
            RedisQueue(self._link).forget(self.namespace, speaker)
        return _summary(speaker, fields) if fields else None

    def namespaces(self) -> dict[str, int]:
        return {name: len(speakers) for name, speakers in sorted(self._census("*").items())}

    def speakers(self) -> Iterator[str]:
        return iter(sorted(self._census(self.namespace)[self.namespace]))

    def dossier(self, speaker: str) -> Dossier | None:
        keys = keys_of(speaker, self.namespace)
        with self._link.client() as client:
            own, versions, receipts, is_listed = client.eval(redis_scripts.DOSSIER, len(keys), *keys, speaker)
        if is_listed and not own:
            raise ProfileError("Redis lists them, but has lost their profile. Restore them, or delete them.")
        fields = {name.decode(errors="replace"): value for name, value in _pairs(own)}
        history, profile = fields.get("history"), fields.get("profile")
        if history is None and profile is None:
            return None
        stored = Dossier(
            history or b"",
            profile or b"",
            {int(number): data for number, data in _pairs(versions) if number.isdigit()},
            {key.decode(errors="replace"): _receipt(speaker, stored) for key, stored in _pairs(receipts)},
            {name.removeprefix(ATTACHED): data for name, data in fields.items() if name.startswith(ATTACHED)},
        )
        return with_whole_versions(stored)

    def install(self, summary: Summary, revision: str, dossier: Dossier, *, overwrite: bool) -> bool:
        dossier = with_differences(dossier)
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
            redis_channel.ping(client)

    def check_writable(self) -> None:
        keys = [absent_key(self.namespace, bucket) for bucket in range(BUCKETS)]
        with self._link.client() as client:
            is_cluster = isinstance(client, redis.RedisCluster)
            by_node = {client.get_node_from_key(key).name if is_cluster else "": key for key in keys}
        for key in by_node.values():
            self._link.write(redis_scripts.CHECK_WRITABLE, [key])

    def warnings(self) -> list[str]:
        with self._link.client() as client:
            return redis_risks.warnings(client, self.location)

    def check_safe(self) -> None:
        with self._link.client() as client:
            redis_risks.check_safe(client, self.location)

    def losses(self) -> list[str]:
        with self._link.client() as client:
            return redis_risks.losses(client, self.location)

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
        arguments += [
            str(write.archive_as),
            " ".join(map(str, write.forget)),
            hashlib.sha1(write.history_read, usedforsecurity=False).hexdigest() if write.history_read else "",
        ]
        arguments += [*_edit_arguments(write.edit), *_memo_arguments(write.memos)]
        self._sweep_later(summary.speaker, write.memos)
        return bool(self._run(redis_scripts.COMPARE_AND_SET, summary.speaker, *arguments))

    def _amend(self, speaker: str, life: str, edit: Edit, memos: Sequence[Memo]) -> bool:
        self._sweep_later(speaker, memos)
        return bool(
            self._run(redis_scripts.AMEND, speaker, life, *_edit_arguments(edit), *_memo_arguments(memos))
        )

    def _sweep_later(self, speaker: str, memos: Sequence[Memo]) -> None:
        if memos:
            self._to_sweep[keys_of(speaker, self.namespace)] = max(memo.expires for memo in memos)

    def _run(self, script: str, speaker: str, *arguments: object) -> Any:
        return self._link.write(script, keys_of(speaker, self.namespace), *arguments)

    def _census(self, namespaces: str) -> defaultdict[str, set[str]]:
        """By both the indexes and the profiles, so that the loss of either hides nobody."""
        speakers: defaultdict[str, set[str]] = defaultdict(set)
        with self._link.client() as client:
            for key in client.scan_iter(match=f"idiolect:{namespaces}:{{??}}:*", count=10_000):
                if found := NAMING_KEY.fullmatch(key.decode(errors="replace")):
                    ids = [unquote(found[2])] if found[2] else map(bytes.decode, client.zrange(key, 0, -1))
                    speakers[found[1]].update(ids)
        return speakers

    def _ids(self, client: Any, after: bytes, limit: int) -> list[bytes]:
        """One round trip fetches each bucket's likely share of the page; one with more is asked again."""
        batch = 2 * limit // BUCKETS + 4

        def ids_from(bucket: int, ids: list[bytes]) -> Iterator[bytes]:
            yield from ids
            while len(ids) == batch:
                ids = client.zrangebylex(index_key(self.namespace, bucket), b"(" + ids[-1], "+", 0, batch)
                yield from ids

        pipeline = client.pipeline(transaction=False)
        for bucket in range(BUCKETS):
            pipeline.zrangebylex(index_key(self.namespace, bucket), b"(" + after, "+", 0, batch)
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
