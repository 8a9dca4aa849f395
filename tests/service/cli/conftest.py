import functools
import os
import sys

import pytest

from idiolect_service.cli import main, options
from tests.service.calls import ok, path_of
from tests.service.processes import Server


@pytest.fixture(scope="session")
def load_once():
    return functools.cache(options.load_recogniser)


@pytest.fixture(scope="session")
def own_server(tmp_path_factory):
    """Not the shared one, since these tests list all its speakers."""
    folder = tmp_path_factory.mktemp("server")
    with Server(f"sqlite:///{folder}/profiles.sqlite3", folder) as running:
        yield running


@pytest.fixture
def way():
    return "in process"


@pytest.fixture
def url(way, request, tmp_path, monkeypatch):
    """The URL of the empty store that the command ends up using."""
    monkeypatch.setenv("IDIOLECT_STORE", f"sqlite:///{tmp_path}/profiles.sqlite3")
    for name in ("URL", "MODEL", "WRITER", "METHOD", "SECOND_PASS"):
        monkeypatch.delenv(f"IDIOLECT_{name}", raising=False)
    if way == "in process":
        return os.environ["IDIOLECT_STORE"]
    server = request.getfixturevalue("own_server")
    for speaker in ok(server.http.get("/v1/speakers"))["speakers"]:
        ok(server.http.delete(path_of(speaker["id"])))
    monkeypatch.setenv("IDIOLECT_URL", f"http://127.0.0.1:{server.port}")
    monkeypatch.setenv("IDIOLECT_MODEL", "not-to-be-loaded")
    return server.store_url


@pytest.fixture
def idiolect(url, tmp_path, load_once, monkeypatch, capsys):
    """Runs the command in this process, which spares loading the real model each time."""
    monkeypatch.setattr(options, "load_recogniser", load_once)
    monkeypatch.setattr("idiolect_service.cli.start_logging", lambda: None)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["idiolect", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        output = capsys.readouterr()
        assert stop.value.code == status, output
        return output

    return run
