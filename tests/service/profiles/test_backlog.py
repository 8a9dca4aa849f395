"""Lessons that wait for a store, on a real file whose replies can be lost."""

import asyncio
from dataclasses import replace

import pytest

from idiolect_engine import Final, Lesson
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.outcomes import Utterance
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.stores import Step, Store
from idiolect_service.stores.sqlite import SqliteDriver
from tests.service.teaching import TOY_MODEL, expire_memos, learned, teach


class Unreliable(SqliteDriver):
    fault = None

    def commit(self, *arguments):
        is_stored = self.fault != "refuses" and super().commit(*arguments)
        if self.fault:
            raise StoreError("No reply.")
        return is_stored


def utterance(frames):
    pending = PendingWrite()
    pending.add_lesson(Lesson(TOY_MODEL, learned(None, frames).statistics, SegmentCounts(kept=1)))
    pending.add_utterance(Utterance(Final("said", 0, 1, 1, (), (), b"memo", None), None))
    return pending


@pytest.fixture
def store(tmp_path):
    store = Store(Unreliable(tmp_path / "profiles.sqlite3"))
    teach(store, "ada", 1)
    return store


def frames_after_an_outage(store, fault, meanwhile=lambda first: None):
    """The first utterance is sent and fails. Two more are never sent."""
    lineage, lessons, backlog = store.history("ada").lineage, Lessons(StoreCalls(store)), Backlog()

    def write(pending):
        return lessons.store_recognised("ada", lineage, pending, Step("stream", "one"))

    async def outage():
        store.driver.fault, first = fault, utterance(10)
        with pytest.raises(StoreError):
            await write(first)
        held = [
            backlog.hold("stream", pending, write) for pending in (first, utterance(100), utterance(1000))
        ]
        store.driver.fault = None
        meanwhile(first)
        await backlog.wind_up()
        return held

    held = asyncio.run(outage())
    stored = store.load("ada")
    return held, stored and stored.profile.statistics.counts.sum()


@pytest.mark.parametrize("fault", ["refuses", "loses the reply"])
def test_each_lesson_counts_once(store, fault):
    assert frames_after_an_outage(store, fault) == ([True] * 3, 1111)
    assert store.load("ada").profile.version == 3, "those that were never sent are one write"


def test_a_lesson_whose_fate_can_no_longer_be_told_is_not_sent_again(store):
    def an_hour_passes(first):
        expire_memos(f"sqlite:///{store.location}", "ada")
        first.sent -= limits.MEMO_MINUTES * 60_000

    assert frames_after_an_outage(store, "loses the reply", an_hour_passes)[1] == 1111


def test_the_backlog_is_bounded(store, monkeypatch):
    monkeypatch.setattr(limits, "BACKLOG_BYTES", 2 * utterance(1).size)
    assert frames_after_an_outage(store, "refuses") == ([True, True, False], 111)


def test_a_delete_or_a_reset_wins_against_what_is_held(store):
    def reset(first):
        store.update(
            "ada", lambda stored: replace(stored.profile.blank(), version=2), Step("reset", restores=0)
        )

    assert frames_after_an_outage(store, "refuses", reset)[1] == 0
    assert frames_after_an_outage(store, "refuses", lambda first: store.delete("ada"))[1] is None
