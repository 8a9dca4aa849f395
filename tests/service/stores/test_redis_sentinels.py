from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores import open_store
from idiolect_service.stores.queue import Job
from idiolect_service.stores.redis_url import SentinelUrl
from tests.service.processes import wait_until
from tests.service.redis_servers import SERVICE, Watched
from tests.service.stores.test_redis_failover import version_on
from tests.service.stores.test_redis_link import once_it_is_back
from tests.service.teaching import teach


@pytest.fixture
def watched(tmp_path):
    with Watched(tmp_path) as running:
        yield running


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["killed", "hung", "ordered"])
def test_writes_and_the_queue_go_to_the_new_primary(watched, cause):
    """With a timeout that outlasts the test, a call that waits for the old primary has to be cut off."""
    jobs = [Job("default", "ada", name) for name in ("running", "waiting")]
    with closing(open_store(f"{watched.url}?socket_timeout=900")) as store, ThreadPoolExecutor() as pool:
        once_it_is_back(lambda: teach(store, "ada", key="first"))
        for job in jobs:
            store.queue.add(job, 2)
        running = store.queue.claim(600)
        watched.wait_until_ready()
        with watched.failover(cause):
            stuck = pool.submit(store.load, "ada")
            watched.wait_for_promotion()
            stuck.exception(60)
            wait_until(lambda: store.driver.link.moves == 2)  # a busy machine may be late to hear of it
            assert once_it_is_back(lambda: teach(store, "ada", key="second")).version == 2
            assert version_on(watched.primary) == 2
            assert (store.queue.claim(600).job, store.queue.claim(600)) == (jobs[1], None)
            store.queue.release(running)
            assert store.queue.claim(600).job == jobs[0]


@pytest.mark.slow
def test_no_write_goes_to_a_primary_that_half_the_sentinels_cannot_vouch_for(watched):
    def refusal():
        try:
            store.driver.check_writable()
        except StoreError as error:
            return str(error)

    one, other, _ = watched.sentinels
    with one.hung(), closing(open_store(watched.url)) as store:
        once_it_is_back(lambda: teach(store, "ada", key="first"))
        other.kill()
        assert f"127.0.0.1:{other.port}: " in wait_until(refusal)
        with pytest.raises(StoreError, match="too few of its sentinels"):
            teach(store, "ada")
        assert store.load("ada").profile.version == 1
        other.start()
        assert once_it_is_back(lambda: teach(store, "ada", key="second")).version == 2


def test_a_sentinel_that_missed_the_failover_is_not_believed(watched):
    stale, _, informed = watched.sentinels
    stale.ask("SENTINEL", "MONITOR", "split", "127.0.0.1", watched.primary.port, 2)
    watched.replica.ask("REPLICAOF", "NO", "ONE")
    informed.kill()
    informed.configure(
        f"sentinel monitor split 127.0.0.1 {watched.replica.port} 2", "sentinel config-epoch split 1"
    )
    informed.start()
    with closing(open_store(watched.url.replace(SERVICE, "split"))) as store:
        once_it_is_back(lambda: teach(store, "ada", key="first"))
    assert (watched.primary.client.dbsize(), version_on(watched.replica)) == (0, 1)


def test_tls_and_both_passwords_are_used_and_never_shown(tmp_path, tls):
    with Watched(tmp_path, tls) as watched:
        with closing(open_store(watched.url)) as store:
            once_it_is_back(lambda: teach(store, "ada", key="first"))
            assert list(watched.primary.client.info("keyspace")) == ["db2"]
            assert not store.driver.warnings()
        for right, wrong, cause in [
            ("sesame", "sesame2", "password"),
            ("watch%2B", "watch2", r"sentinels.*password"),
            ("ssl_ca_certs", "ssl_ca_path", r"sentinels.*certificate"),
            (SERVICE, "other", "No such master"),
        ]:
            with closing(open_store(watched.url.replace(right, wrong))) as store:
                with pytest.raises(StoreError, match=cause) as refusal:
                    store.revision("ada")
                assert "sesame" not in str(refusal.value)
                assert "watch" not in str(refusal.value)


def test_a_url_gives_each_server_its_own_credentials():
    url = SentinelUrl.parse(
        "rediss+sentinel://ada:a%2Fb@[::1],localhost:1/my%20service/3"
        "?sentinel_username=bo&socket_timeout=2&sentinel_password=c+d%26"
    )
    assert (url.location, url.service) == ("rediss+sentinel://[::1],localhost:1/my%20service/3", "my service")
    assert list(url.sentinels.values()) == [
        f"rediss://bo:c%2Bd%26@{host}?socket_timeout=2" for host in ("[::1]:26379", "localhost:1")
    ]
    assert url.of_primary("[::1]:2") == "rediss://ada:a%2Fb@[::1]:2/3?socket_timeout=2"


@pytest.mark.parametrize(
    "rest",
    [
        "127.0.0.1",
        "127.0.0.1,/profiles",
        "127.0.0.1:99999/profiles",
        "127.0.0.1/profiles/one",
        ":ses/ame@127.0.0.1/profiles",
        "127.0.0.1/profiles?colour=red",
        "127.0.0.1/profiles?ssl_check_hostname=true",
    ],
)
def test_a_bad_url_is_refused(rest):
    with pytest.raises(RequestError, match=r"not valid.*/service"):
        open_store(f"redis+sentinel://{rest}")
