"""`kill -9` at random moments: every acknowledged update is there, and none is half applied."""

import random
import time
from contextlib import closing, suppress
from itertools import count

import numpy as np
import pytest

from idiolect_engine import Lesson, Profile
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_service.errors import StoreError
from idiolect_service.stores import open_store
from tests.service import sums
from tests.service.processes import FORKS, ScriptedServer
from tests.service.teaching import ENROLMENT, TOY_MODEL
from tests.service.traffic import Traffic

pytestmark = pytest.mark.slow

SERVER_KILLS = sums.count_of("SERVER_KILLS", 5)
REDIS_KILLS = sums.count_of("REDIS_KILLS", 2)
WRITER_KILLS = sums.count_of("WRITER_KILLS", 25)


@pytest.fixture
def store(store_url):
    with closing(open_store(store_url)) as opened:
        yield opened


def test_killing_the_server_or_redis_loses_nothing(store, store_url, tmp_path, request):
    with ScriptedServer(store_url, tmp_path) as server:
        traffic = Traffic(server, store)
        for _ in range(SERVER_KILLS):
            with traffic.running():
                server.process.kill()
            server.kill()
            server.start()
            traffic.check_and_retry()
        print(f"{SERVER_KILLS} kills of the server; {traffic.report()}")
        if store_url.startswith("redis"):
            redis_server = request.getfixturevalue("redis_server")
            for _ in range(REDIS_KILLS):
                with traffic.running():
                    redis_server.kill()
                redis_server.start()
                traffic.check_and_retry()
            print(f"{REDIS_KILLS} kills of Redis; {traffic.report()}")


def toy_lessons():
    """As large as real ones, so that a write spans many pages and packets."""
    lessons = [Statistics.empty(1000, 50, 1) for _ in range(3)]
    for seed, lesson in enumerate(lessons):
        lesson.sums[:] = np.random.default_rng(seed).normal(size=lesson.sums.shape)
    return lessons


def write_for_ever(url, first, acknowledgements):
    store, blank = open_store(url), Profile(TOY_MODEL, Statistics.empty(1000, 50, 1))
    lessons = [Lesson(TOY_MODEL, statistics, SegmentCounts()) for statistics in toy_lessons()]

    def write(number):
        lesson = lessons[number % len(lessons)]
        return store.update(
            "ada",
            lambda stored: (stored.profile if stored else blank).learn(lesson),
            ENROLMENT,
            key=str(number),
        )

    with suppress(StoreError):
        for number in count(first):
            acknowledgements.send((number, write(number).version))


@pytest.mark.parametrize(
    ("store_url", "victim"),
    [("sqlite", "writer"), ("redis", "writer"), ("redis", "redis")],
    indirect=["store_url"],
)
def test_a_kill_in_the_middle_of_a_write_loses_nothing(store, store_url, victim, request):
    """A server spends little of its time writing, so few of its kills land there. This does nothing else."""
    acknowledged, moments = {}, random.Random(0)
    for _ in range(WRITER_KILLS if victim == "writer" else REDIS_KILLS):
        received, sent = FORKS.Pipe(duplex=False)
        writer = FORKS.Process(target=write_for_ever, args=(store_url, len(acknowledged), sent), daemon=True)
        writer.start()
        sent.close()
        acknowledged.update([received.recv()])
        time.sleep(moments.uniform(0, 0.05))
        if victim == "redis":
            request.getfixturevalue("redis_server").kill()
            writer.join(60)
            request.getfixturevalue("redis_server").start()
        writer.kill()
        writer.join()
        with received, suppress(EOFError):
            while True:
                acknowledged.update([received.recv()])
        sums.check_sums(store, "ada", toy_lessons(), acknowledged)
    print(f"{len(acknowledged)} updates acknowledged")
