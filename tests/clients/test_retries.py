"""A relay in front of the real server loses replies, after the server has acted."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from websockets.sync.server import serve

from idiolect_client import ClientError
from idiolect_client.endpoint import Endpoint
from tests.service.calls import SENTENCE, ok, path_of
from tests.speech import synthesise, wav

DROP = 0  # in place of a status: close with no reply


class Relay(BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.target.request(self.command, self.path, content=body, headers=dict(self.headers))
        self.server.seen.append(self.headers)
        status, content = (
            (self.server.faults.pop(0), b"<html>") if self.server.faults else (200, reply.content)
        )
        if status != DROP:
            self.send_response(status)
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_PUT = do_POST = do_DELETE = relay


@pytest.fixture
def relay(server):
    with HTTPServer(("127.0.0.1", 0), Relay) as relay:
        relay.target, relay.faults, relay.seen = server.http, [], []
        threading.Thread(target=relay.serve_forever, args=[0.01]).start()
        yield relay
        relay.shutdown()


def test_an_enrolment_whose_replies_are_lost_counts_once(connect, relay, speaker):
    client = connect(relay.server_port, headers={"Authorization": "Bearer token"})
    relay.faults = [DROP, 502]
    assert client.enrol(speaker, wav(synthesise(SENTENCE)), SENTENCE).profile_version == 1
    assert [headers["Authorization"] for headers in relay.seen] == ["Bearer token"] * 3
    assert client.speaker(speaker).profile_version == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda client, speaker: client.set_words(speaker, ["Zoë"]),
        lambda client, speaker: client.add_text(speaker, SENTENCE),
    ],
)
def test_a_repeated_edit_makes_one_version(connect, relay, speaker, call):
    client, relay.faults = connect(relay.server_port), [DROP]
    call(client, speaker)
    assert len(relay.seen) == 2
    assert client.speaker(speaker).profile_version == 1


@pytest.mark.parametrize(("fault", "code"), [(DROP, "connection_lost"), (503, "bad_reply")])
def test_what_could_count_twice_is_sent_once(connect, relay, server, speaker, fault, code):
    client = connect(relay.server_port)
    ok(server.http.put(path_of(speaker)))
    profile = client.export_profile(speaker)
    for call in (
        lambda: client.transcribe(wav(synthesise("Yes.")), speaker=speaker, learn=True),
        lambda: client.roll_back(speaker, 0),
        lambda: client.reset(speaker),
        lambda: client.import_profile(speaker, profile),
        lambda: client.delete_speaker(speaker),
    ):
        relay.faults, relay.seen = [fault], []
        with pytest.raises(ClientError) as error:
            call()
        assert (error.value.code, len(relay.seen)) == (code, 1)


@pytest.mark.parametrize(("fault", "attempts"), [(503, 3), (500, 1), (200, 1)])
def test_retries_end(connect, relay, fault, attempts):
    relay.faults = [fault] * 9
    with pytest.raises(ClientError) as error:
        connect(relay.server_port, retries=2).ready()
    assert (error.value.code, len(relay.seen)) == ("bad_reply", attempts)


def test_any_call_is_retried_while_no_server_answers(connect, monkeypatch):
    attempts, unreachable = [], Endpoint._unreachable
    monkeypatch.setattr(Endpoint, "_unreachable", lambda *given: attempts.append(1) or unreachable(*given))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        client = connect(deaf.getsockname()[1], retries=2)
        for call in (lambda: client.reset("ada"), lambda: list(client.stream(b""))):
            attempts.clear()
            with pytest.raises(ClientError, match="No server answers") as error:
                call()
            assert (error.value.code, len(attempts)) == ("unreachable", 3)


@pytest.mark.parametrize(("attempt", "longest"), [(1, 0.5), (2, 1), (5, 8), (9, 8)])
def test_pauses_double_and_are_spread(attempt, longest):
    wait = Endpoint("http://127.0.0.1")._retry_rules(repeatable=True)["wait"]
    pauses = {wait(SimpleNamespace(attempt_number=attempt)) for _ in range(20)}
    assert longest / 2 <= min(pauses) < max(pauses) <= longest


def test_a_stream_is_retried_only_before_its_audio(connect):
    received = []

    def converse(socket):
        received.append(None)
        if len(received) == 1:
            socket.send('{"type": "error", "code": "store_unavailable", "message": "Down."}')
            return
        socket.send('{"type": "ready"}')
        socket.send('{"type": "of a newer server"}')
        received[-1] = socket.recv()

    with serve(converse, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever).start()
        with pytest.raises(ClientError) as error:
            list(connect(server.socket.getsockname()[1]).stream(iter([b"audio"])))
    assert (error.value.code, received) == ("connection_lost", [None, b"audio"])
