import asyncio
from contextlib import closing

from idiolect_service import limits
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.stores import open_store
from tests.service.teaching import teach, toy_blank


def test_the_cache_keeps_the_most_recently_used_within_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CACHE_BYTES", int(2.5 * toy_blank().held_bytes))
    with closing(open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")) as store:
        calls = StoreCalls(store)
        for name in "abac":
            teach(store, name)
            asyncio.run(calls.current(name))
    assert [name for name in "abc" if calls.cached(name)] == ["a", "c"]
