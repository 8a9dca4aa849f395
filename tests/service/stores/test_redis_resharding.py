"""Every change is tried at every step of its slot's move."""

from contextlib import closing
from functools import partial

import pytest
from redis.cluster import RedisCluster

from idiolect_service.errors import StoreError
from idiolect_service.stores import Memo, now_in_milliseconds, open_store
from idiolect_service.stores.queue import Job
from idiolect_service.stores.redis_keys import keys_of
from idiolect_service.stores.redis_queue import TURNS
from tests.service.teaching import install, teach

ORDERS = [
    pytest.param(sorted, id="memos first"),
    pytest.param(
        partial(sorted, key=lambda key: b".audio" in key or b":jobs:" in key), id="memos and jobs last"
    ),
]


@pytest.fixture
def store(cluster, monkeypatch):
    monkeypatch.setattr(RedisCluster, "RedisClusterRequestTTL", 4)  # so that it soon stops trying again
    with closing(open_store(cluster.url)) as opened:
        yield opened


def memos(*names):
    return [Memo(name, b"frames", now_in_milliseconds() + 600_000) for name in names]


def moving(cluster, key, order):
    return cluster.moving_slot(
        key, next(one for one in cluster.nodes if one is not cluster.node_of(key)), order
    )


def state(store, cluster):
    """Single keys can be read wherever they are."""
    keys = sorted(key for node in cluster.nodes for key in node.client.keys("*"))
    return keys, store.revision("ada"), store.attachment("ada", "name"), store.memo("ada", "new.audio")


def update(store, dossier):
    teach(store, "ada", key="new", memos=memos("new.audio"))
    assert store.memo("ada", "new.audio")


def amend(store, dossier):
    def change(found):
        found.put("name", b"value")
        found.erase_audio()
        found.keep_memos(memos("new.audio"))

    store.amend("ada", change)
    assert store.memo("ada", "new.audio")
    assert not store.memo("ada", "old.audio")


def restore(store, dossier):
    before = store.revision("ada")
    install(store, "ada", dossier, overwrite=True)
    assert store.revision("ada") not in ("", before)
    assert store.memo("ada", "old.audio") is None


def delete(store, dossier):
    store.delete("ada")
    assert (store.revision("ada"), store.memo("ada", "old.audio")) == ("", None)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("change", [update, amend, restore, delete])
def test_a_change_is_whole_or_absent(store, cluster, change, order):
    """She has all the keys that a speaker can have, or Redis would not start the script at all."""
    teach(store, "ada", key="old")
    teach(store, "ada", memos=memos("old.audio"))
    dossier, before = store.dossier("ada"), state(store, cluster)
    steps, refused = moving(cluster, keys_of("ada").profile, order), 0
    next(steps)
    try:
        for _ in steps:
            with pytest.raises(StoreError) as refusal:
                change(store, dossier)
            assert state(store, cluster) == before
            assert "moving a slot" in str(refusal.value)
            assert [one.speaker for one in store.page("", 9)] == ["ada"]
            store.driver.check_writable()
            refused += 1
    finally:
        list(steps)
    assert refused > len(before[0])
    change(store, dossier)


@pytest.mark.parametrize("order", ORDERS)
def test_no_job_is_lost(store, cluster, order):
    jobs = [Job(namespace, "ada", namespace) for namespace in "ab"]
    for job in jobs:
        store.queue.add(job, 1)
    steps = moving(cluster, TURNS, order)
    next(steps)
    try:
        for _ in steps:
            with pytest.raises(StoreError, match="moving a slot"):
                store.queue.claim(0)
    finally:
        list(steps)
    assert [store.queue.claim(600).job for _ in jobs] == jobs
