"""A tuning through the API, by the worker that a server has of its own."""

from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest

from idiolect_client import Client
from idiolect_engine.scoring import tally, total
from tests.service.calls import (
    SENTENCE,
    enrol,
    exported,
    ok,
    open_stream,
    path_of,
    profile_of,
    put_settings,
    refusal,
    roll_back,
    say,
    transcribe,
)
from tests.service.processes import wait_until
from tests.speech import synthesise, wav
from tests.tuning_speech import NEW_ORDER, ORDERS


def start(server, speaker):
    return server.http.post(f"{path_of(speaker)}/tunings")


def heard(server, speaker):
    return ok(transcribe(server, wav(synthesise(NEW_ORDER)), speaker=speaker))["text"]


def test_a_tuning_from_consent_to_rollback(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    for text in ORDERS:
        ok(enrol(server, speaker, text))
    with (
        Client(str(server.http.base_url)) as client,
        open_stream(server, speaker=speaker, learn="false") as socket,
    ):
        assert heard(server, speaker) != NEW_ORDER
        say(socket, SENTENCE)
        first = start(server, speaker)
        assert (first.status_code, first.json()["state"], first.json()["held_out"]) == (202, "queued", None)
        wait_until(lambda: client.tuning(speaker, first.json()["id"]).progress > 0, 300)
        (child,) = psutil.Process(server.process.pid).children()
        assert child.nice() >= 10
        meanwhile = ok(enrol(server, speaker))["profile_version"]
        learned = profile_of(server, speaker)
        with ThreadPoolExecutor() as pool:
            running = pool.submit(client.tune, speaker)
            while not wait([running], 5).done:
                socket.send(bytes(64))  # else a slow machine would close the stream as idle
        tuning = running.result()
        assert (tuning.id, tuning.state, tuning.progress) == (first.json()["id"], "adopted", 1), tuning
        assert tuning.held_out.errors_after < tuning.held_out.errors_before
        assert client.tunings(speaker) == [tuning]
        for side in ("before", "after"):
            counted = total(tally(one.text, getattr(one, side)) for one in tuning.sentences)
            assert (counted.words, counted.errors) == (
                tuning.held_out.words,
                getattr(tuning.held_out, f"errors_{side}"),
            )
        newest = client.versions(speaker)[0]
        assert (newest.cause, newest.profile_version, tuning.profile_version) == (
            "tuning",
            *[meanwhile + 1] * 2,
        )
        assert say(socket, NEW_ORDER)[-1]["text"] == NEW_ORDER
        tuned = profile_of(server, speaker)
        assert (tuned.statistics.sums == learned.statistics.sums).all()
        assert SENTENCE in tuned.vocabulary.sentences

        twin = f"{speaker}2"
        assert client.import_profile(twin, exported(server, speaker)).tuned
        assert heard(server, twin) == NEW_ORDER
        form = {"files": {"file": wav(synthesise(NEW_ORDER))}, "data": {"model": f"idiolect:{twin}"}}
        assert ok(server.http.post("/v1/audio/transcriptions", **form))["text"] == NEW_ORDER
        assert not ok(roll_back(server, speaker, meanwhile))["tuned"]
        assert heard(server, speaker) != NEW_ORDER
        assert ok(roll_back(server, speaker, meanwhile + 1))["tuned"]


def test_what_is_missing_is_named(server, speaker):
    ok(enrol(server, speaker))
    assert refusal(start(server, speaker), "keep_recordings") == (409, "no_consent")
    ok(put_settings(server, speaker, keep_recordings=True))
    ok(enrol(server, speaker))
    assert refusal(start(server, speaker), "at least 30 s") == (409, "too_little_speech")
    assert refusal(server.http.get(f"{path_of(speaker)}/tunings/none")) == (404, "unknown_tuning")


@pytest.mark.parametrize("replicas", ["redis"], indirect=True)
def test_a_server_with_no_second_pass_cannot_tune(replicas, speaker):
    ok(put_settings(replicas[0], speaker, keep_recordings=True))
    assert refusal(start(replicas[0], speaker), "second pass") == (409, "cannot_tune")
