"""A store that answers, and refuses writes: it says why, can be read, and is whole afterwards."""

import sqlite3
from contextlib import closing, suppress

import pytest
import redis

from idiolect_service.errors import StoreError
from idiolect_service.stores import open_store
from idiolect_service.stores.queue import Job
from idiolect_service.stores.transfer import parcels_in
from tests.service.disks import Disk
from tests.service.processes import reserved_port, wait_until
from tests.service.redis_servers import Node
from tests.service.stores.test_redis_link import once_it_is_back
from tests.service.teaching import put, sqlite_store, teach


@pytest.fixture
def disk(tmp_path):
    with Disk(tmp_path / "disk") as mounted:
        yield mounted


def grow(store, number):
    """An update as large as a real one."""
    part = f"part {number}", bytes([number]) * 400_000
    return teach(store, "ada", key=str(number), attach=lambda found, version: found.put(*part))


def check_refusal(store, cause):
    before = store.dossier("ada")
    for write in (store.driver.check_writable, lambda: grow(store, 99)):
        with pytest.raises(StoreError, match=cause):
            write()
    store.revision("ada")
    assert [parcel.dossier.profile for parcel in parcels_in(store, store.namespaces())] == [before.profile]
    assert store.dossier("ada") == before


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("CONFIG SET maxmemory 1", "maxmemory"),
        ("CONFIG SET min-replicas-to-write 1", "good replicas"),
        ("ACL SETUSER default -@write", "permission|can't run"),
        ("REPLICAOF 127.0.0.1 {port}", "read only replica"),
    ],
)
def test_a_redis_that_refuses_writes_is_not_ready(redis_server, command, cause):
    if "min-replicas" in command and redis_server.client.info()["redis_version"].startswith("6."):
        pytest.skip("before Redis 7, scripts write however few the replicas are")
    with closing(open_store(redis_server.url)) as store, reserved_port() as port:
        teach(store, "ada")
        store.driver.check_writable()
        redis_server.client.execute_command(*command.format(port=port).split())
        check_refusal(store, cause)


def test_a_redis_that_forbids_scripts_is_not_ready(redis_server):
    redis_server.client.execute_command("ACL", "SETUSER", "default", "-eval")
    with closing(open_store(redis_server.url)) as store:
        store.revision("ada")
        with pytest.raises(StoreError, match="eval"):
            store.driver.check_writable()


def test_every_node_of_a_cluster_must_take_writes(cluster):
    with closing(open_store(cluster.url)) as store:
        for node in cluster.nodes:
            node.client.config_set("maxmemory", 1)
            try:
                with pytest.raises(StoreError, match="maxmemory"):
                    store.driver.check_writable()
            finally:
                node.client.config_set("maxmemory", 0)
        store.driver.check_writable()


def test_the_check_writes_nothing(redis_server, tmp_path):
    with closing(open_store(redis_server.url)) as store:
        store.driver.check_writable()
    assert redis_server.client.info()["rdb_changes_since_last_save"] == 0
    store = sqlite_store(file := tmp_path / "sqlite" / "profiles.sqlite3")
    teach(store, "ada")
    before = file.read_bytes()
    store.driver.check_writable()
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


@pytest.mark.parametrize("free", [0, 8_192, 100_000, 380_000])
def test_sqlite_outlasts_a_full_disk(disk, free):
    """It runs out in the journal or in the file, by how much is free."""
    store = sqlite_store(file := disk.folder / "profiles.sqlite3")
    teach(store, "ada")
    with disk.full(but=free):
        check_refusal(store, "disk is full|No space left")
    store.driver.check_writable()
    assert grow(store, 99).version == 2
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize("layout", [1, 2, 3])
@pytest.mark.parametrize(("state", "cause"), [(Disk.read_only, "readonly"), (Disk.full, "disk is full")])
def test_a_file_that_cannot_be_written_can_be_backed_up(disk, layout, state, cause):
    store = sqlite_store(file := disk.folder / "profiles.sqlite3")
    teach(store, "ada")
    put(store, "ada", "part 0", b"kept")
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE attachments; DROP TABLE jobs;" * (layout == 1))
        database.execute(f"PRAGMA user_version = {layout}")
    with state(disk):
        assert store.attachment("ada", "part 0") == (None if layout == 1 else b"kept")
        check_refusal(store, cause)
        with pytest.raises(StoreError, match=cause):
            store.queue.add(Job("default", "ada", "tuning"), 1)
    assert grow(store, 1).version == 2


def test_a_redis_that_syncs_each_write_stops_at_a_full_disk_and_starts_whole(disk):
    with (
        Node(disk.folder, settings={"appendfsync": "always"}) as node,
        closing(open_store(node.url)) as store,
    ):
        teach(store, "ada")
        with disk.full(but=100_000):
            for write in (lambda: grow(store, 1), store.driver.check_writable):
                with pytest.raises(StoreError, match=f"{node.port}.*(closed|refused|reset)"):
                    write()
        node.kill()
        node.start()
        assert (store.load("ada").profile.version, store.attachment("ada", "part 1")) == (1, None)
        assert grow(store, 1).version == 2


@pytest.mark.parametrize("settings", [{"appendfsync": "everysec"}, {"appendonly": "no", "save": "3600 1"}])
def test_another_redis_refuses_writes_at_a_full_disk_until_there_is_room(disk, settings):
    def save():
        with suppress(redis.ResponseError):
            node.client.bgsave()

    def has_failed():
        info = node.client.info()
        return "err" in (info["aof_last_write_status"], info["rdb_last_bgsave_status"])

    with Node(disk.folder, settings=settings) as node, closing(open_store(node.url)) as store:
        node.client.config_set("save", settings.get("save", ""))  # Redis 6 overlooks it as an option
        teach(store, "ada")
        with disk.full():
            grow(store, 1)  # Redis confirms it before it finds out
            if "save" in settings:
                save()
            wait_until(has_failed)
            check_refusal(store, "MISCONF")
        wait_until(lambda: not has_failed() or save())
        once_it_is_back(store.driver.check_writable)
        node.kill()
        node.start()
        assert store.attachment("ada", "part 1")
        assert grow(store, 2).version == 3
