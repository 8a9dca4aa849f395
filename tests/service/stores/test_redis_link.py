"""Clusters, TLS, and a Redis that hangs."""

from contextlib import ExitStack, closing, suppress

import pytest
import redis
import trustme

from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores import Memo, now_in_milliseconds, open_store
from idiolect_service.stores.redis_keys import keys_of
from tests.service.processes import wait_until
from tests.service.redis_servers import Cluster, Node
from tests.service.teaching import ENROLMENT, learning, teach

SPEAKERS = sorted(f"speaker {number}" for number in range(20))


def once_it_is_back(call):
    def attempt():
        with suppress(StoreError):
            return [call()]

    return wait_until(attempt)[0]


def impatient(url):
    return closing(open_store(f"{url}?socket_timeout=0.5"))


def test_a_cluster_with_a_password_and_tls_spreads_the_speakers(tmp_path, tls):
    with Cluster(tmp_path, tls) as cluster, closing(open_store(cluster.url)) as store:
        for speaker in SPEAKERS:
            teach(store, speaker)
        assert all(node.client.dbsize() for node in cluster.nodes)
        assert [summary.speaker for summary in store.page("", 100)] == SPEAKERS


def test_a_speaker_is_followed_to_another_node(cluster):
    key, memo = keys_of("ada").profile, Memo("said", b"frames", now_in_milliseconds() + 600_000)
    with closing(open_store(cluster.url)) as store:

        def moved_meanwhile(stored):
            cluster.move_slot(key, next(node for node in cluster.nodes if node is not cluster.node_of(key)))
            return learning()(stored)

        teach(store, "ada", memos=[memo])
        assert store.update("ada", moved_meanwhile, ENROLMENT).version == 2
        assert cluster.node_of(key).client.hget(key, "version") == b"2"
        assert store.memo("ada", "said")


@pytest.mark.slow
def test_a_dead_node_fails_its_speakers_until_it_is_back(cluster):
    node = cluster.node_of(keys_of("ada").profile)
    with closing(open_store(cluster.url)) as store:
        teach(store, "ada")
        node.kill()
        try:
            for call in (
                store.driver.check_writable,
                lambda: teach(store, "ada"),
                lambda: store.page("", 10),
            ):
                with pytest.raises(StoreError):
                    call()
        finally:
            node.start()
            wait_until(cluster.is_up)
        assert once_it_is_back(lambda: teach(store, "ada", key="key")).version == 2


def test_a_risky_node_is_named(cluster):
    node = cluster.nodes[2]
    node.client.config_set("appendfsync", "no")
    with closing(open_store(cluster.url)) as store:
        (warning,) = store.driver.warnings()
    node.client.config_set("appendfsync", "everysec")
    assert f":{node.port} " in warning


def test_a_cluster_is_found_out_after_a_first_look_that_was_refused(cluster):
    first = cluster.nodes[0]
    with closing(open_store(cluster.url)) as store:
        first.ask("ACL", "SETUSER", "default", "-cluster|slots")
        try:
            store.driver.warnings()
        finally:
            first.ask("ACL", "SETUSER", "default", "+@all")
        assert once_it_is_back(lambda: store.page("", 1)) == []


def test_a_cluster_has_one_database(cluster):
    with (
        closing(open_store(cluster.url.replace("/0", "/3"))) as store,
        pytest.raises(StoreError, match=r"DB|SELECT"),
    ):
        store.revision("ada")


def test_a_write_to_a_cluster_whose_reply_is_lost_is_not_applied_twice(cluster, monkeypatch):
    read_response = redis.Connection.read_response

    def lose_reply(connection, *args, **kwargs):
        monkeypatch.undo()
        read_response(connection, *args, **kwargs)
        raise redis.ConnectionError("lost")

    def change(stored):
        if stored is None:
            monkeypatch.setattr(redis.Connection, "read_response", lose_reply)
        return learning()(stored)

    with closing(open_store(cluster.url)) as store:
        with pytest.raises(StoreError, match="lost"):
            store.update("ada", change, ENROLMENT)
        assert store.load("ada").profile.version == 1


def test_only_the_right_certificate_is_trusted(guarded_redis, tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    bare = guarded_redis.url.partition("?")[0]
    wrong_name = guarded_redis.url.replace("127.0.0.1", "localhost")
    for url in (bare, f"{bare}?ssl_ca_certs={tmp_path}/other.pem", wrong_name):
        with closing(open_store(url)) as store, pytest.raises(StoreError, match="certificate") as refusal:
            store.revision("ada")
        assert "sesame" not in str(refusal.value)


def test_a_missing_ca_file_is_named(guarded_redis):
    url = guarded_redis.url.partition("?")[0]
    with pytest.raises(RequestError, match=r"missing\.pem"):
        open_store(f"{url}?ssl_ca_certs=missing.pem")


@pytest.fixture(params=["one", pytest.param("cluster", marks=pytest.mark.slow)])
def adas_node(request, tmp_path):
    """A cluster of its own, since other tests move her slot and kill her node in the shared one."""
    if request.param == "cluster":
        with Cluster(tmp_path) as cluster:
            yield cluster.node_of(keys_of("ada").profile)
    else:
        with Node(tmp_path) as node:
            yield node


@pytest.mark.parametrize("is_connected", [True, False])
def test_only_the_first_call_waits_for_a_hung_redis(adas_node, is_connected):
    with impatient(adas_node.url) as store:
        if is_connected:
            once_it_is_back(lambda: store.revision("ada"))
        with adas_node.hung():
            with pytest.raises(StoreError, match="Timeout") as first:
                teach(store, "ada")
            assert first.value.__cause__
            for call in (lambda: store.revision("ada"), lambda: teach(store.in_namespace("other"), "ada")):
                with pytest.raises(StoreError, match="Timeout") as later:
                    call()
                assert later.value.__cause__ is None  # Redis was not asked
        assert once_it_is_back(lambda: teach(store, "ada", key="key")).version == 1


def test_a_write_that_timed_out_is_no_success_and_its_retry_counts_once(adas_node):
    with impatient(adas_node.url) as store:
        once_it_is_back(lambda: store.revision("ada"))
        with ExitStack() as hang:

            def change(stored):
                hang.enter_context(adas_node.hung())
                return learning()(stored)

            with pytest.raises(StoreError, match="Timeout"):
                store.update("ada", change, ENROLMENT, key="key")
        assert once_it_is_back(lambda: teach(store, "ada", key="key")).version == 1
        assert once_it_is_back(lambda: store.load("ada")).profile.statistics.counts.sum() == 50
