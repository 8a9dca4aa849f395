import json
import socket

import numpy as np
import pytest
import soxr
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStop
from wyoming.event import Event
from wyoming.info import Describe, Info
from wyoming.ping import Ping

from tests.service.calls import (
    LETTER,
    SENTENCE,
    dictation,
    ok,
    put_settings,
    set_words,
    silence,
)
from tests.service.processes import ScriptedServer, failed_start
from tests.service.protocols.wyoming_calls import exchange, port_of, speech
from tests.speech import pcm, synthesise


def heard(server, *messages):
    (event,) = exchange(server, *messages)
    assert Transcript.is_type(event.type), event
    return Transcript.from_event(event).text


def test_home_assistant_gets_the_text(real_server):
    assert heard(real_server, Transcribe(language="en"), *speech()) == SENTENCE


def test_questions_leave_the_connection_open(server, speaker):
    ok(set_words(server, speaker, "Ada"))
    info, pong, transcript = exchange(
        server, Describe(), Event("new-kind"), Ping("é"), Transcribe(context={"turn": 2}), AudioStop()
    )
    (program,) = Info.from_event(info).asr
    assert {"idiolect", f"idiolect:{speaker}"} <= {model.name for model in program.models}
    assert not program.supports_transcript_streaming
    assert all(model.installed and {"en", "de", "ja"} < set(model.languages) for model in program.models)
    assert (pong.type, pong.data) == ("pong", {"text": "é"})
    assert Transcript.from_event(transcript) == Transcript("", {"turn": 2})  # no audio has no language


def test_any_rate_width_and_channels_with_no_preamble(server):
    samples = np.repeat(soxr.resample(synthesise(SENTENCE), 16000, 44100), 2)
    _, *chunks = speech((samples * 2**30).astype("<i4").tobytes(), (44100, 4, 2))
    assert heard(server, *chunks) == SENTENCE
    assert heard(server, *speech(pcm(silence(1)))) == ""


def test_a_request_names_its_speaker_and_its_terms(server, speaker):
    ok(set_words(server, speaker, "RIVER"))
    request = Transcribe(name=f"idiolect:{speaker}", transcript_names=["CHILDREN", "客厅"])
    assert heard(server, request, *speech()) == "The CHILDREN walked to the RIVER in the morning."


@pytest.mark.parametrize(
    ("first", "code", "naming"),
    [
        (Transcribe(name="idiolect:nobody"), "unknown_speaker", "nobody"),
        (Transcribe(language="xx"), "bad_request", "no language"),
        (AudioChunk(8000, 2, 1, b"00"), "bad_audio", "changed"),
        (AudioChunk(16000, 9, 1, b"00"), "bad_audio", "width"),
        (AudioChunk(0, 2, 1, b"00"), "bad_audio", "rate"),
        (Event("audio-chunk"), "bad_request", "rate"),
    ],
)
def test_an_error_reaches_a_client_that_is_still_sending(server, first, code, naming):
    (error,) = exchange(server, first, *speech(pcm(silence(20))))
    assert (error.type, error.data["code"]) == ("error", code)
    assert naming in error.data["text"]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (b"GET / HTTP/1.1", "bad_message"),
        (b"[]", "bad_message"),
        (b'{"type": "ping", "data": 3}', "bad_message"),
        (b'{"type": "audio-chunk", "payload_length": 100000000000}', "upload_too_large"),
    ],
)
def test_what_is_no_event_is_refused(server, line, code):
    with socket.create_connection(("127.0.0.1", port_of(server)), timeout=60) as connection:
        connection.sendall(line + b"\n")
        header, data = connection.makefile("rb").read().split(b"\n")
    assert (json.loads(header)["type"], json.loads(data)["code"]) == ("error", code)


def test_the_listener_has_a_speaker_and_stops_despite_an_idle_client(tmp_path):
    options = ("--wyoming-port", "0", "--wyoming-speaker", "ada")
    with ScriptedServer(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, *options) as server:
        ok(set_words(server, "ada", "RIVER"))
        with socket.create_connection(("127.0.0.1", port_of(server)), timeout=60) as idle:
            assert heard(server, Transcribe(language="en"), *speech()) == SENTENCE.replace("river", "RIVER")
            server.process.terminate()
            assert idle.recv(1) == b""
            server.process.wait(60)
    assert "Traceback" not in server.log()


def test_a_port_in_use_is_named(server, tmp_path):
    port = str(port_of(server))
    said = failed_start(IDIOLECT_STORE=f"sqlite:///{tmp_path}/p.sqlite3", IDIOLECT_WYOMING_PORT=port)
    assert f"Cannot listen on 127.0.0.1:{port}" in said


def test_a_speakers_settings_hold_for_dictation(server, speaker):
    ok(put_settings(server, speaker, punctuation="spoken", fillers="omit", pause=3))
    assert heard(server, Transcribe(name=f"idiolect:{speaker}"), *speech(pcm(dictation()))) == LETTER
