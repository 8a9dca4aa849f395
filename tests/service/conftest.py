from contextlib import closing
from uuid import uuid4

import pytest

from idiolect_service.stores import open_store
from tests.service.processes import RedisServer, ScriptedServer, Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, so tests keep apart by using their own speakers. It allows some sites."""
    folder = tmp_path_factory.mktemp("server")
    with ScriptedServer(
        f"sqlite:///{folder}/profiles.sqlite3",
        folder,
        *("--wyoming-port", "0", "--allow-host", "speech.example"),
        IDIOLECT_ALLOW_ORIGIN="https://one.example, https://two.example/",
    ) as running:
        yield running


@pytest.fixture(scope="session")
def redis_replicas(tmp_path_factory):
    with (
        RedisServer(tmp_path_factory.mktemp("redis")) as redis,
        ScriptedServer(redis.url, tmp_path_factory.mktemp("replica")) as one,
        ScriptedServer(redis.url, tmp_path_factory.mktemp("replica")) as other,
    ):
        yield one, other


@pytest.fixture(scope="session")
def impatient_server(tmp_path_factory):
    """Only for the tests of what becomes of an idle client."""
    folder = tmp_path_factory.mktemp("impatient")
    options = ("--idle-seconds", "3", "--wyoming-port", "0")
    with ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder, *options) as running:
        yield running
    assert "Traceback" not in running.log()


@pytest.fixture(scope="session")
def first_pass_server(tmp_path_factory):
    """The real model without its second pass, which learns in the middle of an utterance too."""
    folder = tmp_path_factory.mktemp("first-pass")
    with Server(f"sqlite:///{folder}/profiles.sqlite3", folder, "--no-second-pass") as running:
        yield running


@pytest.fixture(params=["sqlite", "redis"])
def replicas(request):
    """Two servers on one store. With SQLite, one server plays both."""
    if request.param == "redis":
        return request.getfixturevalue("redis_replicas")
    return (request.getfixturevalue("server"),) * 2


@pytest.fixture
def server_store(server):
    with closing(open_store(server.store_url)) as store:
        yield store


@pytest.fixture
def speaker():
    return uuid4().hex


@pytest.fixture
def redis_server(tmp_path):
    with RedisServer(tmp_path) as running:
        yield running


@pytest.fixture(params=["sqlite", "redis"])
def store_url(request, tmp_path):
    if request.param == "redis":
        return request.getfixturevalue("redis_server").url
    return f"sqlite:///{tmp_path}/profiles.sqlite3"
