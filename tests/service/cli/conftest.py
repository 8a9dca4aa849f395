import functools
import os
import sys

import pytest

import idiolect_engine
from idiolect_engine import Recogniser
from idiolect_service.cli import main
from tests.scripted.recogniser import ScriptedRecogniser
from tests.service.calls import ok, path_of
from tests.service.processes import MODEL, ScriptedServer


@pytest.fixture(scope="session")
def load_once():
    return functools.cache(Recogniser)


@pytest.fixture
def is_real():
    """Whether the command has the real model. A test that needs it sets this parameter."""
    return False


@pytest.fixture(scope="session")
def own_server(tmp_path_factory):
    """Not the shared one, since these tests list all its speakers."""
    folder = tmp_path_factory.mktemp("server")
    with ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder) as running:
        yield running


@pytest.fixture
def way():
    return "in process"


@pytest.fixture
def url(way, is_real, request, tmp_path, monkeypatch):
    """The URL of the empty store that the command ends up using."""
    monkeypatch.setenv("IDIOLECT_STORE", f"sqlite:///{tmp_path}/profiles.sqlite3")
    monkeypatch.setenv("IDIOLECT_MODEL", MODEL)
    for name in ("URL", "WRITER", "METHOD", "SECOND_PASS"):
        monkeypatch.delenv(f"IDIOLECT_{name}", raising=False)
    if way == "in process":
        return os.environ["IDIOLECT_STORE"]
    server = request.getfixturevalue("real_server" if is_real else "own_server")
    for speaker in [] if is_real else ok(server.http.get("/v1/speakers"))["speakers"]:
        ok(server.http.delete(path_of(speaker["id"])))
    monkeypatch.setenv("IDIOLECT_URL", f"http://127.0.0.1:{server.port}")
    monkeypatch.setenv("IDIOLECT_MODEL", "not-to-be-loaded")
    return server.store_url


@pytest.fixture
def idiolect(url, is_real, tmp_path, load_once, monkeypatch, capsys):
    """Runs the command in this process."""
    monkeypatch.setattr(idiolect_engine, "Recogniser", load_once if is_real else ScriptedRecogniser)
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
