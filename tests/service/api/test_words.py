"""Word lists, uploaded text, phrases and grammars."""

import json

import pytest

from tests.service.calls import (
    END,
    GRAMMAR,
    NEAR_GRAMMAR,
    OTHER_SENTENCE,
    SENTENCE,
    events_until,
    of_type,
    ok,
    open_stream,
    path_of,
    profile_of,
    refusal,
    say,
    set_words,
    stream,
    text_of,
    transcribe,
    two_utterances,
)
from tests.speech import pcm, plain, synthesise, wav

RESPELLED = SENTENCE.replace("river", "RiVer")
TEXT = "Zoë met Ada at the café.\r\nIt rained."


def test_a_word_list_creates_its_speaker_and_is_written_as_listed(server, speaker):
    words = [{"text": "Zoë"}, {"text": "RiVer"}, {"text": "kubectl", "sounds_like": "cube control"}]
    assert refusal(server.http.get(f"{path_of(speaker)}/words")) == (404, "unknown_speaker")
    assert ok(set_words(server, speaker, *words)) == {"words": words}
    assert ok(server.http.get(f"{path_of(speaker)}/words")) == {"words": words}
    assert ok(transcribe(server, speaker=speaker))["text"] == RESPELLED
    assert ok(set_words(server, speaker)) == {"words": []}


def test_an_open_stream_takes_up_a_word_list(replicas, speaker):
    one, other = replicas
    with open_stream(one, speaker=speaker) as socket:
        events_until(socket, "ready")
        ok(set_words(other, speaker, "RiVer"))
        events = say(socket, SENTENCE, until="adapted")
    assert text_of(events) == RESPELLED
    assert [event["profile_version"] for event in events[-2:]] == [1, 2]


@pytest.mark.parametrize(
    ("word", "code", "naming"),
    [("?!", "bad_text", "?!"), ({"text": "a", "soundsLike": "b"}, "bad_request", "words.1.soundsLike")],
)
def test_a_bad_word_is_named_and_nothing_is_stored(server, speaker, word, code, naming):
    assert refusal(set_words(server, speaker, "Ada", word), naming) == (422, code)
    assert server.http.get(path_of(speaker)).status_code == 404


@pytest.mark.parametrize(
    "body",
    [
        {"json": {"text": TEXT}},
        {"data": {"text": TEXT}},
        {"files": {"text": TEXT.encode("utf-16")}},
        {"content": TEXT.encode("cp1252"), "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {
            "content": json.dumps({"text": TEXT}).encode("utf-16"),
            "headers": {"Content-Type": "application/json"},
        },
        {"files": {"text": f"1\n00:00:00,500 --> 00:00:03,000\n{TEXT}\n"}},
    ],
    ids=["json", "field", "file", "raw", "json in utf-16", "subtitles"],
)
def test_text_is_taken_however_it_is_sent_and_counts_once(server, speaker, body):
    for _ in range(2):
        reply = ok(server.http.post(f"{path_of(speaker)}/texts", **body))
        assert reply == {"profile_version": 1, "sentences": 2, "kept": 2}
    assert profile_of(server, speaker).vocabulary.sentences == tuple(TEXT.splitlines())


def test_text_that_does_not_fit_or_is_no_text_is_reported(server, speaker):
    path = f"{path_of(speaker)}/texts"
    assert refusal(server.http.post(path, files={"text": b"%PDF-1.7"}), "application/pdf") == (
        422,
        "bad_text",
    )
    assert refusal(server.http.post(path, content=b" \n")) == (422, "bad_text")
    assert refusal(server.http.post(path, files={"file": b"Hello."}), "text") == (422, "bad_request")
    reply = ok(server.http.post(path, content="\n".join(f"{SENTENCE[:-1]} {n}" for n in range(1000))))
    assert 0 < reply["kept"] < reply["sentences"] == 1000


def test_phrases_reach_a_file_and_a_stream(server):
    files = {"audio": wav(synthesise(SENTENCE)), "phrases": "MorNing\r\n".encode("utf-16")}
    reply = server.http.post("/v1/transcribe", files=files, data={"phrases": ["RiVer", '["ChilDren"]']})
    assert ok(reply)["text"] == "The ChilDren walked to the RiVer in the MorNing."
    assert text_of(stream(server, phrases="RiVer")) == RESPELLED


def test_a_grammar_restricts_a_file(real_server):
    reply = ok(transcribe(real_server, wav(two_utterances()), grammar=GRAMMAR))
    assert reply["text"] == plain(OTHER_SENTENCE)
    (refused,) = reply["no_match"]
    assert refused["start"] < refused["end"] < reply["utterances"][0]["start"]


def test_a_config_restricts_a_stream_but_only_before_audio(real_server):
    with open_stream(real_server) as socket:
        socket.send(json.dumps({"type": "config", "grammar": GRAMMAR}))
        assert events_until(socket, "configured") == [{"type": "ready"}, {"type": "configured"}]
        assert text_of(say(socket, OTHER_SENTENCE)) == plain(OTHER_SENTENCE)
        for message in (json.dumps({"type": "config", "grammar": ""}), pcm(synthesise(SENTENCE)), END):
            socket.send(message)
        events = events_until(socket)
    assert [error["code"] for error in of_type(events, "error")] == ["bad_message"]
    assert (len(of_type(events, "no_match")), of_type(events, "final")) == (1, [])


@pytest.mark.parametrize(
    ("query", "config", "outcome"),
    [
        ({}, {}, "no_match"),
        ({"grammar_strictness": 0}, {}, "final"),
        ({"grammar_strictness": 0.9}, {"grammar_strictness": 0}, "final"),
    ],
)
def test_a_configs_strictness_replaces_the_querys(real_server, query, config, outcome):
    with open_stream(real_server, **query) as socket:
        socket.send(json.dumps({"type": "config", "grammar": NEAR_GRAMMAR, **config}))
        socket.send(pcm(synthesise(OTHER_SENTENCE)))
        socket.send(END)
        kinds = {event["type"] for event in events_until(socket)}
    assert kinds & {"final", "no_match"} == {outcome}


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"grammar": "<"}, "bad_grammar"),
        ({"grammer": GRAMMAR}, "bad_request"),
        ({"grammar_strictness": 2}, "bad_request"),
    ],
)
def test_a_bad_config_ends_the_stream(real_server, fields, code):
    with open_stream(real_server) as socket:
        socket.send(json.dumps({"type": "config", **fields}))
        assert events_until(socket)[-1]["code"] == code
    assert socket.close_code == 1008
