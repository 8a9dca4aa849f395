"""The client and the commands, on a server with keys, room for one stream, and a store that can fail."""

import re
import threading
from uuid import uuid4

import pytest

from idiolect_client import Client, ClientError, Final, Notice, OverCapacityError, UnauthorizedError
from idiolect_service.server.access.throttle import FREE_GUESSES
from tests.service.calls import SENTENCE, open_socket
from tests.service.processes import RedisServer, ScriptedServer, run_command
from tests.speech import synthesise, wav

KEY = "0123456789abcdef"
TIED_KEY = "fedcba9876543210"


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture(scope="module")
def server(redis, tmp_path_factory):
    options = ("--max-streams", "1")
    keys = f"{KEY},default:{TIED_KEY}:speaker=ada"
    with ScriptedServer(
        redis.url, tmp_path_factory.mktemp("keyed"), *options, IDIOLECT_API_KEYS=keys
    ) as running:
        yield running


def test_the_key_comes_from_the_argument_or_else_the_variable(connect, server, speaker, monkeypatch):
    for variable, options in (("stale", {"api_key": KEY}), (f"{KEY}\n", {})):
        monkeypatch.setenv("IDIOLECT_API_KEY", variable)
        client = connect(server.port, **options)
        assert client.create_speaker(speaker).id == speaker
        assert list(client.stream(b"", speaker=speaker)) == []


@pytest.mark.parametrize("key", ["", "wrong"])
def test_a_missing_or_wrong_key_has_its_own_error(connect, server, key, monkeypatch):
    monkeypatch.setenv("IDIOLECT_API_KEY", KEY)
    client = connect(server.port, api_key=key)
    large = bytes(20_000_000)  # refused while it is still being sent
    for call in (client.speakers, lambda: list(client.stream(b"")), lambda: client.transcribe(large)):
        with pytest.raises(UnauthorizedError) as error:
            call()
        assert (error.value.code, error.value.status) == ("unauthorized", 401)


@pytest.mark.parametrize(
    ("url", "options"),
    [
        ("http://127.0.0.1", {"api_key": "secret\nHost: x"}),
        ("http://127.0.0.1", {"api_key": "secreté"}),
        ("http://127.0.0.1", {"api_key": "secret", "headers": {"authorization": "Basic x"}}),
        ("http://ada:secret@127.0.0.1", {"api_key": "secret"}),
    ],
)
def test_a_key_that_cannot_be_sent_is_refused_without_being_shown(url, options):
    with pytest.raises(ClientError, match="API key") as error:
        Client(url, **options)
    assert "secret" not in repr(error.value)


def test_a_full_server_has_its_own_error_and_is_tried_again(connect, server):
    with open_socket(server, f"/v1/stream?api_key={KEY}") as holder:
        assert "ready" in holder.recv(timeout=60)
        with pytest.raises(OverCapacityError):
            list(connect(server.port, api_key=KEY, retries=1).stream(b""))
        threading.Timer(0.2, holder.close).start()
        assert list(connect(server.port, api_key=KEY, retries=12).stream(b"")) == []


def test_a_command_takes_its_key_from_the_variable(server, speaker):
    command = "speakers", "list", "--url", f"http://127.0.0.1:{server.port}"
    with Client(f"http://127.0.0.1:{server.port}", api_key=KEY) as client:
        client.create_speaker(speaker)
    assert speaker in run_command(*command, IDIOLECT_API_KEY=KEY).stdout
    refused = run_command(*command, status=1)
    assert refused.stdout == ""
    assert "variable IDIOLECT_API_KEY" in refused.stderr


def test_recognition_without_the_store_comes_with_a_notice(connect, server, redis, speaker):
    client, audio = connect(server.port, api_key=KEY), wav(synthesise(SENTENCE))
    redis.kill()
    try:
        transcript = client.transcribe(audio, speaker=speaker)
        events = list(client.stream(audio, speaker=speaker, phrases=["river"]))
    finally:
        redis.start()
    assert transcript.text == SENTENCE
    assert [notice.code for notice in transcript.warnings] == ["store_unavailable"]
    assert {Notice, Final} <= set(map(type, events))


def refusals(client, speaker):
    """Of a request, an upload that is still being sent, and a stream."""
    for call in (
        lambda: client.speaker(speaker),
        lambda: client.enrol(speaker, bytes(20_000_000), SENTENCE),
        lambda: list(client.stream(b"", speaker=speaker)),
    ):
        with pytest.raises(ClientError) as error:
            call()
        yield error.value


def test_what_a_key_may_not_do_is_told_at_once(connect, server, speaker):
    errors = list(refusals(connect(server.port, api_key=TIED_KEY, retries=1000), speaker))
    assert [error.code for error in errors] == ["forbidden"] * 3
    assert all("key" in error.message for error in errors)


def test_an_address_that_must_wait_is_told_for_how_long(connect, server, speaker):
    """Last, as it shuts this machine out. A retry would be let in after the wait, and get no error."""
    client = connect(server.port, api_key=KEY, retries=1000)
    for _ in range(FREE_GUESSES + 1):
        server.http.get("/v1/speakers", headers={"Authorization": f"Bearer {uuid4()}"})
    for error in refusals(client, speaker):
        assert (error.code, error.status) == ("too_many_wrong_keys", 429)
        assert re.search(r"Try again in \d+ s", error.message)
