"""Kills of a server and of a worker, and Sentinel failovers, during enrolments, corrections and tunings."""

import subprocess
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import count, cycle, islice

import psutil
import pytest

from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import open_store
from tests.service import sums
from tests.service.calls import enrol, ok, path_of, put_settings, set_words
from tests.service.processes import IDIOLECT, Server, environment, wait_until
from tests.service.redis_servers import Watched
from tests.service.traffic import Traffic
from tests.tuning_speech import ORDERS

KILLS = sums.count_of("KILLS", 0)  # with none there is no tuning either, as that costs a minute
FAILOVERS = sums.count_of("FAILOVERS", 1)
NUMBERS = count()
MODEL = ["--method", "none", "--model", "tiny"]


class Tuned:
    """A speaker who always has a tuning open, and the worker that runs it."""

    def __init__(self, server, store, temporary):
        self._server, self._store, self._temporary = server, store, temporary
        self._requests, self._tunings, self._enrolments = TuningRequests(store, None), {}, {}
        ok(put_settings(server, "tuned", keep_recordings=True))
        for text in ORDERS:
            self.enrol(text)

    def enrol(self, text=ORDERS[0]):
        key = str(len(self._enrolments))
        self._enrolments[key] = ok(enrol(self._server, "tuned", text, key=key))["profile_version"]

    def start_worker(self):
        settings = environment(IDIOLECT_STORE=self._server.store_url, TMPDIR=str(self._temporary))
        self._worker = subprocess.Popen([*IDIOLECT, "worker", *MODEL], env=settings)

    def kill_worker(self):
        self._worker.kill()
        self._worker.wait()

    def request(self):
        self._tunings.setdefault(self._server.http.post(f"{path_of('tuned')}/tunings").json()["id"])

    def wait_for_training(self):
        def is_training():
            if self._is_idle():
                self.request()
            return psutil.Process(self._worker.pid).children()

        wait_until(is_training, 600)

    def finish_and_check(self):
        while wait_until(self._is_idle, 1800) and not self._states()["adopted"]:
            assert not self._states()["rejected"]
            self.request()
        assert all(tuning and not tuning.is_open for tuning in self._tunings.values()), "a tuning is lost"
        assert all("cut short" in one.message for one in self._tunings.values() if one.state == "failed")
        receipts = {key: receipt.version for key, receipt in self._store.receipts("tuned").items()}
        assert receipts == self._enrolments
        adopted = [one.profile_version for one in self._tunings.values() if one.state == "adopted"]
        profile = self._store.load("tuned").profile
        assert sorted([*adopted, *receipts.values()]) == list(range(1, profile.version + 1))
        assert profile.adapter
        print(f"tunings: {dict(self._states())}")

    def _is_idle(self):
        latest = self._requests.listed("tuned")
        self._tunings |= {tuning.id: tuning for tuning in latest}
        return not any(tuning.is_open for tuning in latest)

    def _states(self):
        return Counter(tuning.state for tuning in self._tunings.values() if tuning)


@contextmanager
def tuning(server, store, temporary):
    if not KILLS:
        yield None
        return
    tuned = Tuned(server, store, temporary)
    tuned.start_worker()
    try:
        yield tuned
        tuned.finish_and_check()
    finally:
        tuned.kill_worker()


def seconds_until_writes_resume(server, watched, cause):
    """From the promotion to the reply to a write on the new primary, for a client that writes in turn."""
    new, promoted, is_over = watched.replica, threading.Event(), threading.Event()

    def write_until_it_lands():
        while not is_over.wait(0.05):
            counts, word = promoted.is_set(), f"word{next(NUMBERS)}"
            reply = set_words(server, "writer", word)
            answered = time.monotonic()
            if counts and reply.is_success:
                with closing(open_store(new.url)) as store:
                    if (stored := store.load("writer")) and stored.profile.vocabulary.words[0].text == word:
                        return answered

    with ThreadPoolExecutor(1) as pool:
        landed = pool.submit(write_until_it_lands)
        try:
            with watched.failover(cause):
                watched.wait_for_promotion()
                started = time.monotonic()
                promoted.set()
                return landed.result(120) - started
        finally:
            is_over.set()


@pytest.mark.slow
def test_kills_and_failovers_lose_only_what_was_not_replicated(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with (
        Watched(tmp_path, down_after=3) as watched,
        Server(watched.url, tmp_path, *MODEL, "--no-worker", TMPDIR=str(temporary)) as server,
        closing(open_store(watched.url)) as store,
        tuning(server, store, temporary) as tuned,
    ):
        traffic, delays, lost = Traffic(server, store), defaultdict(list), Counter()
        for victim in islice(cycle(["worker", "server"]), KILLS):
            if victim == "worker":
                tuned.wait_for_training()
                with traffic.running():
                    tuned.kill_worker()
                tuned.start_worker()
            else:
                with traffic.running():
                    server.process.kill()
                server.kill()
                server.start()
            traffic.check_and_retry()
        for cause in islice(cycle(["ordered", "hung", "killed"]), FAILOVERS):
            if tuned:
                tuned.wait_for_training()
                tuned.enrol()
            replicated = traffic.acknowledged()
            watched.wait_until_ready()
            with traffic.running():
                delays[cause].append(round(seconds_until_writes_resume(server, watched, cause), 2))
            missing = traffic.take_back_lost()
            assert not missing & replicated
            lost[cause] += len(missing)
            traffic.check_and_retry()
        print(f"{KILLS} kills and {FAILOVERS} failovers; {traffic.report()}")
        print(f"lost in failovers: {dict(lost)}; seconds until writes resumed: {dict(delays)}")
    assert not [path for path in temporary.rglob("*") if path.is_file()]
