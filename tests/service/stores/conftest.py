from contextlib import closing

import pytest

from idiolect_service.stores import open_store
from tests.service.redis_servers import Cluster, Node, certificates


@pytest.fixture(scope="package")
def tls(tmp_path_factory):
    return certificates(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="package")
def shared_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def cluster(shared_cluster):
    for node in shared_cluster.nodes:
        node.client.flushall()
    return shared_cluster


@pytest.fixture
def guarded_redis(tmp_path, tls):
    with Node(tmp_path / "redis", tls) as running:
        yield running


@pytest.fixture(params=["sqlite", "redis_server", "cluster", "guarded_redis"])
def store_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/profiles.sqlite3"
    return request.getfixturevalue(request.param).url


@pytest.fixture
def store(store_url):
    with closing(open_store(store_url)) as opened:
        yield opened
