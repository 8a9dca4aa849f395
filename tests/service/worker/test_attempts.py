"""What becomes of a job, whatever happens during it. The training is stood in for."""

import subprocess
import sys
import threading
import time
from contextlib import closing, nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from idiolect_engine import Verdict
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.tuning import HeldOutSentence
from idiolect_service import limits
from idiolect_service.errors import CapacityError
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import Step, open_store
from idiolect_service.stores.attachments import CHECKPOINT
from idiolect_service.stores.queue import Job
from idiolect_service.worker import attempt
from idiolect_service.worker.at_once import tune_at_once
from idiolect_service.worker.loop import Worker
from idiolect_service.worker.process import Death, Refusal
from tests.service.processes import wait_until
from tests.service.teaching import agree, keep, teach, traces
from tests.tuning_speech import random_adapter

BETTER = Verdict(random_adapter("tiny"), HeldOut(50, 9, 4), "Better.")


@pytest.fixture
def store(store_url):
    with closing(open_store(store_url)) as opened:
        agree(opened, "ada")
        keep(opened, "ada", "first")
        yield opened


@pytest.fixture
def requests(store):
    return TuningRequests(store, "tiny")


@pytest.fixture
def run(store, requests, monkeypatch):
    """An attempt at ada's latest tuning, whose training `saves`, does `meanwhile` and then ends so."""

    def run(ending, meanwhile=lambda: None, stop=None, saves=None):
        def start(task):
            def end(seconds):
                if steps:
                    return steps.pop()
                meanwhile()
                return ending

            run.task, steps = task, [None] * bool(saves)
            return nullcontext(SimpleNamespace(ending=end, progress=0.5, checkpoint=saves or task.checkpoint))

        monkeypatch.setattr(attempt, "TuningProcess", start)
        job = Job("default", "ada", requests.listed("ada")[0].id)
        return attempt.Attempt(store, job, {}).run(stop or threading.Event())

    return run


def standing(store):
    return TuningRequests(store, None).listed("ada")[0].state, store.load("ada").profile.adapter is not None


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        (BETTER, ("adopted", True)),
        (Verdict(None, HeldOut(50, 9, 9), "No better."), ("rejected", False)),
        (Refusal("Too few sentences."), ("failed", False)),
    ],
)
def test_each_ending_is_recorded_once(store, requests, run, ending, expected):
    assert requests.request("ada") == requests.request("ada")
    assert [run(ending), run(BETTER)] == ["finish", "finish"]
    assert (standing(store), requests.listed("ada")[0].message) == (expected, ending.message)
    assert store.load("ada").profile.version == 2 + expected[1]


def test_a_lesson_that_comes_meanwhile_is_not_lost(store, requests, run):
    requests.request("ada")
    run(BETTER, lambda: keep(store, "ada", "second"))
    assert (standing(store), store.load("ada").profile.statistics.counts.sum()) == (("adopted", True), 150)


@pytest.mark.parametrize(
    ("meanwhile", "cause"),
    [
        (lambda store: teach(store, "ada", 0, Step("reset", restores=0)), "reset"),
        (lambda store: KeptRecordings(store).change_settings("ada", keep_recordings=False), "deleted"),
        (lambda store: KeptRecordings(store).delete_all("ada"), "deleted"),
        (lambda store: KeptRecordings(store).delete("ada", "first"), "deleted"),
    ],
)
def test_what_was_taken_back_meanwhile_is_not_adopted(store, requests, run, meanwhile, cause):
    requests.request("ada")
    assert run(BETTER, lambda: meanwhile(store)) == "finish"
    assert standing(store) == ("failed", False)
    assert cause in requests.listed("ada")[0].message


@pytest.mark.parametrize("ending", [BETTER, None], ids=["at the end", "in the middle"])
def test_a_deleted_speaker_does_not_come_back(store, store_url, requests, run, ending):
    requests.request("ada")
    claim = store.queue.claim(60)
    assert run(ending, lambda: store.delete("ada")) == "finish"
    store.queue.finish(claim)
    assert (traces(store_url, "ada"), traces(store_url, "{tunings}")) == ([], [])


def test_a_new_speaker_of_the_same_name_gets_nothing(store, requests, run):
    requests.request("ada")
    run(BETTER, lambda: (store.delete("ada"), agree(store, "ada")))
    assert (store.load("ada").profile.adapter, requests.listed("ada")) == (None, [])


def test_a_living_workers_tuning_is_not_run_twice(store, requests, run):
    requests.request("ada")
    others = []
    run(BETTER, lambda: others.append(run(Refusal("The second."))))
    assert (others, standing(store)) == (["wait"], ("adopted", True))


def test_a_worker_that_was_given_up_for_dead_changes_nothing(store, requests, run, monkeypatch):
    monkeypatch.setattr(limits, "LEASE_SECONDS", 0)
    requests.request("ada")
    run(BETTER, lambda: run(Refusal("The second.")))
    assert standing(store) == ("failed", False)


def test_a_training_that_keeps_dying_is_given_up_but_an_orderly_stop_does_not_count(store, requests, run):
    requests.request("ada")
    (stop := threading.Event()).set()
    assert {run(None, stop=stop) for _ in range(4)} == {"release"}
    assert standing(store) == ("queued", False)
    assert [run(Death(-9)) for _ in range(4)] == ["release"] * 3 + ["finish"]
    assert "memory" in requests.listed("ada")[0].message


def test_a_tuning_goes_on_from_its_checkpoint_however_often_it_is_killed(store, requests, run):
    requests.request("ada")
    given = []
    for step in b"12345":
        assert run(Death(-9), saves=bytes([step])) == "release"
        given.append(run.task.checkpoint)
    assert given == [None, b"1", b"2", b"3", b"4"]
    assert [run(Death(-9)) for _ in range(3)] == ["release", "release", "finish"]
    assert (standing(store), store.attachment("ada", CHECKPOINT)) == (("failed", False), None)


@pytest.mark.parametrize(
    "end",
    [
        lambda recordings, run: run(BETTER),
        lambda recordings, run: run(Refusal("Too few sentences.")),
        lambda recordings, run: recordings.delete("ada", "first"),
        lambda recordings, run: recordings.change_settings("ada", keep_dictation=False),
        lambda recordings, run: recordings.change_settings("ada", keep_recordings=False),
    ],
    ids=["adopted", "refused", "a recording deleted", "no more dictation", "no more consent"],
)
def test_a_checkpoint_is_erased_with_its_tuning_or_its_recordings(store, tmp_path, requests, run, end):
    def is_in_a_file():
        return any(b"what was said" in file.read_bytes() for file in tmp_path.glob("profiles.sqlite3*"))

    (recordings := KeptRecordings(store)).change_settings("ada", keep_dictation=True)
    keep(store, "ada", "second", source="dictation")
    requests.request("ada")
    run(Death(-9), saves=b"what was said")
    assert store.attachment("ada", CHECKPOINT) == b"what was said"
    end(recordings, run)
    assert (store.attachment("ada", CHECKPOINT), is_in_a_file()) == (None, False)


def test_dictation_is_tuned_on_only_while_idle_until_somebody_asks(store, requests, run, monkeypatch):
    monkeypatch.setattr(limits, "SETTLING_SECONDS", 0)
    KeptRecordings(store).change_settings("ada", keep_dictation=True)
    keep(store, "ada", "second", source="dictation")
    requests.request("ada", is_automatic=True)
    assert (run(None, lambda: requests.request("ada")), run.task.only_while_idle) == ("release", True)
    assert (run(BETTER), run.task.only_while_idle) == ("finish", False)


@pytest.mark.parametrize(("whisper", "is_due"), [("small", True), ("large", False)])
def test_dictation_alone_starts_a_tuning_if_there_is_a_teacher(store, whisper, is_due):
    KeptRecordings(store).change_settings("ada", keep_dictation=True)
    keep(store, "ada", "second", limits.FIRST_TUNING_SECONDS, "dictation")
    (requests := TuningRequests(store, whisper)).request_if_due("ada")
    assert len(requests.listed("ada")) == is_due


def test_a_tuning_is_due_for_another_whisper_but_two_do_not_take_turns(store, requests, run, monkeypatch):
    def whispers_after(whisper, **how):
        TuningRequests(store, whisper).request_if_due("ada", **how)
        run(BETTER)
        return [tuning.whisper for tuning in requests.listed("ada")]

    monkeypatch.setattr(limits, "SETTLING_SECONDS", 0)
    requests.request("ada")
    run(BETTER)
    assert whispers_after("small", may_switch=False) == ["tiny"]
    assert whispers_after("small") == whispers_after("small") == whispers_after("tiny") == ["small", "tiny"]
    monkeypatch.setattr(limits, "SWITCHING_SECONDS", 0)
    assert whispers_after("tiny") == ["tiny", "small", "tiny"]


def test_a_full_queue_refuses_and_leaves_no_tuning(store, requests, monkeypatch):
    monkeypatch.setattr(limits, "QUEUED_TUNINGS", 1)
    store.queue.add(Job("default", "bob", "other"), 1)
    with pytest.raises(CapacityError, match="limit"):
        requests.request("ada")
    assert requests.listed("ada") == []


def test_enough_new_speech_starts_a_tuning_once_the_speaker_is_silent(store, requests, run, monkeypatch):
    def states_after(name, seconds):
        time.sleep(0.01)
        keep(store, "ada", name, seconds)
        requests.request_if_due("ada")
        return [tuning.state for tuning in requests.listed("ada")]

    assert states_after("second", limits.FIRST_TUNING_SECONDS - 50) == []
    assert states_after("third", 10) == ["queued"]
    assert run(BETTER) == "wait"
    monkeypatch.setattr(limits, "SETTLING_SECONDS", 0)
    assert run(BETTER) == "finish"
    assert states_after("fourth", 140) == ["adopted"]
    assert states_after("fifth", 20) == ["queued", "adopted"]
    assert store.queue.claim(60).job.speaker == "ada"


def test_asking_for_a_tuning_ends_an_automatic_ones_wait(store, requests, run):
    waiting = requests.request("ada", is_automatic=True)
    assert requests.request("ada").id == waiting.id
    assert run(BETTER) == "finish"


def test_a_tuning_quotes_only_recordings_that_are_kept(store, requests, run):
    def quoted():
        return [[one.text for one in tuning.sentences] for tuning in requests.listed("ada")]

    keep(store, "ada", "second")
    sentences = tuple(HeldOutSentence(text, "a", "b") for text in ("First.", "Second."))
    for ending in (replace(BETTER, sentences=sentences), replace(BETTER, adapter=None, sentences=sentences)):
        requests.request("ada")
        run(ending)
    assert quoted() == [["First.", "Second."], []]
    KeptRecordings(store).delete("ada", "first")
    assert quoted() == [["Second."], []]
    KeptRecordings(store).change_settings("ada", keep_recordings=False)
    assert quoted() == [[], []]


def test_a_worker_takes_over_from_a_command_that_was_killed(store, store_url, requests, monkeypatch):
    command = f"""
from idiolect_service.stores import open_store
from idiolect_service.worker import at_once, attempt
import os
attempt.TuningProcess = lambda task: os.kill(os.getpid(), 9)
at_once.tune_at_once(open_store({store_url!r}), "ada", {{}}, "tiny", lambda tuning: None)
"""
    assert subprocess.run([sys.executable, "-c", command]).returncode == -9
    assert standing(store) == ("running", False)
    monkeypatch.setattr(limits, "LEASE_SECONDS", 0.0)
    assert standing(store) == ("queued", False)

    process = SimpleNamespace(ending=lambda seconds: BETTER)
    monkeypatch.setattr(attempt, "TuningProcess", lambda task: nullcontext(process))
    with Worker(store, {}, "tiny").in_background():
        wait_until(store.queue.is_empty)
    assert standing(store) == ("adopted", True)


def test_a_command_that_ends_its_tuning_leaves_no_job(store, monkeypatch):
    process = SimpleNamespace(ending=lambda seconds: BETTER)
    monkeypatch.setattr(attempt, "TuningProcess", lambda task: nullcontext(process))
    assert tune_at_once(store, "ada", {}, "tiny", lambda tuning: None).state == "adopted"
    assert store.queue.is_empty()
