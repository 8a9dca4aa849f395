"""Servers and stores that stop."""

import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed

from idiolect_engine import Profile
from idiolect_engine.acoustic.model import Model
from idiolect_engine.cache import cached_folder
from idiolect_service.stores import Step, open_store
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    correct,
    enrol,
    events_until,
    exported,
    metric,
    of_type,
    ok,
    open_socket,
    open_stream,
    path_of,
    profile_of,
    refusal,
    roll_back,
    say,
    silence,
    stream,
    text_of,
    transcribe,
    two_utterances,
    without_ids,
)
from tests.service.processes import RedisServer, ScriptedServer, Server, environment, failed_start, wait_until
from tests.speech import pcm, plain, synthesise, wav


def test_an_enrolment_survives_kill_9(store_url, tmp_path):
    def state(server):
        heard = without_ids(ok(transcribe(server, speaker="ada"))["utterances"])
        return ok(server.http.get(path_of("ada"))), exported(server, "ada"), heard

    with ScriptedServer(store_url, tmp_path) as server:
        reply = ok(enrol(server, "ada", OTHER_SENTENCE, key="one"))
        before = state(server)
        ok(enrol(server, "bo"))  # the last thing before the kill
        server.kill()
        server.start()
        assert ok(server.http.get(path_of("bo")))["profile_version"] == 1
        assert ok(enrol(server, "ada", OTHER_SENTENCE, key="one")) == reply
        assert state(server) == before
    assert (before[0]["profile_version"], text_of(before[2])) == (1, SENTENCE)


@pytest.fixture(scope="module")
def on_redis(tmp_path_factory):
    """A server that started before its Redis did. Each test leaves both working."""
    with RedisServer(tmp_path_factory.mktemp("redis")) as redis:
        redis.kill()
        with ScriptedServer(redis.url, tmp_path_factory.mktemp("server")) as server:
            assert refusal(server.http.get("/readyz")) == (503, "store_unavailable")
            redis.start()
            ok(server.http.get("/readyz"))
            yield server, redis
    assert "Traceback" not in server.log()


def copy_unseen(server, speaker):
    """A speaker with the same profile, whom the server has never read."""
    with closing(open_store(server.store_url)) as store:
        profile = store.load(speaker).profile
        store.update(f"{speaker}-unseen", lambda stored: profile, Step("import", restores=0))
    return f"{speaker}-unseen"


def test_files_are_recognised_while_the_store_is_down_and_nothing_falsely_succeeds(on_redis, speaker):
    server, redis = on_redis

    def heard(**fields):
        reply = ok(transcribe(server, **fields))
        return without_ids(reply["utterances"]), reply["warnings"], reply["adapted"]

    ok(enrol(server, speaker))
    ok(enrol(server, speaker, OTHER_SENTENCE))
    unseen, deleted = copy_unseen(server, speaker), f"{speaker}-deleted"
    ok(server.http.put(path_of(deleted)))
    ok(server.http.delete(path_of(deleted)))
    base, (adapted, no_warnings, _) = heard()[0], heard(speaker=speaker)
    assert (no_warnings, adapted[0]["confidence"] > base[0]["confidence"]) == ([], True)
    errors = metric(server, "store_errors_total")
    redis.kill()

    for name, expected, source in (
        (speaker, adapted, "cached"),
        (unseen, base, "base"),
        (deleted, base, "base"),
    ):
        finals, (warning,), learned = heard(speaker=name, learn=True)
        assert (finals, warning["code"], learned) == (expected, "store_unavailable", None)
        assert source in warning["message"]
    for streamed in (False, True):
        fields = {"model": f"idiolect:{speaker}", "stream": streamed}
        response = server.http.post("/v1/audio/transcriptions", files={"file": wav(silence(1))}, data=fields)
        assert (response.status_code, response.headers["Idiolect-Warning"]) == (200, "store_unavailable")
    for response in (
        enrol(server, speaker),
        server.http.get("/v1/speakers"),
        server.http.get(path_of(speaker)),
        server.http.delete(path_of(speaker)),
    ):
        assert refusal(response) == (503, "store_unavailable")
        assert int(response.headers["Retry-After"]) > 0
    ok(server.http.get("/healthz"))
    assert metric(server, "store_errors_total") >= errors + 9

    redis.start()
    assert ok(enrol(server, speaker))["profile_version"] == 3


def version_of(server, speaker):
    return server.http.get(path_of(speaker)).json().get("profile_version")


def test_a_stream_that_opens_without_the_store_takes_up_its_profile_later(on_redis, speaker):
    server, redis = on_redis

    def lookups():
        return sum(metric(server, "profile_lookups_total", source=one) for one in ("store", "cache"))

    def lookups_after_more_silence():
        socket.send(pcm(silence(0.1)))
        return lookups()

    ok(enrol(server, speaker))
    unseen = copy_unseen(server, speaker)
    redis.kill()
    with open_stream(server, speaker=unseen) as socket:
        before = say(socket, SENTENCE)
        notice = events_until(socket, "error")[-1]["message"]
        assert all(words in notice for words in ("not stored yet", "is held", "lost if the server stops"))
        earlier = lookups()
        redis.start()
        wait_until(lambda: version_of(server, unseen) == 2)
        wait_until(lambda: lookups_after_more_silence() > earlier)
        socket.send(pcm(silence(1)))
        after = say(socket, OTHER_SENTENCE, until="adapted")
    assert (before[0]["type"], before[1]["code"]) == ("ready", "store_unavailable")
    assert "base model" in before[1]["message"]
    assert text_of(before) == SENTENCE
    assert [final["profile_version"] for final in of_type(before + after, "final")] == [None, 2]
    assert after[-1]["profile_version"] == 3


def test_what_a_stream_hears_in_an_outage_is_learned_once_even_after_it_has_ended(on_redis, speaker):
    server, redis = on_redis
    audio, control, new = pcm(two_utterances()), f"{speaker}-control", f"{speaker}-new"
    for name in (speaker, control):
        ok(enrol(server, name))
    enrolled = profile_of(server, speaker).enrolled_seconds
    stream(server, audio, speaker=control)
    redis.kill()
    events = stream(server, audio, speaker=speaker)
    stream(server, speaker=new)
    redis.start()
    wait_until(lambda: version_of(server, speaker) == 2 and version_of(server, new) == 1)
    held, expected = profile_of(server, speaker), profile_of(server, control)
    assert held.enrolled_seconds == pytest.approx(expected.enrolled_seconds)
    assert held.statistics.counts.tolist() == expected.statistics.counts.tolist()
    assert held.statistics.sums == pytest.approx(expected.statistics.sums, abs=1e-3)
    for final in of_type(events, "final"):  # each can still be taken back
        ok(correct(server, speaker, final, ""))
    assert profile_of(server, speaker).enrolled_seconds == pytest.approx(enrolled)


def made_up_voice():
    """A profile with 200 s of speech that no real voice is like."""
    model = Model.load("base")
    statistics, is_speech = model.no_statistics(), model.family > 0
    statistics.counts[:] = is_speech * 10_000 / is_speech.sum()
    own = np.random.default_rng(0).normal(0, 0.1, model.priors.shift_variances.shape)
    statistics.sums[:] = (
        statistics.counts[:, None] * (model.priors.cluster_shifts.mean(axis=0) + own)[model.family]
    )
    return Profile(model.id, statistics, version=1, enrolled_seconds=200.0)


@pytest.mark.slow
def test_what_was_heard_without_the_profile_must_be_in_the_speakers_voice(redis_server, tmp_path, speaker):
    with closing(open_store(redis_server.url)) as store:
        known = made_up_voice()
        store.update(speaker, lambda stored: known, Step("enrolment"))
    with Server(redis_server.url, tmp_path) as server:
        redis_server.kill()
        (final,) = of_type(stream(server, speaker=speaker), "final")
        redis_server.start()
        with closing(open_store(redis_server.url)) as store:
            wait_until(lambda: store.memo(speaker, final["utterance_id"]))
            assert store.load(speaker).profile.to_bytes() == known.to_bytes()


def test_a_stream_does_not_wait_for_a_store_that_hangs(redis_server, tmp_path):
    """The store's timeout outlasts the test."""
    with ScriptedServer(f"{redis_server.url}?socket_timeout=900", tmp_path) as server:
        ok(enrol(server, "ada"))
        with open_stream(server, speaker="ada") as socket:
            events_until(socket, "ready")
            with redis_server.hanging():
                events = say(socket, OTHER_SENTENCE)
            assert (text_of(events), of_type(events, "adapted")) == (OTHER_SENTENCE, [])
            assert events_until(socket, "adapted")[-1]["profile_version"] == 2


@pytest.mark.slow
def test_what_a_stream_hears_while_the_store_times_out_is_learned_once(on_redis, speaker):
    server, redis = on_redis
    ok(enrol(server, speaker))
    with open_stream(server, speaker=speaker) as socket:
        events_until(socket, "ready")
        with redis.hanging():
            events = say(socket, OTHER_SENTENCE, until="error")  # comes unasked, though nothing more is sent
            assert "cached" in ok(transcribe(server, speaker=speaker))["warnings"][0]["message"]
            assert refusal(enrol(server, speaker)) == (503, "store_unavailable")
        wait_until(lambda: server.http.get("/readyz").is_success)
        wait_until(lambda: version_of(server, speaker) == 2)
        later = say(socket, SENTENCE, until="adapted")
    assert text_of(events) == OTHER_SENTENCE
    assert (events[-1]["code"], of_type(events, "adapted")) == ("store_unavailable", [])
    assert later[-1]["profile_version"] == 3


def test_the_cache_notices_another_replicas_change(redis_replicas, speaker):
    one, other = redis_replicas

    def version_and_hits():
        hits = metric(one, "profile_lookups_total", source="cache")
        (final,) = ok(transcribe(one, speaker=speaker))["utterances"]
        return final["profile_version"], metric(one, "profile_lookups_total", source="cache") - hits

    ok(enrol(one, speaker))
    assert version_and_hits() == (1, 1)
    ok(roll_back(other, speaker, 0))
    assert version_and_hits() == (2, 0)
    ok(other.http.delete(path_of(speaker)))
    assert refusal(transcribe(one, speaker=speaker)) == (404, "unknown_speaker")


def test_sigterm_finishes_open_utterances_and_stores_their_lessons(tmp_path):
    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    with (
        ScriptedServer(url, tmp_path) as server,
        open_stream(server, speaker="ada") as socket,
        open_socket(server, "/vosk?sample_rate=16000") as vosk,
        open_stream(server) as unused,
    ):
        whole = stream(server, speaker="bo")
        audio = pcm(synthesise(SENTENCE))
        vosk.send(audio)
        assert "partial" in json.loads(vosk.recv(timeout=120))
        for start in range(0, len(audio), 3200):  # most of it is still unread at the signal
            socket.send(audio[start : start + 3200])
        server.process.terminate()
        events = events_until(socket)
        assert json.loads(vosk.recv(timeout=120))["text"] == plain(SENTENCE)
        with pytest.raises(ConnectionClosed, match=r"1012.*shutting_down"):
            vosk.recv(timeout=120)
        assert events_until(unused)[-1]["code"] == "shutting_down"
        server.process.wait(60)
    assert [event["type"] for event in events[-3:]] == ["final", "adapted", "error"]
    assert (text_of(events), events[-1]["code"], socket.close_code) == (text_of(whole), "shutting_down", 1012)
    with closing(open_store(url)) as store:
        assert store.load("ada").profile.version == events[-2]["profile_version"]
        assert store.load("ada").profile.to_bytes() == store.load("bo").profile.to_bytes()
    assert "Traceback" not in server.log()


def test_a_redis_that_would_lose_profiles_is_warned_of_at_the_start(redis_server):
    redis_server.client.config_set("appendonly", "no")
    with closing(open_store(redis_server.url)) as store:
        warnings = store.driver.warnings()
    log = failed_start("--store", redis_server.url, "--model", "missing")
    assert warnings
    assert all(f"WARNING {warning}" in log for warning in warnings)


def test_a_server_refuses_a_redis_that_evicts(redis_server):
    redis_server.client.config_set("maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
    log = failed_start("--store", redis_server.url, "--model", "missing")
    assert log.strip().endswith("evicts profiles when it is full: set maxmemory-policy to noeviction.")


def test_a_preparation_that_is_killed_is_redone(tmp_path, monkeypatch):
    killed = """
import os
from idiolect_engine.cache import cached_folder
cached_folder("model", lambda folder: ((folder / "half").touch(), os.kill(os.getpid(), 9)), "a test")
"""
    monkeypatch.setenv("IDIOLECT_CACHE", str(tmp_path))
    assert subprocess.run([sys.executable, "-c", killed], env=environment()).returncode == -9
    assert list(tmp_path.rglob("half"))
    folder = cached_folder("model", lambda folder: (folder / "whole").touch(), "a test")
    assert [file.name for file in folder.iterdir()] == ["whole"]
