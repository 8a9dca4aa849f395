"""A server with no keys, as this machine's other accounts meet it."""

import asyncio
import socket
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info

from idiolect_service.transport.accounts import by_processes, by_socket_table
from tests.service.calls import (
    SENTENCE,
    enrol,
    of_type,
    ok,
    path_of,
    put_settings,
    recordings,
    refusal,
    stream,
    text_of,
    transcribe,
)
from tests.service.other_account import as_another_account, relayed_by_another_account
from tests.service.processes import ScriptedServer
from tests.service.protocols.wyoming_calls import port_of
from tests.service.server.keys import KEY, bearer
from tests.service.server.test_limited_keys import GUARDED, RECOGNITION, filled

LOOKUPS = [by_processes, *[by_socket_table] * (sys.platform == "linux")]


@pytest.fixture
def guest(server):
    with relayed_by_another_account(server) as relayed:
        yield relayed


def test_another_account_can_neither_read_nor_change_nor_delete(server, guest, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    ok(enrol(server, speaker))
    before, (recording,) = ok(server.http.get(path_of(speaker))), recordings(server, speaker)
    passed = {
        path.removesuffix("/{encoded:path}")
        for method, path in GUARDED
        if guest.http.request(method, filled(path, speaker)).status_code != 403
    }
    assert passed == {*RECOGNITION, "/metrics"}
    audio = f"{path_of(speaker)}/recordings/{recording['id']}"
    assert refusal(guest.http.get(audio), "account that started") == (403, "forbidden")
    assert speaker not in guest.http.get("/v1/models").text
    assert ok(guest.http.get("/v1/key"))["recognise_only"]

    assert server.http.get(audio).content.startswith(b"OggS")
    assert ok(server.http.get(path_of(speaker))) == before
    assert speaker in server.http.get("/v1/models").text


def test_another_account_recognises_and_its_streams_learn(guest, speaker):
    events = stream(guest, speaker=speaker)
    assert (text_of(events), len(of_type(events, "adapted"))) == (SENTENCE, 1)
    assert ok(transcribe(guest, speaker=speaker))["text"] == SENTENCE


def test_wyoming_names_no_speaker_to_another_account(server, speaker):
    async def models(port):
        async with AsyncTcpClient("127.0.0.1", port) as client:
            await client.write_event(Describe().event())
            return [model.name for model in Info.from_event(await client.read_event()).asr[0].models]

    ok(server.http.put(path_of(speaker)))
    own = SimpleNamespace(port=port_of(server))
    assert f"idiolect:{speaker}" in asyncio.run(models(own.port))
    with relayed_by_another_account(own) as guest:
        assert asyncio.run(models(guest.port)) == ["idiolect"]


def test_no_header_makes_another_account_the_owner(server, guest):
    with socket.create_connection(("127.0.0.1", server.port)) as owners:
        forwarded = {"X-Forwarded-For": "{}:{}".format(*owners.getsockname())}
        assert guest.http.get("/v1/speakers", headers=forwarded).status_code == 403
    ok(server.http.get("/v1/speakers", headers={"X-Forwarded-For": "192.0.2.1"}))


def test_a_key_or_the_option_lets_other_accounts_in(keyed, tmp_path):
    with relayed_by_another_account(keyed) as guest:
        ok(guest.http.get("/v1/speakers", headers=bearer(KEY)))
    with (
        ScriptedServer(
            f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--allow-other-accounts"
        ) as server,
        relayed_by_another_account(server) as guest,
    ):
        ok(guest.http.get("/v1/speakers"))


@contextmanager
def listening(host):
    try:
        listener = socket.create_server((host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError:
        pytest.skip(f"this machine has no address {host}")
    with listener:
        yield listener


@pytest.mark.parametrize("is_ours", LOOKUPS)
@pytest.mark.parametrize(
    ("host", "called"), [("127.0.0.1", "127.0.0.1"), ("::1", "::1"), ("127.0.0.1", "::ffff:127.0.0.1")]
)
def test_a_socket_is_ours_until_it_is_closed(is_ours, host, called):
    """Or else a request that is sent and abandoned at once would pass for root's."""
    with listening("::1" if ":" in called else host), listening(host) as listener:
        with socket.create_connection((called, listener.getsockname()[1])):
            accepted, client = listener.accept()
            assert is_ours(client, listener.getsockname())
        with accepted:
            assert not is_ours(client, listener.getsockname())


@pytest.mark.parametrize("is_ours", LOOKUPS)
def test_another_accounts_socket_is_not_ours(is_ours):
    with listening("127.0.0.1") as listener:
        address = listener.getsockname()
        with as_another_account(f"held = socket.create_connection({address}); input()"):
            accepted, client = listener.accept()
            with accepted:
                assert not is_ours(client, address)
