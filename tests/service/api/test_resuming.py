"""Streams and files that go on from a resume point."""

import json
import random

import numpy as np
import pytest
import soxr

from benchmarks.breaks import dictated
from tests.service.calls import (
    END,
    LETTER,
    OTHER_SENTENCE,
    SENTENCE,
    dictation,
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
    two_utterances,
)
from tests.speech import pcm, synthesise, wav


def hesitating():
    return np.concatenate(
        [synthesise("We walked down to the"), silence(1), synthesise("river in the morning.")]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("punctuation", "speech", "cause", "expected"),
    [
        ("auto", hesitating, "stop", ["We walked down to the", "river in the morning."]),
        ("spoken", dictation, "kill", [LETTER[:15], LETTER[15:]]),
    ],
)
def test_thirty_breaks_lose_and_double_no_word_or_mark(real_server, punctuation, speech, cause, expected):
    causes = ["network"] * 29
    causes.insert(6, cause)
    url, samples = f"ws://127.0.0.1:{real_server.port}/v1/stream", np.concatenate([speech(), silence(1.5)])
    assert dictated(url, samples, causes, random.Random(0), punctuation=punctuation) == expected


def test_a_point_counts_the_streams_own_samples_and_half_a_sentence_is_not_learned(server, speaker):
    audio = pcm(soxr.resample(two_utterances(), 16_000, 44_100))
    with open_stream(server, speaker=speaker, resumable=True, sample_rate=44_100) as socket:
        socket.send(audio[:-44_100])
        first = events_until(socket, "final")[-1]
    point = first["resume_point"]
    assert first["end"] < point["sample"] / 44_100 < first["end"] + 1
    with open_stream(server, speaker=speaker, sample_rate=44_100) as socket:
        for message in (
            json.dumps({"type": "config", "resume": point["token"]}),
            audio[2 * point["sample"] :],
            END,
        ):
            socket.send(message)
        events = events_until(socket)
    assert (first["text"], text_of(events)) == (SENTENCE, OTHER_SENTENCE)
    assert of_type(events, "final")[0]["start"] > first["end"] + 2
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 2


def test_resampled_audio_gives_the_very_same_final_when_it_is_resumed(real_server):
    audio = pcm(soxr.resample(two_utterances(), 16_000, 44_100))
    first, second = of_type(stream(real_server, audio, resumable=True, sample_rate=44_100), "final")
    point = first["resume_point"]
    with open_stream(real_server, resumable=True, sample_rate=44_100) as socket:
        socket.send(json.dumps({"type": "config", "resume": point["token"]}))
        socket.send(audio[2 * point["sample"] :])
        socket.send(END)
        assert events_until(socket, "final")[-1]["words"] == second["words"]


def test_a_file_goes_on_after_a_final(server):
    audio = wav(two_utterances())
    first, second = ok(transcribe(server, audio, resumable=True))["utterances"]
    (again,) = ok(transcribe(server, audio, resume=first["resume_point"]["token"]))["utterances"]
    assert again["words"] == second["words"]
    assert refusal(transcribe(server, resume="lost"), "resume point")[1] == "bad_request"


def test_a_resumable_stream_refuses_audio_with_a_header(server):
    with open_stream(server, resumable=True) as socket:
        socket.send(wav(silence(1)))
        assert "takes raw audio" in events_until(socket)[-1]["message"]
