import socket

import pytest
import typer

from idiolect_service.cli import app
from tests.checkpoints import write_tiny
from tests.service.calls import SENTENCE, ok, refusal
from tests.service.processes import Server
from tests.speech import synthesise, wav


def test_every_command_that_takes_a_model_takes_a_writer():
    taken = [
        {own.name for own in command.params} for command in typer.main.get_command(app).commands.values()
    ]
    assert {"writer" in names for names in taken if "model" in names} == {True}


@pytest.mark.parametrize(
    "command", ["tune ada", "worker", "enrol ada rows.tsv --tune", "evaluate rows.tsv --tune"]
)
def test_a_tuning_is_refused_before_the_writer_is_looked_for(idiolect, tmp_path, monkeypatch, command):
    (tmp_path / "a.wav").write_bytes(wav(synthesise(SENTENCE)))
    (tmp_path / "rows.tsv").write_text(f"speaker\tpath\ttext\nada\ta.wav\t{SENTENCE}\n")
    monkeypatch.setenv("IDIOLECT_WRITER", "./my-tune")
    assert "no writer other than" in idiolect(*command.split(), status=1).err
    assert not (tmp_path / "profiles.sqlite3").exists()


def test_the_writer_is_a_servers_own_choice(idiolect):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        said = idiolect("tune", "ada", "--writer", "./my-tune", "--url", url, status=2)
    assert "--writer is the server's choice" in said.err


@pytest.mark.slow
def test_a_server_names_its_writer_and_says_that_it_cannot_tune(tmp_path):
    folder = write_tiny(tmp_path / "my-tune")
    with Server(
        f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--model=tiny", IDIOLECT_WRITER=str(folder)
    ) as server:
        assert ok(server.http.get("/readyz"))["writer"] == "my-tune"
        ok(server.http.put("/v1/speakers/ada/settings", json={"keep_recordings": True}))
        assert refusal(server.http.post("/v1/speakers/ada/tunings")) == (409, "cannot_tune")
        assert "and the writer my-tune." in server.log()
        assert "no speaker can be tuned" in server.log()
