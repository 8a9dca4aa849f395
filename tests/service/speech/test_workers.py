import asyncio
import threading
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from idiolect_engine.spare_core import begin
from idiolect_service.speech import live_pool, workers
from tests.service.processes import wait_until


@pytest.fixture
def clock(monkeypatch):
    """The live threads', which moves only when it is set."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(live_pool, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.fixture
def two_cores(monkeypatch, clock):
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    with closing(workers.Workers()) as pool:
        yield pool


def test_a_final_goes_before_partials_but_not_for_ever(monkeypatch, clock):
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    pool, order, release = workers.Workers(), [], threading.Event()

    async def run():
        steps = [asyncio.create_task(pool.run_live(release.wait, 60))]
        for when, name in [(0.0, "partial 1"), (0.5, "partial 2"), (0.9, "final 1"), (1.2, "final 2")]:
            await asyncio.sleep(0)
            clock.now = when
            run_step = pool.run_live if "final" in name else pool.run_partial
            steps.append(asyncio.create_task(run_step(order.append, name)))
        await asyncio.sleep(0)
        assert not pool.has_spare_core
        release.set()
        await asyncio.gather(*steps)

    with closing(pool):
        asyncio.run(run())
    assert order == ["final 1", "partial 1", "final 2", "partial 2"]


def test_a_core_is_spare_unless_live_work_has_lately_filled_half_of_them(two_cores, clock):
    both = threading.Barrier(2, lambda: setattr(clock, "now", clock.now + 3))

    async def run():
        assert await two_cores.run_live(lambda: two_cores.has_spare_core)
        await asyncio.gather(two_cores.run_live(both.wait, 60), two_cores.run_partial(both.wait, 60))

    asyncio.run(run())
    assert not two_cores.has_spare_core
    clock.now += 1
    assert two_cores.has_spare_core


def test_partials_lose_whisper_and_then_the_first_pass_as_the_load_grows(two_cores, clock):
    both = threading.Barrier(2, lambda: setattr(clock, "now", clock.now + 30))

    async def run():
        await asyncio.gather(two_cores.run_live(both.wait, 60), two_cores.run_live(both.wait, 60))

    assert two_cores.rewriter(lambda: 7).result(60) == 7
    asyncio.run(run())
    assert two_cores.rewriter is None
    assert not two_cores.is_overloaded  # by a few clients that pour recordings in
    with ExitStack() as streams:
        for _ in range(20):
            streams.enter_context(two_cores.stream_open())
        assert two_cores.is_overloaded
        clock.now += 2
        assert not two_cores.is_overloaded
        assert two_cores.rewriter is None
        clock.now += 3
        assert two_cores.rewriter


def test_live_work_is_lent_a_core_only_on_a_quiet_server(two_cores, clock):
    both = threading.Barrier(2, lambda: setattr(clock, "now", clock.now + 30))

    def is_helped(seconds):
        begun = threading.Event()
        begin(begun.set)
        return begun.wait(seconds)

    async def run():
        assert await two_cores.run_live(is_helped, 60)
        assert two_cores.rewriter(lambda: is_helped(60)).result(60)
        await asyncio.gather(two_cores.run_live(both.wait, 60), two_cores.run_live(both.wait, 60))
        assert not await two_cores.run_live(is_helped, 0.2)

    asyncio.run(run())


def test_a_file_works_ahead_only_on_a_core_that_nothing_else_wants(two_cores):
    async def is_done(submit):
        """From within one of the file's own steps."""
        done = []
        await two_cores.run(lambda: submit(lambda: done.append(1)).result(60))
        return bool(done)

    async def run():
        with two_cores.idle_cores() as submit:
            assert await is_done(submit)
            with two_cores.stream_open():
                assert not await is_done(submit)
            release = threading.Event()
            other_file = asyncio.create_task(two_cores.run(release.wait, 60))
            await asyncio.sleep(0)
            assert not await is_done(submit)
            release.set()
            await other_file
            assert await is_done(submit)
        assert not await is_done(submit)

    asyncio.run(run())


def test_files_take_half_the_cores_while_a_stream_is_open_and_never_its_threads(monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 4)
    pool, started, release = workers.Workers(), [], threading.Event()

    async def until_started(count):
        await asyncio.to_thread(wait_until, lambda: len(started) >= count)

    async def run():
        with pool.stream_open():
            files = asyncio.gather(
                *(pool.run(lambda: (started.append(1), release.wait(60))) for _ in range(8))
            )
            await until_started(2)
            await asyncio.sleep(0.2)
            assert await pool.run_live(len, started) == 2
        await until_started(4)
        release.set()
        await files

    with closing(pool):
        asyncio.run(run())


def test_work_that_nobody_waits_for_stops_at_its_next_step():
    started, abandoned, steps = threading.Event(), threading.Event(), []

    def work():
        for step in range(3):
            steps.append(step)
            started.set()
            yield abandoned.wait()

    async def wait_for_all():
        return [step async for step in pool.iterate(work())]

    async def abandon():
        task = asyncio.create_task(wait_for_all())
        await asyncio.to_thread(started.wait)
        task.cancel()
        await asyncio.wait([task])
        abandoned.set()

    with closing(workers.Workers()) as pool:
        asyncio.run(abandon())
    assert steps == [0]
