"""Two servers that learn one speaker at once."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from idiolect_service.stores import open_store
from tests.service import sums
from tests.service.calls import ok
from tests.service.processes import ScriptedServer
from tests.service.redis_servers import Cluster
from tests.service.teaching import learned, teach

ENROLMENTS = sums.count_of("ENROLMENTS", 24)


@pytest.mark.slow
def test_concurrent_enrolments_add_up_to_the_serial_sum(tmp_path, tmp_path_factory):
    with (
        Cluster(tmp_path) as cluster,
        ScriptedServer(cluster.nodes[0].url, tmp_path_factory.mktemp("replica")) as one,
        ScriptedServer(cluster.nodes[1].url, tmp_path_factory.mktemp("replica")) as other,
        closing(open_store(cluster.url)) as store,
    ):
        lessons = sums.lessons_of(one)

        def enrolled(server, number):
            return ok(sums.enrol_number(server, "ada", number))["profile_version"]

        # Each tenth is sent to both servers, as by a client that retries too soon.
        requests = [((one, other)[number % 2], number) for number in range(ENROLMENTS)]
        requests += [(other, number) for number in range(0, ENROLMENTS, 10)]
        requests.sort(key=lambda request: request[1])
        with ThreadPoolExecutor(len(requests)) as pool:
            versions = list(pool.map(enrolled, *zip(*requests, strict=True)))
        replies = {(number, version) for (_, number), version in zip(requests, versions, strict=True)}
        assert len(replies) == store.load("ada").profile.version == ENROLMENTS
        sums.check_sums(store, "ada", lessons, dict(replies))
        writes = sum(
            node.client.info("commandstats").get("cmdstat_eval", {}).get("calls", 0) for node in cluster.nodes
        )
        print(f"{ENROLMENTS} enrolments; {writes - ENROLMENTS - len(lessons) - 1} writes lost a race")


@pytest.mark.parametrize(
    ("fault", "cause"), [("lost", "is lost"), ("unreceipted", "no receipt"), ("twice", "sum")]
)
def test_the_check_of_sums_can_fail(redis_server, fault, cause):
    lessons = [learned(None).statistics]
    with closing(open_store(redis_server.url)) as store:
        acknowledged = {number: teach(store, "ada", key=str(number)).version for number in range(3)}
        sums.check_sums(store, "ada", lessons, acknowledged)
        if fault != "lost":
            teach(store, "ada", 100 if fault == "twice" else 50, key="3" if fault == "twice" else None)
        with pytest.raises(AssertionError, match=cause):
            sums.check_sums(store, "ada", lessons, acknowledged | ({} if fault == "unreceipted" else {3: 4}))
