"""Each limit refuses clearly, and leaves the rest of the work healthy."""

import asyncio
import json
import socket as tcp
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from idiolect_engine.errors import AudioTooLongError
from idiolect_service import limits
from idiolect_service.speech.service import SpeechService
from idiolect_service.stores import open_store
from tests.engine.audio.forms import encode
from tests.scripted.recogniser import ScriptedRecogniser
from tests.scripted.script import held
from tests.service.calls import (
    END,
    OTHER_SENTENCE,
    SENTENCE,
    enrol,
    events_until,
    metric,
    ok,
    open_socket,
    open_stream,
    refusal,
    silence,
    stream,
    text_of,
    transcribe,
    two_utterances,
    unanswered,
)
from tests.service.processes import ScriptedServer, wait_until
from tests.service.protocols.wyoming_calls import exchange, speech
from tests.speech import pcm, synthesise, wav

HANDSHAKE = (
    b"GET /v1/stream HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
)


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    options = ("--max-uploads", "1", "--wyoming-port", "0")
    with ScriptedServer(
        f"sqlite:///{folder}/profiles.sqlite3", folder, *options, IDIOLECT_MAX_STREAMS="2"
    ) as running:
        yield running
    assert "Traceback" not in running.log()


@pytest.fixture
def small(small_server):
    wait_until(lambda: metric(small_server, "streams_open") == metric(small_server, "uploads_open") == 0)
    return small_server


@contextmanager
def upload_under_way(server):
    """Gives its connection."""
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": 100_000}
        start = b'--x\r\nContent-Disposition: form-data; name="audio"; filename="a"\r\n\r\n'
        connection.request("POST", "/v1/transcribe", start, headers)
        yield connection


def test_a_stream_over_capacity_is_refused_and_the_open_ones_go_on(small):
    audio = pcm(synthesise(SENTENCE))
    with open_stream(small) as native, open_socket(small, "/vosk"):
        events_until(native, "ready")
        with open_stream(small) as extra, open_socket(small, "/vosk") as extra_vosk:
            (error,) = events_until(extra)
            assert events_until(extra_vosk) == []
        native.send(audio)
        native.send(END)
        assert text_of(events_until(native, "done")) == SENTENCE
        stream(small, b"")  # its place is free by then
    assert (error["code"], extra.close_code, extra_vosk.close_code) == ("over_capacity", 1013, 1013)
    assert "--max-streams" in error["message"]
    assert extra_vosk.close_reason.startswith("over_capacity")
    assert metric(small, "over_capacity_total", kind="stream") == 2


def test_an_upload_over_capacity_is_refused_until_the_other_has_gone(small, speaker):
    audio = wav(synthesise(SENTENCE))
    with upload_under_way(small):
        wait_until(lambda: metric(small, "uploads_open") == 1)
        for response in (transcribe(small), enrol(small, speaker)):
            assert refusal(response, "--max-uploads") == (503, "over_capacity")
        response = small.http.post("/v1/audio/transcriptions", files={"file": audio})
        assert (response.status_code, response.json()["error"]["type"]) == (503, "server_error")
        assert int(response.headers["Retry-After"]) > 0
        assert [event.data["code"] for event in exchange(small, *speech())] == ["over_capacity"]
        assert text_of(stream(small)) == SENTENCE
    wait_until(lambda: metric(small, "uploads_open") == 0)
    assert ok(transcribe(small))["text"] == SENTENCE


def test_an_idle_client_gets_its_final_and_is_closed(impatient_server, speaker):
    server, audio = impatient_server, pcm(synthesise(SENTENCE))
    with open_stream(server, speaker=speaker) as native:
        native.send(audio)
        with (
            open_socket(server, "/vosk") as vosk,
            tcp.create_connection(("127.0.0.1", server.port), timeout=60) as mute,
            upload_under_way(server) as upload,
        ):
            assert [event.data["code"] for event in exchange(server)] == ["idle_timeout"]
            with pytest.raises(ConnectionClosed, match=r"1008.*idle_timeout"):
                vosk.recv(timeout=60)
            assert mute.recv(1) == b""
            response = upload.getresponse()
            assert (response.status, json.load(response)["error"]["code"]) == (408, "idle_timeout")
        *_, final, adapted, error = events_until(native)
    assert (final["text"], adapted["type"]) == (SENTENCE, "adapted")
    assert (error["code"], native.close_code) == ("idle_timeout", 1008)


@pytest.mark.slow
def test_an_upload_that_trickles_for_longer_than_the_limit_is_not_idle(impatient_server):
    def trickle():
        for start in range(0, len(body), step):
            yield body[start : start + step]
            time.sleep(0.1)

    request = impatient_server.http.build_request(
        "POST", "/v1/transcribe", files={"audio": wav(synthesise(SENTENCE))}
    )
    body = request.read()
    step = len(body) // 40
    assert (
        ok(impatient_server.http.post("/v1/transcribe", content=trickle(), headers=request.headers))["text"]
        == SENTENCE
    )


def test_a_client_that_never_reads_is_slowed_and_then_dropped(impatient_server):
    """Each message earns an error event. If the server buffered either, all of them would go through."""
    messages = Frame(Opcode.TEXT, b"?" * 1000).serialize(mask=True) * 1000
    with tcp.socket() as deaf:
        deaf.setsockopt(tcp.SOL_SOCKET, tcp.SO_RCVBUF, 1024)
        deaf.settimeout(120)
        deaf.connect(("127.0.0.1", impatient_server.port))
        deaf.sendall(HANDSHAKE)
        assert deaf.recv(12).endswith(b"101")
        with pytest.raises(ConnectionError):
            deaf.sendall(messages * 150)
    assert "has not read" in impatient_server.log()
    wait_until(lambda: metric(impatient_server, "streams_open") == 0)


def test_a_message_over_its_limit_closes_the_stream(small):
    with open_stream(small) as text, open_stream(small) as binary:
        text.send(" " * (limits.DOCUMENT_BYTES + 1))
        # The header alone says that it is too large.
        binary.socket.sendall(b"\x82\xff" + (limits.FRAME_BYTES + 1).to_bytes(8) + bytes(4))
        assert events_until(text)[-1]["code"] == "upload_too_large"
        events_until(binary)
    assert (text.close_code, binary.close_code) == (1009, 1009)


@pytest.mark.slow
def test_a_small_file_of_many_hours_is_refused_before_any_is_recognised(small):
    flac = encode(silence(600), 16000, "flac", "flac")
    first_frame = flac.index(b"\xff\xf8", 42)
    hours = flac + flac[first_frame:] * (limits.TRANSCRIPTION_SECONDS // 600)
    heard = metric(small, "audio_seconds_total", kind="upload")
    assert len(hours) < 2**22
    assert refusal(transcribe(small, hours)) == (413, "audio_too_long")
    assert refusal(enrol(small, "ada", audio=hours)) == (413, "audio_too_long")
    assert metric(small, "audio_seconds_total", kind="upload") == heard


def test_a_message_of_too_much_audio_ends_the_stream_after_its_finals(tmp_path, monkeypatch):
    """In this process, as the real limit would take a minute to reach."""
    monkeypatch.setattr(limits, "MESSAGE_SECONDS", 5)
    store, events = open_store(f"sqlite:///{tmp_path}/profiles.sqlite3"), []

    async def send(service, *messages):
        async with service.streams.open(None, {}) as live:
            for message in messages:
                async for event in live.feed(pcm(message)):
                    events.append(event)

    too_long = np.concatenate([synthesise(SENTENCE), silence(3)])
    with (
        closing(SpeechService(ScriptedRecogniser(), store)) as service,
        pytest.raises(AudioTooLongError, match="One message"),
    ):
        asyncio.run(send(service, silence(4), too_long))
    assert events[-1].final.text == SENTENCE


def test_a_file_whose_client_has_left_is_not_recognised_to_its_end(small):
    audio = wav(np.concatenate([two_utterances(), silence(60)]))
    heard = metric(small, "audio_seconds_total", kind="upload")
    with held(OTHER_SENTENCE) as is_reached:
        with unanswered(small, "/v1/transcribe", files={"audio": audio}):
            wait_until(is_reached)
        wait_until(lambda: metric(small, "uploads_open") == 0)
    ok(transcribe(small, wav(silence(1))))
    assert metric(small, "audio_seconds_total", kind="upload") - heard < 20
