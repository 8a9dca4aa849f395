"""Each limit refuses clearly, and leaves the rest of the work healthy."""

import asyncio
import json
import socket as tcp
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from idiolect_engine import Recogniser
from idiolect_engine.errors import AudioTooLongError
from idiolect_service import limits
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.speech.service import SpeechService
from idiolect_service.stores import open_store
from tests.engine.audio.forms import encode
from tests.service.calls import (
    END,
    SENTENCE,
    enrol,
    events_until,
    metric,
    of_type,
    ok,
    open_socket,
    open_stream,
    refusal,
    says,
    silence,
    stream,
    text_of,
    transcribe,
)
from tests.service.processes import wait_until
from tests.service.protocols.test_wyoming import exchange, speech
from tests.speech import pcm, synthesise, wav

HANDSHAKE = (
    b"GET /v1/stream HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
)


@pytest.fixture
def small(small_server):
    wait_until(lambda: metric(small_server, "streams_open") == metric(small_server, "uploads_open") == 0)
    return small_server


@contextmanager
def upload_under_way(server):
    """It trickles until the end of the block, and must then be found idle."""

    def trickle():
        while not done.wait(0.2):
            connection.send(b"a")

    done, sender = threading.Event(), threading.Thread(target=trickle)
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": 100_000}
        start = b'--x\r\nContent-Disposition: form-data; name="audio"; filename="a"\r\n\r\n'
        connection.request("POST", "/v1/transcribe", start, headers)
        sender.start()
        try:
            wait_until(lambda: metric(server, "uploads_open") == 1)
            yield
        finally:
            done.set()
            sender.join()
        response = connection.getresponse()
        assert (response.status, json.load(response)["error"]["code"]) == (408, "idle_timeout")


def test_a_stream_over_capacity_is_refused_and_the_open_ones_go_on(small):
    audio = pcm(synthesise(SENTENCE))
    with open_stream(small) as native, open_socket(small, "/vosk"):
        events_until(native, "ready")
        with open_stream(small) as extra, open_socket(small, "/vosk") as extra_vosk:
            (error,) = events_until(extra)
            assert events_until(extra_vosk) == []
        native.send(audio)
        native.send(END)
        assert says(text_of(events_until(native, "done")), SENTENCE)
        stream(small, b"")  # its place is free by then
    assert (error["code"], extra.close_code, extra_vosk.close_code) == ("over_capacity", 1013, 1013)
    assert "--max-streams" in error["message"]
    assert extra_vosk.close_reason.startswith("over_capacity")
    assert metric(small, "over_capacity_total", kind="stream") == 2


def test_an_upload_over_capacity_is_refused_and_one_that_stalls_is_ended(small, speaker):
    audio = wav(synthesise(SENTENCE))
    with upload_under_way(small):
        for response in (transcribe(small), enrol(small, speaker)):
            assert refusal(response, "--max-uploads") == (503, "over_capacity")
        response = small.http.post("/v1/audio/transcriptions", files={"file": audio})
        assert (response.status_code, response.json()["error"]["type"]) == (503, "server_error")
        assert int(response.headers["Retry-After"]) > 0
        assert [event.data["code"] for event in exchange(small, *speech())] == ["over_capacity"]
        assert says(text_of(stream(small)), SENTENCE)
    assert says(ok(transcribe(small))["text"], SENTENCE)


def test_an_idle_client_gets_its_final_and_is_closed(small, speaker):
    audio = pcm(synthesise(SENTENCE))
    with (
        open_stream(small, speaker=speaker) as native,
        open_socket(small, "/vosk") as vosk,
        tcp.create_connection(("127.0.0.1", small.port), timeout=60) as mute,
    ):
        native.send(audio)
        assert [event.data["code"] for event in exchange(small)] == ["idle_timeout"]
        events = events_until(native)
        with pytest.raises(ConnectionClosed, match=r"1008.*idle_timeout"):
            vosk.recv(timeout=60)
        assert mute.recv(1) == b""
    assert says(text_of(events), SENTENCE)
    assert of_type(events, "adapted")
    assert (events[-1]["code"], native.close_code) == ("idle_timeout", 1008)


def test_a_client_that_never_reads_is_slowed_and_then_dropped(small):
    """Each message earns an error event. If the server buffered either, all of them would go through."""
    messages = Frame(Opcode.TEXT, b"?" * 1000).serialize(mask=True) * 1000
    with tcp.socket() as deaf:
        deaf.setsockopt(tcp.SOL_SOCKET, tcp.SO_RCVBUF, 1024)
        deaf.settimeout(120)
        deaf.connect(("127.0.0.1", small.port))
        deaf.sendall(HANDSHAKE)
        assert deaf.recv(12).endswith(b"101")
        with pytest.raises(ConnectionError):
            deaf.sendall(messages * 150)
    assert "has not read" in small.log()
    wait_until(lambda: metric(small, "streams_open") == 0)


def test_a_message_over_its_limit_closes_the_stream(small):
    with open_stream(small) as text, open_stream(small) as binary:
        text.send(" " * (limits.DOCUMENT_BYTES + 1))
        # The header alone says that it is too large.
        binary.socket.sendall(b"\x82\xff" + (limits.FRAME_BYTES + 1).to_bytes(8) + bytes(4))
        assert events_until(text)[-1]["code"] == "upload_too_large"
        events_until(binary)
    assert (text.close_code, binary.close_code) == (1009, 1009)


def test_a_small_file_of_many_hours_is_refused_before_any_is_recognised(small):
    flac = encode(silence(600), 16000, "flac", "flac")
    first_frame = flac.index(b"\xff\xf8", 42)
    hours = flac + flac[first_frame:] * (limits.TRANSCRIPTION_SECONDS // 600)
    heard = metric(small, "audio_seconds_total", kind="upload")
    assert len(hours) < 2**22
    assert refusal(transcribe(small, hours)) == (413, "audio_too_long")
    assert metric(small, "audio_seconds_total", kind="upload") == heard


def test_a_message_of_too_much_audio_ends_the_stream_after_its_finals(tmp_path, monkeypatch):
    """In this process, as the real limit would take a minute to reach."""
    monkeypatch.setattr(limits, "MESSAGE_SECONDS", 5)
    store, events = open_store(f"sqlite:///{tmp_path}/profiles.sqlite3"), []

    async def send(service, *messages):
        async with service.streams.open(None, RecognitionOptions()) as live:
            for message in messages:
                async for event in live.feed(pcm(message)):
                    events.append(event)

    too_long = np.concatenate([synthesise(SENTENCE), silence(3)])
    with (
        closing(SpeechService(Recogniser(second_pass=False), store)) as service,
        pytest.raises(AudioTooLongError, match="One message"),
    ):
        asyncio.run(send(service, silence(4), too_long))
    assert says(events[-1].final.text, SENTENCE)


def test_a_file_whose_client_has_left_is_not_recognised_to_its_end(small):
    audio = wav(np.tile(np.concatenate([synthesise(SENTENCE), silence(3)]), 100))
    heard = metric(small, "audio_seconds_total", kind="upload")
    request = small.http.build_request("POST", "/v1/transcribe", files={"audio": audio})
    with closing(HTTPConnection("127.0.0.1", small.port, timeout=60)) as connection:
        connection.request("POST", "/v1/transcribe", request.read(), dict(request.headers))
        wait_until(lambda: metric(small, "audio_seconds_total", kind="upload") > heard)
    wait_until(lambda: metric(small, "uploads_open") == 0)
    assert metric(small, "audio_seconds_total", kind="upload") - heard < 250
