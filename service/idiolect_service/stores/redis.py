"""Speakers in Redis."""

import heapq
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from itertools import chain, islice
from typing import Any
from urllib.parse import unquote

import redis

from idiolect_engine.errors import ProfileError
from idiolect_service.errors import StoreError, UnsafeStoreError
from idiolect_service.stores import redis_link, redis_risks, redis_scripts
from idiolect_service.stores.driver import (
    DEFAULT_NAMESPACE,
    FIELDS,
    MEMO,
    Commit,
    Driver,
    HeldMemo,
    Values,
    Whose,
)
from idiolect_service.stores.records import Memo, Summary, now_in_milliseconds
from idiolect_service.stores.redis_keys import (
    ATTACHED,
    BUCKETS,
    NAMING_KEY,
    Keys,
    absent_key,
    index_key,
    keys_of,
)
from idiolect_service.stores.redis_queue import RedisQueue

log = logging.getLogger(__name__)

# 2 adds attachments and the queue, 3 differences and voices, and 4 marks the revision.
LAYOUT_VERSION = 4
SUMMARY_FIELDS = ["model_id", "version", "enrolled_seconds"]
MEMO_FIELDS = ["memo", "expires", "version", "note"]


class RedisDriver(Driver):
    queue: RedisQueue

    def __init__(self, url: str) -> None:
        self.link = redis_link.Link(url)
        self.location, self.queue = self.link.location, RedisQueue(self.link)
        self._to_sweep: dict[Keys, int] = {}  # whose memos were written here, and when the last expires

    def read(self, whose: Whose, names: Sequence[str]) -> Values:
        """Not by a script, so that it works while the speaker's slot moves."""
        hashes, fields = zip(*map(_keys(whose).place, names), strict=True)
        with self.link.client() as client:
            return dict(zip(names, client.hmget(hashes[0], fields), strict=True))

    def read_all(self, whose: Whose, *kinds: str) -> dict[str, bytes]:
        hashes = [_keys(whose).place(kind)[0] for kind in kinds]
        is_lost, *found = self._ask(redis_scripts.READ_ALL, whose, whose.speaker, *hashes)
        if is_lost:
            raise ProfileError("Redis lists them, but has lost their profile. Restore them, or delete them.")
        values = {}
        for kind, flat in zip(kinds, found, strict=True):
            for field, data in zip(flat[::2], flat[1::2], strict=True):
                name = kind + field.decode(errors="replace")
                if name not in SUMMARY_FIELDS:
                    values[name.removeprefix(ATTACHED)] = data
        return values

    def memo(self, whose: Whose, utterance_id: str) -> Memo | None:
        with self.link.client() as client:
            data, expires, version, note = client.hmget(_keys(whose).memo(utterance_id), MEMO_FIELDS)
        return None if data is None else Memo(utterance_id, data, int(expires), int(version), note.decode())

    def commit(self, whose: Whose, commit: Commit) -> bool:
        keys = _keys(whose)
        if commit.memos:
            self._to_sweep[keys] = max(memo.expires for memo in commit.memos)
        script = (redis_scripts.UNLESS_EVICTING if commit.record else "") + redis_scripts.COMMIT
        words = chain.from_iterable((len(command), *command) for command in _commands(keys, commit))
        return bool(self.link.write(script, keys, *words))

    def erase(self, whose: Whose) -> Summary | None:
        fields = self.link.write(redis_scripts.ERASE, _keys(whose), whose.speaker, *SUMMARY_FIELDS)
        with suppress(StoreError):  # a job has only the id, and a worker drops it too
            self.queue.forget(*whose)
        return _summary(whose.speaker, fields) if fields else None

    def list_memos(self, whose: Whose) -> list[HeldMemo]:
        found = self._ask(redis_scripts.LIST_MEMOS, whose)
        return [HeldMemo(expires, name.decode(), size) for expires, name, size in found]

    def list_page(self, after: Whose, limit: int) -> list[Summary]:
        namespace, start = after
        with self.link.client() as client:
            speakers = [speaker.decode() for speaker in _ids(client, namespace, start.encode(), limit)]
            pipeline = client.pipeline(transaction=False)
            for speaker in speakers:
                pipeline.hmget(keys_of(speaker, namespace).profile, SUMMARY_FIELDS)
            found = list(zip(speakers, pipeline.execute(), strict=True))
        summaries = [_summary(speaker, fields) for speaker, fields in found if any(fields)]
        if len(summaries) < len(speakers) == limit:
            # Some were deleted meanwhile, and a short page would read as the last one.
            summaries += self.list_page(Whose(namespace, speakers[-1]), limit - len(summaries))
        return summaries

    def list_speakers(self, namespace: str = "*") -> Mapping[str, set[str]]:
        """By both the indexes and the profiles, so that the loss of either hides nobody."""
        speakers: defaultdict[str, set[str]] = defaultdict(set)
        with self.link.client() as client:
            for key in client.scan_iter(match=f"idiolect:{namespace}:{{??}}:*", count=10_000):
                if found := NAMING_KEY.fullmatch(key.decode(errors="replace")):
                    ids = [unquote(found[2])] if found[2] else map(bytes.decode, client.zrange(key, 0, -1))
                    speakers[found[1]].update(ids)
        return speakers

    def sweep(self) -> None:
        """Redis expires the memos, but not their index if it could evict that."""
        for keys, expires in self._to_sweep.copy().items():
            if expires <= now_in_milliseconds():
                if later := self.link.write(redis_scripts.SWEEP, keys):
                    self._to_sweep[keys] = later
                else:
                    self._to_sweep.pop(keys, None)

    def check_writable(self) -> None:
        keys = [absent_key(DEFAULT_NAMESPACE, bucket) for bucket in range(BUCKETS)]
        with self.link.client() as client:
            is_cluster = isinstance(client, redis.RedisCluster)
            by_node = {client.get_node_from_key(key).name if is_cluster else "": key for key in keys}
        for key in by_node.values():
            self.link.write(redis_scripts.CHECK_WRITABLE, [key])

    def check_at_start(self) -> None:
        try:
            with self.link.client() as client:
                redis_risks.check_safe(client, self.location)
            for warning in self.warnings():
                log.warning("%s", warning)
        except UnsafeStoreError:
            raise
        except StoreError as error:  # Redis may just be starting later than we are
            log.warning("%s Speakers are unavailable until it answers.", error)

    def warnings(self) -> list[str]:
        with self.link.client() as client:
            return redis_risks.warnings(client, self.location)

    def losses(self) -> list[str]:
        with self.link.client() as client:
            return redis_risks.losses(client, self.location)

    def close(self) -> None:
        self.link.close()

    def _ask(self, script: str, whose: Whose, *arguments: object) -> Any:
        keys = _keys(whose)
        with self.link.client() as client:
            return client.eval(script, len(keys), *keys, *arguments)


def _keys(whose: Whose) -> Keys:
    return keys_of(whose.speaker, whose.namespace)


def _commands(keys: Keys, commit: Commit) -> Iterator[tuple[object, ...]]:
    """A full Redis refuses only a script's first write, and never a removal. So a version or a memo comes
    first, and is refused whole. Then come the removals, so that consent can still be withdrawn.
    """
    for name, data in commit.expect.items():
        yield "expect", keys.place(name)[1], data or b""
    if commit.record:
        summary, *values = commit.record
        yield "ZADD", keys.bucket_index, 0, summary.speaker
        if commit.clears:
            yield ("clear",)
        fields = zip([*FIELDS, *SUMMARY_FIELDS], [*values, *map(str, astuple(summary)[1:])], strict=True)
        yield "HSET", keys.profile, *chain(*fields)
    for memo in commit.memos:
        key = keys.memo(memo.utterance_id)
        yield "HSET", key, *chain(*zip(MEMO_FIELDS, astuple(memo)[1:], strict=True))
        yield "PEXPIREAT", key, memo.expires
        yield "ZADD", keys.memos, memo.expires, memo.utterance_id
    for name in (name for name, data in commit.changes.items() if data is None):
        if name.startswith(MEMO):
            yield "DEL", keys.memo(name.removeprefix(MEMO))
            yield "ZREM", keys.memos, name.removeprefix(MEMO)
        else:
            yield "HDEL", *keys.place(name)
    yield from (
        ("HSET", *keys.place(name), data) for name, data in commit.changes.items() if data is not None
    )
    if commit.memos:
        yield ("expire-index",)


def _ids(client: Any, namespace: str, after: bytes, limit: int) -> list[bytes]:
    """One round trip fetches each bucket's likely share of the page; one with more is asked again."""
    batch = 2 * limit // BUCKETS + 4

    def ids_from(bucket: int, ids: list[bytes]) -> Iterator[bytes]:
        yield from ids
        while len(ids) == batch:
            ids = client.zrangebylex(index_key(namespace, bucket), b"(" + ids[-1], "+", 0, batch)
            yield from ids

    pipeline = client.pipeline(transaction=False)
    for bucket in range(BUCKETS):
        pipeline.zrangebylex(index_key(namespace, bucket), b"(" + after, "+", 0, batch)
    buckets = [ids_from(bucket, ids) for bucket, ids in enumerate(pipeline.execute())]
    return list(islice(heapq.merge(*buckets), limit))


def _summary(speaker: str, fields: list[bytes | None]) -> Summary:
    """Never fails, so that a damaged speaker can still be listed and deleted."""
    model_id, version, seconds = (field or b"" for field in fields)
    try:
        return Summary(speaker, model_id.decode(), int(version), float(seconds))
    except ValueError:
        return Summary(speaker, "", 0, 0.0)
