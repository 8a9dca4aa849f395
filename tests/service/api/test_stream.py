import socket as sockets
from contextlib import suppress

import numpy as np
import pytest
import soxr
from websockets.exceptions import ConnectionClosed

from tests.scripted.recogniser import seconds_of
from tests.scripted.script import LINES
from tests.service.calls import (
    END,
    OTHER_SENTENCE,
    SENTENCE,
    enrol,
    events_until,
    of_type,
    ok,
    open_stream,
    path_of,
    silence,
    stream,
    text_of,
    two_utterances,
    without_ids,
)
from tests.service.processes import wait_until
from tests.speech import pcm, plain, synthesise, wav


@pytest.mark.parametrize("which", ["server", "real_server"])
def test_results_arrive_while_the_stream_is_open(request, which):
    with open_stream(request.getfixturevalue(which)) as socket:
        socket.send(pcm(synthesise(SENTENCE)) + pcm(silence(3)))
        ready, *partials, final = events_until(socket, "final")
        socket.send(END)
        assert events_until(socket) == [{"type": "done"}]
    assert (ready, final["text"]) == ({"type": "ready"}, SENTENCE)
    assert {partial["type"] for partial in partials} == {"partial"}
    assert plain(partials[-1]["text"]) == plain(SENTENCE)
    assert all(partial["text"].startswith(partial["stable"]) for partial in partials)


@pytest.mark.parametrize(("which", "sizes"), [("server", (4801, 97)), ("real_server", (4801,))])
def test_finals_do_not_depend_on_the_framing(request, speaker, which, sizes):
    server, data = request.getfixturevalue(which), pcm(two_utterances())
    whole, *framed = (
        without_ids(of_type(stream(server, data, size, speaker=f"{speaker} {size}"), "final"))
        for size in (len(data), *sizes)
    )
    assert [(final["text"], final["profile_version"]) for final in whole] == [
        (SENTENCE, 0),
        (OTHER_SENTENCE, 1),
    ]
    assert framed == [whole] * len(sizes)


def test_the_query_describes_raw_audio(server):
    mono = soxr.resample(synthesise(SENTENCE), 16000, 44100)
    stereo = np.repeat(mono, 2).astype("<f4").tobytes()
    assert text_of(stream(server, stereo, 9999, encoding="f32le", sample_rate=44100, channels=2)) == SENTENCE


def test_a_header_describes_its_own_audio(server):
    data = wav(soxr.resample(synthesise(SENTENCE), 16000, 48000), 48000)
    assert text_of(stream(server, data, 1001)) == SENTENCE


def test_empty_query_values_mean_the_defaults(server):
    events = stream(server, b"", speaker="", learn="", encoding="", sample_rate="", channels="")
    assert events == [{"type": "ready"}, {"type": "done"}]


def test_silence_gives_no_text_and_is_not_learned(server, speaker):
    assert stream(server, pcm(silence(3)), speaker=speaker) == [{"type": "ready"}, {"type": "done"}]
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] == 0


def test_adapted_means_stored(server, server_store, speaker):
    with open_stream(server, speaker=speaker) as socket:
        socket.send(pcm(synthesise(SENTENCE)) + pcm(silence(3)))
        events = events_until(socket, "adapted")
        assert server_store.load(speaker).profile.version == events[-1]["profile_version"] == 1
        socket.send(pcm(synthesise(OTHER_SENTENCE)))
        socket.send(END)
        events += events_until(socket)
    adapted = of_type(events, "adapted")
    assert set(adapted[0]) == {"type", "profile_version", "accepted_seconds", "segments", "held_out"}
    assert of_type(events, "final")[-1]["profile_version"] == 1
    stored = server_store.load(speaker).profile
    assert stored.version == len(adapted) == 2
    seconds = [seconds_of(SENTENCE), seconds_of(OTHER_SENTENCE)]
    assert ([event["accepted_seconds"] for event in adapted], stored.enrolled_seconds) == (
        seconds,
        sum(seconds),
    )


def test_learning_can_be_turned_off(server, server_store, speaker):
    ok(enrol(server, speaker))
    events = stream(server, speaker=speaker, learn="false")
    assert text_of(events) == SENTENCE
    assert not of_type(events, "adapted")
    assert server_store.load(speaker).profile.version == 1


def test_alternatives_are_given_and_the_speakers_profile_is_used(server, speaker):
    ok(enrol(server, speaker))
    for who, confidence in (("", 0.9), (speaker, 0.9 + seconds_of(SENTENCE) / 100)):
        (final,) = of_type(stream(server, nbest=3, speaker=who), "final")
        assert [one["text"] for one in final["alternatives"]] == [SENTENCE, *LINES[SENTENCE].rivals]
        assert final["confidence"] == pytest.approx(confidence, abs=0.001)


def test_what_was_said_is_learned_though_the_client_drops(server, server_store, speaker):
    with open_stream(server, speaker=speaker) as socket:
        events_until(socket, "ready")
        socket.send(pcm(synthesise(SENTENCE)))
        events_until(socket, "partial")
        socket.socket.shutdown(sockets.SHUT_RDWR)
    wait_until(lambda: server_store.load(speaker).profile.version == 1)
    assert server_store.load(speaker).profile.enrolled_seconds == seconds_of(SENTENCE)


def test_an_open_stream_does_not_bring_back_a_deleted_speaker(server, server_store, speaker):
    with open_stream(server, speaker=speaker) as socket:
        events_until(socket, "ready")
        ok(server.http.delete(path_of(speaker)))
        socket.send(pcm(synthesise(SENTENCE)))
        socket.send(END)
        events = events_until(socket)
    assert text_of(events) == SENTENCE
    assert [error["code"] for error in of_type(events, "error")] == ["unknown_speaker"]
    assert server_store.load(speaker) is None


def test_bad_messages_get_errors_and_the_stream_goes_on(server):
    messages = ["", "hello", "[]", '{"type": "pause"}', '{"type": ["end"]}', "[" * 5000]
    data = pcm(synthesise(SENTENCE))
    with open_stream(server) as socket:
        for message in [data[:20001], b"", *messages, data[20001:], END]:
            socket.send(message)
        events = events_until(socket)
    assert [error["code"] for error in of_type(events, "error")] == ["bad_message"] * len(messages)
    assert text_of(events) == SENTENCE
    assert events[-1] == {"type": "done"}


@pytest.mark.parametrize(
    ("query", "code", "naming"),
    [
        ({"sample_rate": "fast"}, "bad_request", "sample_rate"),
        ({"sample_rate": "0"}, "bad_audio", "rate"),
        ({"channels": "-1"}, "bad_audio", "channel"),
        ({"encoding": "morse"}, "bad_audio", "morse"),
        ({"learn": "perhaps"}, "bad_request", "learn"),
        ({"learn": "true", "speaker": ""}, "bad_request", "speaker"),
        ({"learn": "false"}, "unknown_speaker", "no speaker"),
        ({"grammar": "#JSGF V1.0;"}, "bad_grammar", "grammar"),
        ({"grammar_strictness": "-1"}, "bad_request", "grammar_strictness"),
        ({"phrases": "[1]"}, "bad_text", "phrases"),
    ],
)
def test_a_bad_query_gets_an_error_and_a_close(real_server, speaker, query, code, naming):
    with open_stream(real_server, **{"speaker": speaker} | query) as socket:
        (error,) = events_until(socket)
    assert (error["type"], error["code"]) == ("error", code)
    assert naming in error["message"]
    assert socket.close_code == (1003 if code == "bad_audio" else 1008)
    assert real_server.http.get(path_of(speaker)).status_code == 404


def test_undecodable_audio_gets_an_error_and_a_close(server):
    with open_stream(server) as socket:
        socket.send(b"OggS\0" + bytes(2000))
        with suppress(ConnectionClosed):
            socket.send(END)
        events = events_until(socket)
    assert [event.get("code") for event in events] == [None, "bad_audio"]
    assert socket.close_code == 1003
