from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from idiolect_engine import Lesson, ListedWord, Profile
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.drift import EnrolledVoice
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_engine.units import FRAME_RATE
from idiolect_service.profiles.drift import DAY, DriftCheck, is_check_due
from idiolect_service.stores import Step, open_store
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    correct,
    enrol,
    events_until,
    metric,
    of_type,
    ok,
    open_stream,
    path_of,
    profile_of,
    put_settings,
    recordings,
    roll_back,
    say,
    set_words,
)
from tests.service.processes import wait_until

MODEL = Model.load("base")
BLANK = Profile(MODEL.id, MODEL.no_statistics())
OWN, OTHER, ROOM = np.random.default_rng(0).normal(0, 0.1, (3, *MODEL.priors.shift_variances.shape))
ENROLMENT, STREAM = Step("enrolment"), Step("transcription")


def speech(voice, seconds):
    statistics = MODEL.no_statistics()
    statistics.counts[:] = (MODEL.family > 0) * seconds * FRAME_RATE / (MODEL.family > 0).sum()
    shifts = (MODEL.priors.cluster_shifts.mean(axis=0) + voice)[MODEL.family]
    statistics.sums[:] = statistics.counts[:, None] * shifts
    return statistics


def teach(store, statistics, step, speaker="ada"):
    lesson = Lesson(MODEL.id, statistics, SegmentCounts(kept=1))
    store.update(speaker, lambda stored: (stored.profile if stored else BLANK).learn(lesson), step)
    return store.load(speaker).profile


def restore(store, version, cause="rollback"):
    earlier = store.load_version("ada", version) or BLANK
    store.update(
        "ada", lambda now: replace(earlier, version=now.profile.version + 1), Step(cause, restores=version)
    )


def check(store, day=0):
    return DriftCheck(store, partial(EnrolledVoice.of, MODEL), lambda: day * DAY).run("ada")


def has_voice_of(profile, earlier):
    return all(
        np.array_equal(array, vars(earlier.statistics)[name])
        for name, array in vars(profile.statistics).items()
    )


@pytest.fixture
def store(tmp_path):
    with closing(open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")) as opened:
        yield opened


@pytest.mark.parametrize(
    ("lessons", "is_set_back"),
    [
        ([(OWN, 200, ENROLMENT), (OTHER, 100, STREAM)], True),
        ([(OWN, 200, ENROLMENT), (0.45 * OWN + 1.5 * OTHER, 200, STREAM)], True),
        ([(OWN, 200, ENROLMENT), (OTHER, 40, STREAM)], False),
        ([(OWN, 200, ENROLMENT), (OWN + ROOM, 3000, STREAM)], False),
        ([(OWN, 200, ENROLMENT), (OWN, 3000, STREAM), (OTHER, 3000, STREAM)], True),
        ([(OWN, 200, STREAM), (OTHER, 200, STREAM)], False),
        ([(OWN, 10, ENROLMENT), (OTHER, 200, STREAM)], False),
        ([(OWN, 200, STREAM), (OWN, 10, ENROLMENT), (OTHER, 200, STREAM)], True),
        ([(OTHER, 900, STREAM), (OWN, 30, ENROLMENT), (OWN, 900, STREAM)], False),
        ([(OTHER, 900, STREAM), (OWN, 200, ENROLMENT), (OTHER, 900, STREAM)], True),
    ],
    ids=[
        "another voice",
        "a similar and stronger voice",
        "a little of it",
        "a new microphone",
        "once the enrolment has faded",
        "no enrolment",
        "too short an enrolment",
        "a short enrolment vouches for what came before",
        "the speaker takes their profile back",
        "a long enrolment speaks for itself",
    ],
)
def test_only_much_of_another_voice_is_set_back(store, lessons, is_set_back):
    for voice, seconds, step in lessons:
        teach(store, speech(voice, seconds), step)
    assert check(store) == is_set_back
    assert store.history("ada").current == len(lessons) + is_set_back


def test_it_goes_back_no_further_than_it_must_and_keeps_the_words(store):
    teach(store, speech(OWN, 200), ENROLMENT)
    teach(store, speech(OWN, 1500), STREAM)
    sound = teach(store, speech(OWN, 5), Step("correction"))
    teach(store, speech(OTHER, 600), STREAM)
    store.update("ada", lambda stored: stored.profile.with_words([ListedWord("Nguyen")]), Step("words"))
    worse = teach(store, speech(OTHER, 900), STREAM)
    assert check(store)
    after = store.load("ada").profile.validated(BLANK)
    assert has_voice_of(after, sound)
    assert (after.enrolled_seconds, after.vocabulary) == (sound.enrolled_seconds, worse.vocabulary)
    assert has_voice_of(store.load_version("ada", worse.version), worse)


def test_a_profile_that_was_set_back_is_judged_as_before(store):
    enrolled = teach(store, speech(OWN, 200), ENROLMENT)
    for _ in range(3):
        teach(store, speech(OTHER, 100), STREAM)
        assert check(store)
        assert has_voice_of(store.load("ada").profile, enrolled)
    teach(store, speech(OWN, 100), STREAM)
    assert not check(store)


def test_a_set_back_that_is_undone_is_not_repeated_until_the_next_enrolment(store):
    teach(store, speech(OWN, 200), ENROLMENT)
    worse = teach(store, speech(OTHER, 200), STREAM)
    assert check(store)
    restore(store, worse.version)
    teach(store, speech(OTHER, 200), STREAM)
    assert not check(store)
    teach(store, speech(OWN, 200), ENROLMENT)
    teach(store, speech(OTHER, 400), STREAM)
    assert check(store)


@pytest.mark.parametrize(
    ("days", "last"), [((0, 0, 0, 0), True), ((0, 5, 9, 9), True), ((0, 2, 6, 30), False)]
)
def test_a_change_that_comes_back_on_three_days_of_a_week_stays(store, days, last):
    teach(store, speech(OWN, 200), ENROLMENT)
    outcomes = []
    for day in days:
        teach(store, speech(OTHER, 200), STREAM)
        outcomes.append(check(store, day))
    assert outcomes == [True, True, True, last]


@pytest.mark.parametrize("cause", ["reset", "import"])
def test_an_enrolment_that_no_longer_holds_is_not_gone_back_to(store, cause):
    teach(store, speech(OWN, 200), ENROLMENT)
    restore(store, 0, cause)
    teach(store, speech(OTHER, 900), STREAM)
    assert not check(store)


def test_an_enrolment_under_another_model_is_not_compared(store):
    other = Model.load("tiny")
    enrolled = Profile(other.id, speech(OWN, 200), version=1)
    store.update("ada", lambda _: enrolled, ENROLMENT)
    view = store.for_model(BLANK)
    teach(view, speech(OTHER, 900), STREAM)
    assert not check(view)


def test_an_enrolment_during_the_check_is_not_lost(store):
    teach(store, speech(OWN, 200), ENROLMENT)
    teach(store, speech(OTHER, 200), STREAM)

    def overtaken(state, before):
        teach(store, speech(OTHER, 50), ENROLMENT)
        return EnrolledVoice.of(MODEL, state, before)

    assert not DriftCheck(store, overtaken).run("ada")
    assert store.load("ada").profile.enrolled_seconds == pytest.approx(450)


def test_a_check_is_due_once_in_half_a_minute_of_speech():
    assert sum(is_check_due(before, 4) for before in range(100, 400, 4)) == 10


@pytest.fixture
def server(real_server):
    return real_server


@pytest.mark.slow
def test_a_server_sets_back_and_corrections_stay_sound(server, server_store, speaker):
    """The synthesised voice is the intruder, and has got in."""
    for text in (HEARD, SENTENCE, OTHER_SENTENCE):
        ok(enrol(server, f"{speaker}-intruder", text))
    intruder = profile_of(server, f"{speaker}-intruder")

    def intrude(until):
        missing = until - profile_of(server, speaker).enrolled_seconds
        teach(server_store, intruder.statistics.scaled(missing / intruder.enrolled_seconds), STREAM, speaker)

    def in_use():
        return {one["source"]: one["in_use"] for one in recordings(server, speaker)}

    enrolled, count = (
        teach(server_store, speech(OWN, 60), ENROLMENT, speaker),
        metric(server, "set_backs_total"),
    )
    intrude(until=301)
    ok(set_words(server, speaker, "Nguyen"))
    ok(put_settings(server, speaker, keep_recordings=True, keep_dictation=True))
    with open_stream(server, speaker=speaker) as socket:
        corrected, left = (of_type(say(socket, text, "adapted"), "final")[0] for text in (HEARD, SENTENCE))
        ok(correct(server, speaker, corrected, RIGHT))
        intrude(until=329.9)
        taught = profile_of(server, speaker).vocabulary
        worse = say(socket, OTHER_SENTENCE, "adapted")[-1]["profile_version"]
        wait_until(lambda: metric(server, "set_backs_total") == count + 1)
        assert of_type(say(socket, SENTENCE), "final")[0]["profile_version"] == worse + 1
        socket.send('{"type": "end"}')
        assert not of_type(events_until(socket), "adapted")

    after = profile_of(server, speaker)
    assert has_voice_of(after, enrolled)
    assert after.vocabulary == taught
    assert "colour" in " ".join(taught.sentences)
    newest = ok(server.http.get(f"{path_of(speaker)}/versions"))["versions"][0]
    assert (newest["profile_version"], newest["cause"]) == (worse + 1, "rollback")
    assert f"speaker={speaker} namespace=default from_version={worse} to_version=1" in server.log()
    assert in_use() == {"correction": True, "dictation": False}

    ok(correct(server, speaker, left, ""))
    ok(correct(server, speaker, corrected, ""))
    emptied = profile_of(server, speaker)
    assert has_voice_of(emptied, enrolled)
    assert not emptied.vocabulary.sentences

    assert ok(roll_back(server, speaker, worse))["enrolled_seconds"] > 330
    assert in_use()["dictation"]
