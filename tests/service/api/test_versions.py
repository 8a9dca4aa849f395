from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from idiolect_service import limits
from tests.service.calls import (
    END,
    OTHER_SENTENCE,
    SENTENCE,
    enrol,
    events_until,
    exported,
    of_type,
    ok,
    open_stream,
    path_of,
    profile_of,
    refusal,
    roll_back,
    say,
    set_words,
    silence,
)
from tests.service.teaching import damaged, from_a_newer_release, learned, traces
from tests.speech import pcm, synthesise


def test_rollback_and_reset_make_new_versions(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker))
    first, shown = profile_of(one, speaker), ok(one.http.get(path_of(speaker)))
    ok(set_words(one, speaker, "Ada"))
    assert ok(other.http.post(f"{path_of(speaker)}/reset"))["enrolled_seconds"] == 0
    assert not profile_of(one, speaker).words
    assert not profile_of(one, speaker).statistics.counts.any()
    assert ok(roll_back(other, speaker, 1)) == shown | {"profile_version": 4}
    assert exported(one, speaker) == replace(first, version=4).to_bytes()
    assert refusal(roll_back(one, speaker, 5), "0, 1, 2, 3, 4") == (404, "unknown_version")

    versions = ok(one.http.get(f"{path_of(speaker)}/versions"))["versions"]
    seconds = shown["enrolled_seconds"]
    assert [(one["profile_version"], one["cause"], one["enrolled_seconds"]) for one in versions] == [
        (4, "rollback", seconds),
        (3, "reset", 0),
        (2, "words", seconds),
        (1, "enrolment", seconds),
        (0, "created", 0),
    ]
    assert 0 <= (datetime.now(UTC) - datetime.fromisoformat(versions[0]["time"])).total_seconds() < 600


def test_an_export_is_imported_raw_or_in_a_form(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker))
    ok(set_words(one, speaker, {"text": "kubectl", "sounds_like": "cube control"}))
    file, copy = exported(one, speaker), f"Zoë/{speaker}"
    assert ok(other.http.put(f"{path_of(copy)}/profile", content=file))["profile_version"] == 2
    assert exported(one, copy) == file
    assert ok(other.http.put(f"{path_of(copy)}/profile", files={"any": file}))["profile_version"] == 3


def test_a_bad_import_is_refused_and_changes_nothing(server, speaker):
    ok(set_words(server, speaker, "Ada"))
    file, profile, path = (
        exported(server, speaker),
        profile_of(server, speaker),
        f"{path_of(speaker)}/profile",
    )
    not_numbers = replace(profile, statistics=profile.statistics.scaled(np.nan))
    for data in (
        b"",
        damaged(file),
        from_a_newer_release(file),
        learned(None).to_bytes(),
        not_numbers.to_bytes(),
    ):
        assert refusal(server.http.put(path, content=data)) == (422, "bad_profile")
    assert refusal(server.http.put(path, files={"a": file, "b": file})) == (422, "bad_request")
    too_large = bytes(limits.PROFILE_BYTES + 1)
    assert refusal(server.http.put(path, content=iter([too_large]))) == (413, "upload_too_large")
    assert exported(server, speaker) == file


@pytest.mark.parametrize("more_audio", [True, False], ids=["noticed", "unnoticed"])
def test_a_rollback_wins_against_the_utterance_under_way(replicas, speaker, more_audio):
    one, other = replicas
    with open_stream(one, speaker=speaker) as socket:
        socket.send(pcm(synthesise(SENTENCE)))
        events_until(socket, "partial")
        socket.send("Answered once all the audio before it is decoded.")
        events_until(socket, "error")
        ok(roll_back(other, speaker, 0))
        if more_audio:
            socket.send(pcm(silence(2)) + pcm(synthesise(OTHER_SENTENCE)))
        socket.send(END)
        events = events_until(socket)
    assert [final["profile_version"] for final in of_type(events, "final")] == [0, 1][: 1 + more_audio]
    adapted = of_type(events, "adapted")
    assert [event["profile_version"] for event in adapted] == [2] * more_audio
    assert profile_of(one, speaker).enrolled_seconds == sum(event["accepted_seconds"] for event in adapted)


def test_delete_leaves_nothing_though_a_stream_goes_on(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker, key="one"))
    with open_stream(one, speaker=speaker) as socket:
        say(socket, SENTENCE, until="adapted")
        assert len(traces(one.store_url, speaker)) >= 4
        ok(other.http.delete(path_of(speaker)))
        assert [error["code"] for error in of_type(say(socket, SENTENCE), "error")] == ["unknown_speaker"]
    assert traces(one.store_url, speaker) == []


def test_a_stream_does_not_teach_a_new_speaker_of_the_same_name(replicas, speaker):
    one, other = replicas
    with open_stream(one, speaker=speaker) as socket:
        events_until(socket, "ready")
        ok(other.http.delete(path_of(speaker)))
        ok(other.http.put(path_of(speaker)))
        assert [error["code"] for error in of_type(say(socket, SENTENCE), "error")] == ["unknown_speaker"]
    assert profile_of(one, speaker).version == 0
    assert not [place for place in traces(one.store_url, speaker) if "memos" in place]
