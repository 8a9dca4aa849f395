"""Pipecat's and LiveKit's own Realtime classes against a real server. `make test-agents` runs this.

They pin their dependencies, so each runs as a program in an environment of its own.
"""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.docs.pages import blocks_of
from tests.service.calls import OTHER_SENTENCE, SENTENCE, ok, set_words, silence, two_utterances
from tests.service.processes import Server
from tests.service.protocols.realtime_calls import at_24_khz

HERE = Path(__file__).parent
PYTHON = HERE.parents[1] / ".venv-agents/bin/python"
KEY = "agents-0123456789"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with Server(f"sqlite:///{folder}/profiles.sqlite3", folder, IDIOLECT_API_KEYS=f"team:{KEY}") as running:
        running.http.headers["Authorization"] = f"Bearer {KEY}"
        ok(set_words(running, "ada", "RIVER"))
        yield running
    assert "Traceback" not in running.log()


@pytest.mark.parametrize(
    ("program", "choices", "capitals"),
    [
        ("with_pipecat", {}, []),
        ("with_pipecat", {"model": "idiolect:ada", "turn_detection": {"type": "server_vad"}}, ["river"]),
        ("with_livekit", {}, []),
        ("with_livekit", {"model": "gpt-live-transcribe:ada", "keywords": ["WATER"]}, ["river", "water"]),
    ],
    ids=["Pipecat commits", "Pipecat with server turns", "LiveKit with server turns", "LiveKit commits"],
)
def test_an_agent_gets_each_turns_text(server, program, choices, capitals):
    result = subprocess.run(
        [PYTHON, HERE / f"{program}.py", f"127.0.0.1:{server.port}", KEY, json.dumps(choices)],
        input=at_24_khz(np.concatenate([silence(1), two_utterances(), silence(2)])),
        capture_output=True,
        timeout=180,
    )
    assert result.returncode == 0, result.stderr.decode()
    heard = json.loads(result.stdout)
    expected = [SENTENCE, OTHER_SENTENCE]
    for word in capitals:
        expected = [text.replace(word, word.upper()) for text in expected]
    assert heard["finals"] == expected
    assert heard["interims"][0].split()[0] == "the"


def test_the_manuals_examples_run():
    """Making a service opens no connection. The tests above try the same arguments on a server."""
    blocks = blocks_of((HERE.parents[1] / "docs/connect.md").read_text("utf-8"))
    examples = [code for _, _, code in blocks if code.startswith(("from pipecat", "from livekit"))]
    assert len(examples) == 2
    subprocess.run([PYTHON, "-c", "\n".join(examples)], check=True, timeout=180)
