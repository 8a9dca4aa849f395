"""Our libraries report nothing to their makers, whatever the environment says."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from idiolect_engine.whisper.checkpoints import REVISIONS

# Stops before onnxruntime loads if it would report, so that a failure sends nothing either.
GUARD = """
import os, sys

class Guard:
    def find_spec(self, name, *_):
        assert name != "onnxruntime" or os.environ.get("ORT_DISABLE_TELEMETRY") == "1", "telemetry is on"

sys.meta_path.insert(0, Guard())
"""
SWITCHES = ("ORT_", "CI", "HF_", "XDG_", "DISABLE_TELEMETRY", "DO_NOT_TRACK")


def run(code, home, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(SWITCHES)}
    environment |= {"HOME": str(home), **variables}
    done = subprocess.run(
        [sys.executable, "-c", GUARD + code], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "entry",
    [
        "from idiolect_engine import Recogniser",
        "import idiolect_engine.audio.voice_activity",
        "import idiolect_service.cli, idiolect_service.server.app",
    ],
)
def test_onnxruntime_keeps_no_device_id_and_no_events(tmp_path, entry):
    run(f"{entry}\nassert 'onnxruntime' in sys.modules", tmp_path, ORT_DISABLE_TELEMETRY="0")
    assert list(tmp_path.rglob("*onnxruntime*")) == []


@pytest.mark.parametrize("before", ["", "import huggingface_hub.constants"])
def test_a_download_tells_the_hub_nothing_of_this_machine(tmp_path, before):
    requests = []

    class Hub(BaseHTTPRequestHandler):
        def do_HEAD(self):
            requests.append((self.path, self.headers["User-Agent"]))
            self.send_error(404)

        do_GET = do_POST = do_HEAD

    code = f"""{before}
from contextlib import suppress
from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.checkpoints import download
with suppress(ModelError):
    download("tiny", "tokenizer.json")
from huggingface_hub import constants
assert constants.HF_HUB_DISABLE_TELEMETRY
"""
    with HTTPServer(("127.0.0.1", 0), Hub) as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        run(code, tmp_path, HF_ENDPOINT=f"http://127.0.0.1:{hub.server_port}", NO_PROXY="127.0.0.1")
        hub.shutdown()
    assert {path for path, _ in requests} == {
        f"/openai/whisper-tiny/resolve/{REVISIONS['tiny']}/tokenizer.json"
    }
    assert not any("torch" in agent or "agent/" in agent for _, agent in requests)
