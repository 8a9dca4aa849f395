"""Failovers behind a plain URL and in a cluster, and what a lost write leaves behind."""

import socket
import threading
from contextlib import ExitStack, closing, suppress

import pytest

from idiolect_service.errors import StoreError
from idiolect_service.stores import open_store, redis_link
from idiolect_service.stores.queue import Job
from idiolect_service.stores.redis_keys import keys_of
from tests.service.processes import wait_until
from tests.service.redis_servers import Cluster, Node
from tests.service.stores.test_redis_link import once_it_is_back
from tests.service.teaching import ENROLMENT, learning, teach


class Proxy:
    """Like a name or a virtual address, it sends only new connections to its new `target`."""

    def __init__(self, target):
        self.target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._join, args=self._listener.accept()[:1], daemon=True).start()

    def _join(self, near):
        with near, suppress(OSError), socket.create_connection(("127.0.0.1", self.target.port)) as far:
            threading.Thread(target=self._pass_on, args=(far, near), daemon=True).start()
            self._pass_on(near, far)

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def old(tmp_path):
    with Node(tmp_path / "old") as node:
        yield node


@pytest.fixture
def new(tmp_path, old):
    with Node(tmp_path / "new") as node:
        node.follow(old)
        yield node


@pytest.fixture
def proxy(old):
    with closing(Proxy(old)) as running:
        yield running


@pytest.fixture
def store(proxy, old, new):
    with closing(open_store(proxy.url)) as opened:
        teach(opened, "ada")
        new.catch_up(old)
        yield opened


def version_on(node):
    return int(node.client.hget(keys_of("ada").profile, "version"))


def promote(node, proxy):
    node.ask("REPLICAOF", "NO", "ONE")
    proxy.target = node


def test_the_write_that_a_demoted_primary_refuses_goes_to_the_new_one(store, proxy, old, new, monkeypatch):
    monkeypatch.setattr(redis_link, "LOOK_SECONDS", 900)
    promote(new, proxy)
    old.follow(new)
    assert teach(store, "ada").version == version_on(new) == 2


def test_a_primary_that_was_not_told_is_left(store, proxy, old, new, monkeypatch):
    promote(new, proxy)
    monkeypatch.setattr(redis_link, "LOOK_SECONDS", 0)
    monkeypatch.setattr(redis_link, "LOOK_PATIENCE_SECONDS", 60)
    teach(store, "ada")
    assert (version_on(old), version_on(new)) == (1, 2)


@pytest.mark.parametrize("may_ask", [True, False])
def test_a_hung_primary_is_left(store, proxy, old, new, may_ask):
    if not may_ask:
        old.ask("ACL", "SETUSER", "default", "-info")
    with closing(open_store(f"{proxy.url}?socket_timeout=0.5")) as impatient:
        once_it_is_back(lambda: impatient.revision("ada"))
        with old.hung():
            with pytest.raises(StoreError, match="Timeout"):
                teach(impatient, "ada", key="key")
            promote(new, proxy)
            assert once_it_is_back(lambda: teach(impatient, "ada", key="key")).version == version_on(new) == 2


def test_a_revision_that_comes_again_is_not_taken_for_the_lost_one(store, proxy, old, new):
    new.ask("REPLICAOF", "NO", "ONE")
    teach(store, "ada", 1)
    lost = store.load("ada")
    assert store.is_current("ada", lost)
    with closing(open_store(new.url)) as other:
        teach(other, "ada", 7)
        assert other.revision("ada") == lost.revision
        assert not other.is_current("ada", lost)

    def change(stored):
        if proxy.target is old:
            proxy.target = new
            old.follow(new)
        return learning(100)(stored)

    store.update("ada", change, ENROLMENT)
    assert store.load("ada").profile.statistics.counts.sum() == 50 + 7 + 100


def test_a_job_that_ends_after_a_failover_comes_once_more(store, proxy, old, new):
    store.queue.add(job := Job("default", "ada", "tuning"), 1)
    claim = store.queue.claim(600)
    new.catch_up(old)
    promote(new, proxy)
    old.follow(new)
    store.queue.renew(claim)
    assert store.queue.claim(600) is None
    store.queue.finish(claim)
    again = store.queue.claim(600)
    assert again.job == job
    store.queue.finish(again)
    assert not new.client.keys("*tunings*")


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["killed", "hung"])
def test_a_cluster_is_followed_when_the_node_in_the_url_fails(tmp_path, cause):
    settings = {"cluster-enabled": "yes", "cluster-announce-ip": "127.0.0.1"}
    with (
        Cluster(tmp_path) as cluster,
        Node(tmp_path / "spare", settings=settings) as spare,
        ExitStack() as stack,
    ):
        first = cluster.node_of(keys_of("ada").profile)
        name = first.ask("CLUSTER", "MYID")
        first.client.config_set("repl-diskless-sync-delay", 0)
        for node in cluster.nodes:
            spare.ask("CLUSTER", "MEET", "127.0.0.1", node.port, node.bus_port)
        # A node is listed before its slots are known, and a takeover claims only those that are.
        wait_until(lambda: spare.ask("CLUSTER INFO")["cluster_state"] == "ok")
        spare.ask("CLUSTER", "REPLICATE", name)
        store = stack.enter_context(closing(open_store(f"{first.url}?socket_timeout=0.5")))
        once_it_is_back(lambda: teach(store, "ada", key="first"))
        spare.catch_up(first)
        first.kill() if cause == "killed" else stack.enter_context(first.hung())
        with pytest.raises(StoreError):
            teach(store, "ada", key="second")
        spare.ask("CLUSTER", "FAILOVER", "TAKEOVER")
        assert once_it_is_back(lambda: teach(store, "ada", key="second")).version == version_on(spare) == 2
        once_it_is_back(store.driver.check_writable)
