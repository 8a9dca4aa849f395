"""The download, against a hub of our own."""

import errno
import hashlib
import os
import socket
import ssl
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import huggingface_hub
import pytest
import trustme
from huggingface_hub import constants, file_download

from idiolect_engine import cache
from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.checkpoints import REVISIONS, SHA256, download
from idiolect_engine.whisper.prepare import prepared
from idiolect_engine.whisper.sizes import SIZES

WEIGHTS = bytes(range(256)) * 400
DIGEST = hashlib.sha256(WEIGHTS).hexdigest()
START = f"""
from idiolect_engine.errors import ModelError
from idiolect_engine.whisper import checkpoints

checkpoints.SHA256["model.safetensors"]["tiny"] = "{DIGEST}"
try:
    print(checkpoints.download("tiny", "model.safetensors").read_bytes() == bytes(range(256)) * 400)
except ModelError as error:
    print(error)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server
        hub.requests.append((self.command, self.path, self.headers["Authorization"]))
        self.send_response(
            401 if self.headers["Authorization"] else 206 if self.headers["Range"] else hub.status
        )
        for header in hub.more_headers.items():
            self.send_header(*header)
        if hub.is_hub:
            self.send_header("X-Repo-Commit", REVISIONS["tiny"])
            self.send_header("ETag", f'"{DIGEST}"')
        self.first = int(self.headers.get("Range", "0").removeprefix("bytes=").partition("-")[0])
        self.send_header("Content-Length", str(len(WEIGHTS) - self.first))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(self.server.body[self.first :])

    def log_message(self, *arguments):
        pass


class Hub(ThreadingHTTPServer):
    status, body, is_hub, tls = 200, WEIGHTS, True, None

    def __init__(self, home):
        super().__init__(("127.0.0.1", 0), Handler)
        self.home, self.cache, self.requests = home, home / "hub", []
        self.url, self.more_headers = f"http://127.0.0.1:{self.server_port}", {}

    def get_request(self):
        connection, address = super().get_request()
        return self.tls.wrap_socket(connection, server_side=True) if self.tls else connection, address

    def start(self):
        """Gives "True" for the right bytes, or else the error."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1,localhost")
            patch.setattr(constants, "ENDPOINT", self.url)
            patch.setattr(file_download, "hf_hub_url", lambda *names, **options: f"{self.url}/weights")
            patch.setattr(constants, "HF_HUB_CACHE", str(self.cache))
            patch.setattr(constants, "HF_HUB_OFFLINE", False)
            patch.setattr(time, "sleep", lambda seconds: None)  # between the client's own attempts
            patch.setitem(SHA256["model.safetensors"], "tiny", DIGEST)
            try:
                return str(download("tiny", "model.safetensors").read_bytes() == WEIGHTS)
            except ModelError as error:
                return str(error)

    def start_apart(self, before="", **variables):
        """In a process of its own, for what the hub's client reads only as it is imported."""
        settings = {name: value for name, value in os.environ.items() if "HF_" not in name}
        settings |= {"HF_HOME": str(self.home), "HF_ENDPOINT": self.url, "no_proxy": "127.0.0.1"} | variables
        done = subprocess.run(
            [sys.executable, "-Bc", before + START], env=settings, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def fill_cache(self, content, commit):
        """As a download of `main` leaves it."""
        folder = self.cache / "models--openai--whisper-tiny"
        for part in ("blobs", "refs", f"snapshots/{commit}"):
            (folder / part).mkdir(parents=True)
        (folder / "refs/main").write_text(commit)
        (folder / "blobs" / DIGEST).write_bytes(content)
        (folder / "snapshots" / commit / "model.safetensors").symlink_to(f"../../blobs/{DIGEST}")


@pytest.fixture
def hub(tmp_path):
    with Hub(tmp_path) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_every_file_of_every_size_is_pinned():
    assert [set(pins) for pins in (REVISIONS, *SHA256.values())] == [set(SIZES)] * 4


def test_a_stale_token_is_not_sent_and_the_second_start_asks_nothing(hub):
    (hub.home / "token").write_text("hf_stale")
    assert hub.start_apart(HF_TOKEN="hf_stale") == "True"
    path = f"/openai/whisper-tiny/resolve/{REVISIONS['tiny']}/model.safetensors"
    assert hub.requests == [("HEAD", path, None), ("GET", path, None)]
    assert hub.start() == "True"
    assert len(hub.requests) == 2


def test_a_log_shows_how_much_has_arrived(hub, monkeypatch, caplog):
    def download_slowly(*names, **options):
        (blobs := hub.cache / "models--openai--whisper-tiny/blobs").mkdir(parents=True)
        (blobs / "weights.incomplete").write_bytes(bytes(3_000_000))
        assert is_told.wait(60)
        return fetch(*names, **options)

    def watch(record):
        if record.getMessage() == "3 of 150 MB have arrived.":
            is_told.set()
        return True

    fetch, is_told = huggingface_hub.hf_hub_download, threading.Event()
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download_slowly)
    monkeypatch.setattr(cache, "REPORT_SECONDS", 0.01)
    monkeypatch.setattr(cache.log, "filters", [watch])
    with caplog.at_level("INFO", "idiolect_engine"):
        assert hub.start() == "True"
    assert caplog.messages[0].startswith("First start: downloading openai/whisper-tiny (150 MB) from 127.")


def test_an_earlier_releases_download_is_used_whatever_its_commit(hub):
    hub.fill_cache(WEIGHTS, "a" * 40)
    assert (hub.start(), hub.requests) == ("True", [])


def test_a_damaged_file_in_the_cache_is_named_and_then_replaced(hub):
    hub.fill_cache(WEIGHTS[:-1] + b"\0", REVISIONS["tiny"])
    said = hub.start_apart(HF_HUB_OFFLINE="1")
    assert said.startswith(str(hub.cache))
    assert "model.safetensors has the wrong SHA-256" in said
    assert "HF_HUB_OFFLINE forbids it" in said
    assert hub.start() == "True"


@pytest.mark.parametrize(
    ("body", "advice"),
    [(WEIGHTS[::-1], "wrong SHA-256, so it is not used"), (b"", "broke off")],
    ids=["changed", "cut short"],
)
def test_a_spoilt_download_is_refused_and_the_next_start_works(hub, body, advice):
    hub.body = body
    assert advice in hub.start()
    hub.body = WEIGHTS
    assert hub.start() == "True"


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ({"status": 401}, "refused (HTTP 401)"),
        ({"status": 403}, "refused (HTTP 403)"),
        ({"status": 429}, "busy or down (HTTP 429)"),
        ({"is_hub": False}, "sign-in page"),
    ],
)
def test_a_refusal_is_not_blamed_on_the_network(hub, fault, advice):
    vars(hub).update(fault)
    said = hub.start()
    assert advice in said
    assert "needs the network" not in said


def test_with_no_network_the_cause_is_given_but_not_a_mirrors_password(hub):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        hub.url = f"http://ada:secret@{address}"
        said = hub.start()
    assert f"from {address}. " in said
    assert "Connection refused. The first start needs the network" in said
    assert "secret" not in said


def test_the_weights_come_by_plain_http_though_the_hub_offers_xet(hub):
    hub.more_headers = {"X-Xet-Hash": DIGEST, "X-Xet-Refresh-Route": f"{hub.url}/xet-token"}
    assert hub.start_apart() == "True"
    assert [path for _, path, _ in hub.requests if "xet" in path] == []


def test_a_host_that_the_hub_redirects_to_is_named_when_it_is_blocked(hub):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hub.status, hub.more_headers = (
            302,
            {"Location": f"http://localhost:{closed.getsockname()[1]}/weights"},
        )
        assert "It sent us on to localhost, which did not give the file" in hub.start()


def test_an_unknown_authority_is_named(hub):
    hub.tls, hub.url = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), hub.url.replace("http", "https")
    trustme.CA().issue_cert("127.0.0.1").configure_cert(hub.tls)
    assert "certificate is not trusted" in hub.start()


def test_a_full_disk_is_named_and_the_next_start_works(hub):
    assert f"no room in {hub.cache}" in hub.start_apart(FULL_DISK)
    assert hub.start() == "True"


def test_a_cache_that_cannot_be_written_is_named(hub):
    hub.cache.touch()  # unlike a folder's permissions, this stops root too
    assert f"{hub.cache} cannot be written" in hub.start()


def test_a_disk_that_fills_during_the_preparation_is_named(tmp_path, monkeypatch):
    def write(size, folder):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("IDIOLECT_CACHE", str(tmp_path))
    with pytest.raises(ModelError, match=f"in {tmp_path}: .*No space left.* set IDIOLECT_CACHE"):
        prepared("tiny", "encoder", write)
