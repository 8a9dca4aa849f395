"""The server on a full disk, behind a proxy, and beside Kubernetes Services that are named like it."""

import re
import resource
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest
import typer
from wyoming.audio import AudioChunk, AudioStop

from idiolect_engine.text.vocabulary import MOST_PHRASES
from idiolect_service.cli import app
from tests.service.calls import SENTENCE, ok, path_of, refusal, silence, transcribe
from tests.service.processes import run_command
from tests.service.protocols.wyoming_calls import exchange
from tests.speech import wav

LINK = "tcp://192.0.2.1:8000"
INJECTED = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_.+)?|PORT|PORT_\d+_.+)")
ROOM = 3 * 1024**2 // 2  # between what is kept in memory and the least limit on a body


@contextmanager
def with_no_room(server):
    """A limit on a file's size fails a write as a full disk does, and needs no privileges."""
    before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (ROOM, before[1]))
    try:
        yield
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_every_upload_that_finds_no_room_says_so_and_the_server_goes_on(server, speaker):
    paths = ok(server.http.get("/openapi.json"))["paths"]
    forms = [
        (method, path.replace("{id}", speaker))
        for path, operations in paths.items()
        for method, operation in operations.items()
        if "multipart/form-data" in operation.get("requestBody", {}).get("content", ())
    ]
    assert len(forms) >= 5
    with with_no_room(server):
        for method, path in forms:
            reply = server.http.request(method, path, files={"audio": bytes(ROOM + 100_000)})
            assert refusal(reply, "no room for the upload") == (507, "disk_full"), path
        reply = server.http.post("/v1/audio/transcriptions", files={"file": bytes(2 * ROOM)})
        assert (reply.status_code, reply.json()["error"]["code"]) == (507, "disk_full")
        assert ok(transcribe(server))["text"] == SENTENCE
    assert server.http.get(path_of(speaker)).status_code == 404
    held = [link for link in Path(f"/proc/{server.process.pid}/fd").iterdir() if link.is_file()]
    assert ROOM not in [link.stat().st_size for link in held]


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_wyoming_request_that_finds_no_room_says_so_too(server):
    with with_no_room(server):
        (error,) = exchange(server, *[AudioChunk(16000, 2, 1, bytes(ROOM))] * 3, AudioStop())
    assert error.data["code"] == "disk_full"


@pytest.mark.slow
def test_an_idle_connection_outlasts_uvicorns_five_seconds(server):
    """A proxy keeps its own for a minute or more, and gives a 502 if we close one just as it is reused."""
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        for pause in (5.5, 0):
            connection.request("GET", "/healthz")
            assert b"ok" in connection.getresponse().read()
            time.sleep(pause)


def test_each_phrase_may_be_a_field_of_its_own(real_server):
    phrases = [f"word {number}" for number in range(MOST_PHRASES + 1)]
    assert ok(transcribe(real_server, wav(silence(0.1)), phrases=phrases[:-1]))["text"] == ""
    assert refusal(transcribe(real_server, wav(silence(0.1)), phrases=phrases), str(MOST_PHRASES)) == (
        422,
        "bad_text",
    )


def variables_of(command):
    yield from (option.envvar for option in command.params if option.envvar)
    for child in getattr(command, "commands", {}).values():
        yield from variables_of(child)


def test_variables_that_kubernetes_injects_are_ignored():
    """The bad list of keys stops the server once it has read all its options."""
    names = set(filter(INJECTED.fullmatch, variables_of(typer.main.get_command(app))))
    assert names == {"IDIOLECT_PORT", "IDIOLECT_WYOMING_PORT"}
    said = run_command("serve", status=1, **dict.fromkeys(names, LINK), IDIOLECT_API_KEYS=",").stderr
    assert "holds no key" in said
