"""The one test with the default model. The others keep to smaller ones, which cost less."""

import inspect

import pytest
import yaml

from idiolect_engine import Recogniser
from tests.containers.dockerfile import PROJECT, instructions
from tests.service.calls import SENTENCE, enrol, ok, open_stream, say, transcribe
from tests.service.processes import Server
from tests.speech import synthesise, wav


def test_the_library_the_image_and_compose_have_one_default():
    services = yaml.safe_load((PROJECT / "docker-compose.yml").read_text())["services"]
    assert inspect.signature(Recogniser).parameters["model"].default == "small"
    assert ("ARG", "MODEL=small") in instructions()
    assert services["idiolect"]["build"]["args"] == {"MODEL": "${IDIOLECT_MODEL:-small}"}


@pytest.mark.slow
def test_a_server_with_no_options_learns_and_writes_with_small(tmp_path):
    with Server(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, IDIOLECT_MODEL="") as server:
        assert ok(server.http.get("/readyz"))["writer"] == "openai/whisper-small"
        ok(enrol(server, "ada"))
        assert ok(transcribe(server, wav(synthesise(SENTENCE)), speaker="ada"))["text"] == SENTENCE
        with open_stream(server, speaker="ada", learn="false") as socket:
            assert say(socket, SENTENCE)[-1]["text"] == SENTENCE
