import socket

import pytest
import typer

from idiolect_service.cli import app
from tests.checkpoints import write_tiny
from tests.service.calls import ok, refusal
from tests.service.processes import Server


def test_every_command_that_takes_a_model_takes_a_writer():
    taken = [
        {own.name for own in command.params} for command in typer.main.get_command(app).commands.values()
    ]
    assert {"writer" in names for names in taken if "model" in names} == {True}


def test_the_writer_is_a_servers_own_choice(idiolect):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        said = idiolect("tune", "ada", "--writer", "./my-tune", "--url", url, status=2)
    assert "--writer is the server's choice" in said.err


@pytest.mark.slow
def test_a_server_names_its_writer_and_would_tune_it(tmp_path):
    folder = write_tiny(tmp_path / "my-tune")
    with Server(
        f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--model=tiny", IDIOLECT_WRITER=str(folder)
    ) as server:
        assert ok(server.http.get("/readyz"))["writer"] == "my-tune"
        ok(server.http.put("/v1/speakers/ada/settings", json={"keep_recordings": True}))
        assert refusal(server.http.post("/v1/speakers/ada/tunings")) == (409, "too_little_speech")
        assert "and the writer my-tune." in server.log()
