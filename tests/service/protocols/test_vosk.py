import json
import re
from contextlib import suppress
from urllib.parse import quote

import numpy as np
import pytest
import soxr
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from idiolect_engine.results import Word
from idiolect_service.formats.word_times import timed_like
from idiolect_service.protocols.plain_words import plain_words
from tests.scripted.script import LINES
from tests.service.calls import (
    LETTER,
    OTHER_SENTENCE,
    SENTENCE,
    dictation,
    ok,
    path_of,
    put_settings,
    set_words,
    silence,
    two_utterances,
)
from tests.service.processes import wait_until
from tests.speech import pcm, plain, synthesise, wav

EOF = '{"eof" : 1}'


def open_vosk(server, path="/", **options):
    return connect(f"ws://127.0.0.1:{server.port}{path}", proxy=None, max_queue=None, **options)


def at_rate(samples, rate):
    return pcm(soxr.resample(samples, 16000, rate))


def frames(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def ask(socket, message):
    socket.send(message)
    return json.loads(socket.recv(timeout=120))


def until_closed(socket):
    replies = []
    with suppress(ConnectionClosed):
        while True:
            replies.append(json.loads(socket.recv(timeout=120)))
    return replies


def lock_step(server, data, path="/", frame_bytes=8000, **config):
    """The pattern of Vosk's own samples: a missing reply hangs it, and an extra one is left over."""
    with open_vosk(server, path) as socket:
        socket.send(json.dumps({"config": {"sample_rate": 16000} | config}))
        replies = [ask(socket, frame) for frame in [*frames(data, frame_bytes), EOF]]
        assert (until_closed(socket), socket.close_code) == ([], 1000)
    return replies


def texts(replies):
    return [reply["text"] for reply in replies if reply.get("text")]


def test_lock_step_gives_partials_then_plain_timed_words(server):
    samples = two_utterances()
    replies = lock_step(server, pcm(samples), frame_bytes=8001)
    assert {frozenset(reply) for reply in replies} == {frozenset({"partial"}), frozenset({"text", "result"})}
    first, second = (reply for reply in replies if "text" in reply)
    assert first["text"] == plain(SENTENCE)
    assert second["text"] == plain(OTHER_SENTENCE)
    assert replies[replies.index(first) - 1]["partial"]
    assert replies[replies.index(first) + 1] == {"partial": ""}
    assert all(re.fullmatch(r"[a-z' ]*", reply.get("text", reply.get("partial"))) for reply in replies)
    words = first["result"] + second["result"]
    assert [word["word"] for word in words] == f"{first['text']} {second['text']}".split()
    assert all(0 <= word["conf"] <= 1 for word in words)
    times = [word[edge] for word in words for edge in ("start", "end")]
    assert times == sorted(times)
    assert times[-1] == pytest.approx(len(samples) / 16000 - 0.3, abs=0.4)


def test_asterisk_sends_no_config_and_leaves_without_reading(server, speaker):
    speaker = f"{speaker}/Zoë"
    with open_vosk(server, f"/vosk/{quote(speaker, safe='')}", subprotocols=["ws"]) as socket:
        assert socket.subprotocol == "ws"
        prompt = frames(at_rate(np.concatenate([synthesise(SENTENCE), silence(1.5)]), 8000), 3200)
        for frame in prompt:
            socket.send(frame)
        (text,) = texts([json.loads(socket.recv(timeout=120)) for _ in prompt])
        assert text == plain(SENTENCE)
        learned = ok(server.http.get(path_of(speaker)))["enrolled_seconds"]
        assert learned > 0
        for frame in frames(at_rate(synthesise(OTHER_SENTENCE), 8000), 3200):
            ask(socket, frame)
        socket.send(EOF)
    wait_until(lambda: ok(server.http.get(path_of(speaker)))["enrolled_seconds"] > learned)


def test_jigasi_streams_at_a_float_rate_and_knows_only_partial_and_text(server, speaker):
    audio = frames(at_rate(np.concatenate([synthesise(SENTENCE), silence(1.5)]), 48000), 48000)
    with open_vosk(server, f"/vosk?speaker={speaker}") as socket:
        for message in ['{"config" : {"sample_rate" : 48000.0 }}', *audio, EOF]:
            socket.send(message)
        replies = until_closed(socket)
    assert len(replies) == len(audio) + 1
    assert all(("partial" in reply) != ("text" in reply) for reply in replies)
    assert " ".join(texts(replies)) == plain(SENTENCE)
    assert replies[-1] == {"text": ""}
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 1


def test_jigasi_sends_a_whole_recording_in_one_frame_and_loses_nothing(server):
    with open_vosk(server) as socket:
        socket.send('{"config" : {"sample_rate" : 16000.0}}')
        socket.send(pcm(two_utterances()) + pcm(silence(1.5)))
        socket.send(EOF)
        whole, last = until_closed(socket)
    assert whole["text"] == plain(f"{SENTENCE} {OTHER_SENTENCE}")
    assert (last, socket.close_code) == ({"text": ""}, 1000)


@pytest.mark.parametrize("layout", ['{{"{}" : 1}}', '{{"{}":1}}', ' {{\n"{}": true }}\n'])
def test_eof_and_reset_in_any_spacing(server, layout):
    with open_vosk(server) as socket:
        assert socket.subprotocol is None
        assert ask(socket, b"") == {"partial": ""}
        socket.send('{"config": {"max_alternatives": 3}}')  # too late, so it gets and changes nothing
        assert ask(socket, layout.format("reset")) == {"text": ""}
        socket.send(layout.format("eof"))
        assert socket.recv(timeout=60) == '{\n  "text" : ""\n}'
        assert (until_closed(socket), socket.close_code) == ([], 1000)


def test_reset_ends_a_recording_and_times_carry_on(server):
    first = synthesise(SENTENCE)[:-4800]
    with open_vosk(server) as socket:
        assert ask(socket, at_rate(first, 8000))["partial"]
        assert ask(socket, '{"reset" : 1}')["text"] == plain(SENTENCE)
        assert ask(socket, b"") == {"partial": ""}
        ask(socket, wav(synthesise(OTHER_SENTENCE)))
        second = ask(socket, EOF)
    assert second["text"] == plain(OTHER_SENTENCE)
    assert second["result"][0]["start"] > len(first) / 16000


def test_alternatives_are_distinct_and_timed(server):
    final = lock_step(server, pcm(synthesise(SENTENCE)), max_alternatives=3)[-1]
    (alternatives,) = final.values()
    assert texts(alternatives) == list(map(plain, [SENTENCE, *LINES[SENTENCE].rivals]))
    for one in alternatives:
        assert 0 <= one["confidence"] <= 1
        assert " ".join(word["word"] for word in one["result"]) == one["text"]
        assert set(one["result"][0]) == {"word", "start", "end"}
    assert lock_step(server, b"", max_alternatives=3) == [{"alternatives": [{"confidence": 1, "text": ""}]}]


@pytest.mark.parametrize(("extra", "outside"), [(["[unk]"], "[unk]"), ([], "")])
def test_a_phrase_list_restricts_to_its_words_in_any_order(real_server, extra, outside):
    phrase_list = ["water cold hot", "Please bring me a glass of", "木", 'a"b|c', *extra]
    replies = lock_step(real_server, pcm(two_utterances()), phrase_list=phrase_list, words=0)
    finals = [reply for reply in replies if "text" in reply]
    assert finals == [{"text": outside}, {"text": "please bring me a glass of cold water"}]


def test_a_speaker_in_the_config_is_used_and_need_not_learn(real_server, speaker):
    ok(set_words(real_server, speaker, "Rivér"))
    (text,) = texts(lock_step(real_server, pcm(synthesise(SENTENCE)), speaker=speaker, learn=False))
    assert text == plain(SENTENCE).replace("river", "rivér")
    assert ok(real_server.http.get(path_of(speaker)))["enrolled_seconds"] == 0


@pytest.mark.parametrize(
    ("path", "message", "code", "naming"),
    [
        ("/", '{"config": {"sample_rate": "fast"}}', 1008, "sample_rate"),
        ("/", '{"config": {"sample_rate": 16}}', 1003, "sample rate"),
        ("/", '{"config": {"phrase_list": ["..."]}}', 1008, "phrase_list"),
        ("/", "hello", 1008, "bad_message"),
        (f"/vosk/{quote('é' * 150)}?learn=false", '{"config": {}}', 1008, "unknown_speaker"),
    ],
)
def test_an_error_is_a_close_that_names_its_cause(server, path, message, code, naming):
    with open_vosk(server, path) as socket:
        with suppress(ConnectionClosed):
            socket.send(message)
            socket.send(bytes(320))
        assert until_closed(socket) == []
    assert socket.close_code == code
    assert naming in socket.close_reason


@pytest.mark.parametrize(
    ("text", "heard", "expected"),
    [
        ("Well, I’m Zoë—a well-known 'U.S.' voice.", "", "well i'm zoë a well known u s voice"),
        ("It costs $5.", "", "it costs five dollars"),
        ("123", "room one two three please", "one two three"),
        ("123", "a hundred and twenty three", "a hundred and twenty three"),
        ("R&D", "", "r and d"),
        ("東京2", "", "東京2"),
    ],
)
def test_words_are_plain_and_numbers_are_as_said(text, heard, expected):
    assert " ".join(plain_words(text, heard)) == expected


def test_an_alternative_takes_the_times_of_what_it_replaces():
    best = [Word("a", 0, 1, 1), Word("nice", 2, 4, 1), Word("day", 5, 6, 1)]
    words = timed_like(["oh", "a", "an", "ice", "day", "out"], best)
    assert [(word.start, word.end) for word in words] == [(0, 0), (0, 1), (2, 3), (3, 4), (5, 6), (6, 6)]


def test_a_speaker_who_dictates_gets_their_marks_and_their_pause(server, speaker):
    ok(put_settings(server, speaker, punctuation="spoken", fillers="omit", pause=3))
    assert texts(lock_step(server, pcm(dictation()), speaker=speaker)) == [LETTER]
