import asyncio
import inspect
from uuid import uuid4

import pytest

from idiolect_client import AsyncClient, Client, endpoint
from tests.service.processes import ScriptedServer


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    options = ("--allow-host", "speech.test")
    with ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder, *options) as running:
        yield running


class Awaiting:
    """An AsyncClient behind the blocking client's methods, so that each test runs on both."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self._client, name)(*arguments, **options)
            return self._each(result) if inspect.isasyncgen(result) else self._wait(result)

        return call

    def _each(self, events):
        try:
            while (event := self._wait(anext(events, None))) is not None:
                yield event
        finally:
            self._wait(events.aclose())

    def _wait(self, awaitable):
        return self._runner.get_loop().run_until_complete(awaitable)


@pytest.fixture(params=["sync", "async"])
def connect(request, monkeypatch):
    monkeypatch.setattr(endpoint, "FIRST_PAUSE_SECONDS", 0.01)
    clients = []
    with asyncio.Runner() as runner:

        def connect(port, host="127.0.0.1", **options):
            url = f"http://{host}:{port}/"
            is_sync = request.param == "sync"
            clients.append(
                Client(url, **options) if is_sync else Awaiting(AsyncClient(url, **options), runner)
            )
            return clients[-1]

        yield connect
        for client in clients:
            client.close()


@pytest.fixture
def client(connect, server):
    return connect(server.port)


@pytest.fixture
def speaker():
    return f"team/Zoë ?#%2F {uuid4().hex}"
