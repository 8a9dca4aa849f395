"""A tuning through the API, by the worker that a server has of its own."""

from contextlib import ExitStack

import psutil
import pytest

from idiolect_client import Client
from idiolect_engine.scoring import tally, total
from tests.scripted.script import TUNING, held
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
from tests.service.processes import Forked, ScriptedServer, wait_until
from tests.speech import synthesise, wav
from tests.tuning_speech import NEW_ORDER, ORDERS


def start(server, speaker):
    return server.http.post(f"{path_of(speaker)}/tunings")


def heard(server, speaker):
    return ok(transcribe(server, wav(synthesise(NEW_ORDER)), speaker=speaker))["text"]


def agree_and_enrol(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    for text in ORDERS:
        ok(enrol(server, speaker, text))


def test_a_tuning_from_consent_to_rollback(server, speaker):
    agree_and_enrol(server, speaker)
    untuned = NEW_ORDER.replace("&", "and")
    with (
        Client(str(server.http.base_url)) as client,
        open_stream(server, speaker=speaker, learn="false") as socket,
    ):
        assert say(socket, NEW_ORDER)[-1]["text"] == untuned
        with held(TUNING):
            first = start(server, speaker)
            assert (first.status_code, first.json()["state"], first.json()["held_out"]) == (
                202,
                "queued",
                None,
            )
            name = first.json()["id"]
            wait_until(lambda: client.tuning(speaker, name).progress == 0.5)
            (child,) = psutil.Process(server.process.pid).children()
            assert child.nice() >= 10
            meanwhile = ok(enrol(server, speaker))["profile_version"]
            learned = profile_of(server, speaker)
            assert start(server, speaker).json()["id"] == name
        wait_until(lambda: client.tuning(speaker, name).state != "running")
        (tuning,) = client.tunings(speaker)
        assert (tuning.state, tuning.progress, tuning.profile_version) == ("adopted", 1, meanwhile + 1)
        assert (tuning.held_out.errors_before, tuning.held_out.errors_after) == (4, 0)
        assert [(one.text, one.before, one.after) for one in tuning.sentences] == [
            (text, text.replace("&", "and"), text) for text in ORDERS[-2:]
        ]
        newest = client.versions(speaker)[0]
        assert (newest.cause, newest.profile_version) == ("tuning", meanwhile + 1)
        assert say(socket, NEW_ORDER)[-1]["text"] == NEW_ORDER
    tuned = profile_of(server, speaker)
    assert (tuned.statistics.sums == learned.statistics.sums).all()
    assert tuned.vocabulary.sentences[-1] == SENTENCE
    assert not ok(roll_back(server, speaker, meanwhile))["tuned"]
    assert heard(server, speaker) == untuned
    assert ok(roll_back(server, speaker, meanwhile + 1))["tuned"]


@pytest.mark.slow
def test_a_real_tuning_learns_a_habit_which_an_export_carries(real_server, speaker):
    twin = f"{speaker}2"
    agree_and_enrol(real_server, speaker)
    assert "&" not in heard(real_server, speaker)
    with Client(str(real_server.http.base_url)) as client:
        tuning = client.tune(speaker)
        assert client.import_profile(twin, exported(real_server, speaker)).tuned
    assert (tuning.state, tuning.held_out.errors_after < tuning.held_out.errors_before) == ("adopted", True)
    for side in ("before", "after"):
        counted = total(tally(one.text, getattr(one, side)) for one in tuning.sentences)
        assert (counted.words, counted.errors) == (
            tuning.held_out.words,
            getattr(tuning.held_out, f"errors_{side}"),
        )
    assert heard(real_server, speaker) == heard(real_server, twin) == NEW_ORDER
    form = {"files": {"file": wav(synthesise(NEW_ORDER))}, "data": {"model": f"idiolect:{twin}"}}
    assert ok(real_server.http.post("/v1/audio/transcriptions", **form))["text"] == NEW_ORDER


def test_what_is_missing_is_named(server, speaker):
    ok(enrol(server, speaker))
    assert refusal(start(server, speaker), "keep_recordings") == (409, "no_consent")
    ok(put_settings(server, speaker, keep_recordings=True))
    ok(enrol(server, speaker))
    assert refusal(start(server, speaker), "at least 30 s") == (409, "too_little_speech")
    assert refusal(server.http.get(f"{path_of(speaker)}/tunings/none")) == (404, "unknown_tuning")


def test_a_server_with_no_second_pass_cannot_tune(first_pass_server, speaker):
    ok(put_settings(first_pass_server, speaker, keep_recordings=True))
    assert refusal(start(first_pass_server, speaker), "second pass") == (409, "cannot_tune")


@pytest.mark.slow
def test_a_tuning_outlasts_a_restart_and_another_follows_a_change_of_whisper(tmp_path):
    def latest(server):
        return ok(server.http.get(f"{path_of('ada')}/tunings"))["tunings"][0]

    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    with held(TUNING), ScriptedServer(url, tmp_path) as server:
        agree_and_enrol(server, "ada")
        start(server, "ada")
        wait_until(lambda: latest(server)["progress"] == 0.5)
        server.process.terminate()
        server.process.wait()
    with ExitStack() as hold, ScriptedServer(url, tmp_path, "--no-worker") as server:
        hold.enter_context(held(TUNING))
        with Forked("worker", IDIOLECT_STORE=url):
            wait_until(lambda: latest(server)["progress"] == 0.75)
            hold.close()
            wait_until(lambda: latest(server)["state"] == "adopted")
    with ScriptedServer(url, tmp_path, "--no-worker", "--model", "small") as server:
        assert heard(server, "ada") == NEW_ORDER
        assert (latest(server)["state"], latest(server)["automatic"]) == ("queued", True)
