"""`numbers`, `pause` and warnings about the audio, through every door."""

import io

import numpy as np
import soxr

from idiolect_client import Client, Notice
from tests.scripted.script import COUNTED
from tests.service.calls import (
    SENTENCE,
    events_until,
    of_type,
    ok,
    open_stream,
    path_of,
    refusal,
    silence,
    stream,
    text_of,
    transcribe,
)
from tests.service.protocols.test_vosk import lock_step
from tests.speech import pcm, synthesise, wav


def at_48_khz():
    return soxr.resample(synthesise(SENTENCE), 16000, 48000)


def test_numbers_are_digits_unless_words_are_asked_for(server):
    audio = synthesise(COUNTED)
    assert ok(transcribe(server, wav(audio)))["text"] == COUNTED.replace("twenty-five", "25")
    assert ok(transcribe(server, wav(audio), numbers="words"))["text"] == COUNTED
    assert text_of(stream(server, pcm(audio), numbers="words")) == COUNTED
    assert refusal(transcribe(server, numbers="roman"), "numbers") == (422, "bad_request")


def test_pause_sets_the_silence_that_ends_an_utterance(server):
    audio = pcm(np.concatenate([synthesise(SENTENCE), silence(1), synthesise(COUNTED)]))
    assert [len(of_type(stream(server, audio, pause=pause), "final")) for pause in ("", 3)] == [2, 1]
    with open_stream(server, pause=60) as socket:
        (error,) = events_until(socket)
    assert (socket.close_code, error["code"], "pause" in error["message"]) == (1008, "bad_request", True)


def test_a_stream_at_a_wrong_rate_is_warned_and_teaches_nothing(real_server, speaker):
    events = stream(real_server, pcm(at_48_khz()), speaker=speaker)
    assert [event["code"] for event in of_type(events, "warning")] == ["wrong_sample_rate"]
    assert of_type(events, "adapted") == of_type(events, "error") == []
    assert ok(real_server.http.get(path_of(speaker)))["enrolled_seconds"] == 0


def test_a_rate_that_a_header_gives_is_not_checked(real_server):
    audio = wav(at_48_khz())
    warnings = ok(transcribe(real_server, audio))["warnings"] + of_type(stream(real_server, audio), "warning")
    assert "wrong_sample_rate" not in [own["code"] for own in warnings]


def test_sound_with_no_text_is_named_by_its_place(real_server):
    noise = np.random.default_rng(0).normal(0, 0.1, 2 * 16000)
    audio = np.concatenate([silence(3), noise, silence(3)])
    reply = real_server.http.post("/v1/audio/transcriptions", files={"file": wav(audio)}, data={"model": "x"})
    assert reply.headers["Idiolect-Warning"] == "no_text"
    for warnings in (
        ok(transcribe(real_server, wav(audio)))["warnings"],
        of_type(stream(real_server, pcm(audio)), "warning"),
    ):
        assert [(own["code"], round(own["start"]), round(own["end"])) for own in warnings] == [
            ("no_text", 3, 5)
        ]


def test_the_client_passes_on_options_and_warnings(real_server):
    with Client(f"http://127.0.0.1:{real_server.port}") as client:
        assert client.transcribe(io.BytesIO(wav(synthesise(COUNTED))), numbers="words").text == COUNTED
        events = list(client.stream(pcm(at_48_khz()), pause=2))
    assert [event.code for event in events if isinstance(event, Notice)] == ["wrong_sample_rate"]


def test_vosk_gets_no_extra_reply_and_the_log_has_the_cause(real_server):
    replies = lock_step(real_server, pcm(at_48_khz()))
    assert {key for reply in replies for key in reply} <= {"partial", "text", "result"}
    assert "A Vosk stream with sample_rate 16000: The sample rate seems to be wrong" in real_server.log()
