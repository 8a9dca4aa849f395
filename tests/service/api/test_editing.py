"""Editing by voice in a stream: its events, and what the store is left with."""

import json

import numpy as np

from tests.scripted.recogniser import seconds_of
from tests.service.calls import (
    END,
    HEARD,
    OTHER_SENTENCE,
    SENTENCE,
    events_until,
    of_type,
    ok,
    open_stream,
    path_of,
    silence,
    stream,
    transcribe,
)
from tests.speech import pcm, synthesise, wav

SCRATCH, UNDO, STOP = "Scratch that.", "Undo that.", "Stop listening."
NAMED, MEND = "Please ask Mary about the garden.", "Correct Mary to Margaret."


def speech(*texts):
    return np.concatenate([part for text in texts for part in (synthesise(text), silence(0.5))])


def said(events):
    return [(event.get("command"), event["text"]) for event in events if event["type"] in ("final", "edit")]


def test_only_a_stream_that_asks_gets_edits(server):
    audio = speech(SENTENCE, SCRATCH)
    assert said(stream(server, pcm(audio), editing=True)) == [(None, SENTENCE), ("scratch", "")]
    assert said(stream(server, pcm(audio))) == [(None, SENTENCE), (None, SCRATCH)]
    assert ok(transcribe(server, wav(audio), editing=True))["text"] == f"{SENTENCE} {SCRATCH}"


def test_scratched_speech_and_its_command_leave_nothing_learned_or_kept(server, speaker):
    ok(
        server.http.put(
            f"{path_of(speaker)}/settings", json={"keep_recordings": True, "keep_dictation": True}
        )
    )
    events = stream(server, pcm(speech(SENTENCE, OTHER_SENTENCE, SCRATCH)), editing=True, speaker=speaker)
    first, second = (final["utterance_id"] for final in of_type(events, "final"))
    assert of_type(events, "edit")[0]["utterance_id"] == second
    assert round(ok(server.http.get(path_of(speaker)))["enrolled_seconds"], 2) == seconds_of(SENTENCE)
    assert [one["id"] for one in ok(server.http.get(f"{path_of(speaker)}/recordings"))["recordings"]] == [
        first
    ]


def test_a_mended_name_is_right_in_the_next_sentence_until_that_is_undone(server, speaker):
    mended = NAMED.replace("Mary", "Margaret")
    events = stream(server, pcm(speech(NAMED, MEND, NAMED)), editing=True, speaker=speaker)
    assert said(events) == [(None, NAMED), ("correct", mended), (None, mended)]
    history = json.dumps(
        {"type": "config", "history": of_type(events, "final")[:1] + of_type(events, "edit")}
    )
    with open_stream(server, editing=True, speaker=speaker) as socket:
        for message in (history, pcm(speech(UNDO, NAMED)), END):
            socket.send(message)
        assert said(events_until(socket)) == [("undo", NAMED), (None, NAMED)]


def test_a_stream_that_does_not_learn_edits_and_teaches_nothing(server, speaker):
    ok(server.http.put(path_of(speaker)))
    events = stream(server, pcm(speech(NAMED, MEND)), editing=True, speaker=speaker, learn=False)
    assert said(events)[1][0] == "correct"
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 0


def test_an_edit_that_cannot_be_learned_is_still_made(server, speaker):
    expired = {"type": "final", "utterance_id": "expired", "text": HEARD}
    with open_stream(server, editing=True, speaker=speaker) as socket:
        for message in (json.dumps({"type": "config", "history": [expired]}), pcm(speech(SCRATCH)), END):
            socket.send(message)
        events = events_until(socket)
    assert (said(events), events[-1]["type"]) == ([("scratch", "")], "done")
    assert [event["code"] for event in of_type(events, "warning")] == ["not_learned"]


def test_stop_listening_ends_the_stream_and_nothing_after_it_is_heard(server):
    with open_stream(server, editing=True) as socket:
        socket.send(pcm(speech(SENTENCE, STOP, OTHER_SENTENCE)))
        events = events_until(socket)
    assert (said(events), events[-1]["type"]) == ([(None, SENTENCE), ("stop", "")], "done")
