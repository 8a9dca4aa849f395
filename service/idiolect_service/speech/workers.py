"""Threads for CPU work, which must stay off the event loop."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import ParamSpec, TypeVar

from loky import cpu_count as usable_cores  # it knows a container's quota

from idiolect_engine.spare_core import Submit, lending
from idiolect_service.monitoring import metrics
from idiolect_service.speech.live_pool import LivePool

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

YIELD_SECONDS = 1.0  # at most, before each step of other work, so that fast streams cannot starve it
PARTIAL_PATIENCE_SECONDS = 1.0  # for which later steps that may bring a final go first
SPARE_UNDER = 0.5  # of the cores, in live work
REWRITING_UNDER = 0.3  # the same, for work that only makes partials better
OVERLOADED_OVER = 0.85  # the same; above it, finals queue for each other
FEW_STREAMS = 4  # to a core; they fill it only if they pour in recordings, and then nobody is waiting


class Workers:
    """Live streams have a thread a core to themselves, so they never queue behind a file.

    Other work has as many, but uses half while a stream is open, and holds back while streams fill the
    cores. Waiting on a store is done elsewhere, so that a slow store idles no core.
    """

    def __init__(self) -> None:
        self.cores = usable_cores()
        self._live_pool = LivePool(self.cores)
        self._pool = ThreadPoolExecutor(self.cores, thread_name_prefix="idiolect-engine")
        self._ahead_pool = ThreadPoolExecutor(max(self.cores - 1, 1), thread_name_prefix="idiolect-ahead")
        self._lent_pool = ThreadPoolExecutor(1, thread_name_prefix="idiolect-lent")
        self._changed = threading.Condition()
        # Live and asked steps count from when they are queued, the others while they have a core.
        self._busy = {"streams": 0, "live_steps": 0, "asked_steps": 0, "other_steps": 0, "ahead_steps": 0}

    @property
    def has_spare_core(self) -> bool:
        """Whether live work has lately used well under the cores, and none is queued. For any thread."""
        return self._busy["live_steps"] <= self.cores and self._live_pool.load < SPARE_UNDER * self.cores

    @property
    def rewriter(self) -> Submit | None:
        """For Whisper's work on partials, on a thread beside the stream's. None under load."""
        return (lambda work: self._ahead_pool.submit(self._lent_a_core, work)) if self._is_quiet else None

    def draft(self, work: Callable[[], None]) -> None:
        """For a final that is begun in a pause. It takes its turn with those that are due."""
        self._submit_live(work, 0.0)

    @property
    def _is_quiet(self) -> bool:
        return self.has_spare_core and self._live_pool.load < REWRITING_UNDER * self.cores

    @property
    def is_overloaded(self) -> bool:
        """Whether finals will be late unless streams go without partials."""
        is_crowded = self._busy["streams"] > FEW_STREAMS * self.cores
        return is_crowded and self._live_pool.load > OVERLOADED_OVER * self.cores

    @contextmanager
    def stream_open(self) -> Iterator[None]:
        with self._counted("streams"):
            yield

    async def run_live(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        return await self._run_live(partial(work, *args, **kwargs), 0.0)

    async def run_partial(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Live work that no final is waiting for. Under load, it lets the rest go first for a while."""
        return await self._run_live(partial(work, *args, **kwargs), PARTIAL_PATIENCE_SECONDS)

    async def run(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with self._counted("asked_steps"):
            return await asyncio.wrap_future(self._pool.submit(self._in_turn, partial(work, *args, **kwargs)))

    async def iterate(self, items: Iterator[Result]) -> AsyncIterator[Result]:
        """Each item queues for a thread anew, so a long file takes turns with short ones."""
        while (item := await self.run(lambda: next(items, None))) is not None:
            yield item

    @contextmanager
    def idle_cores(self) -> Iterator[Submit]:
        """For a file's work ahead. That is dropped if other work wants the core, or the block was left."""
        is_over = threading.Event()
        try:
            yield lambda work: self._ahead_pool.submit(self._if_idle, work, is_over)
        finally:
            is_over.set()

    def close(self) -> None:
        self._live_pool.close()
        self._pool.shutdown(cancel_futures=True)
        self._ahead_pool.shutdown(cancel_futures=True)
        self._lent_pool.shutdown(cancel_futures=True)

    async def _run_live(self, step: Callable[[], Result], patience: float) -> Result:
        with self._counted("live_steps"):
            return await asyncio.wrap_future(self._submit_live(step, patience))

    def _submit_live(self, step: Callable[[], Result], patience: float) -> Future[Result]:
        return self._live_pool.submit(partial(self._lent_a_core, step), patience)

    def _lent_a_core(self, step: Callable[[], Result]) -> Result:
        """On a quiet server, an utterance's two encoders run side by side."""

        def submit(work: Callable[[], None]) -> None:
            if self.cores > 1 and self._is_quiet:
                self._lent_pool.submit(_timed, metrics.STREAM, work)

        with lending(submit):
            return _timed(metrics.STREAM, step)

    def _in_turn(self, step: Callable[[], Result]) -> Result:
        with self._changed:
            self._changed.wait_for(lambda: self._has_room("other_steps"))
            self._busy["other_steps"] += 1
            self._changed.wait_for(lambda: self._busy["live_steps"] < self.cores, YIELD_SECONDS)
        try:
            return _timed(metrics.UPLOAD, step)
        finally:
            self._count("other_steps", -1)

    def _if_idle(self, step: Callable[[], None], is_over: threading.Event) -> None:
        with self._changed:
            is_idle = self._has_room("asked_steps") and self._has_room("other_steps")
            if is_over.is_set() or not is_idle or not self.has_spare_core:
                return
            self._busy["ahead_steps"] += 1
        try:
            _timed(metrics.UPLOAD, step)
        finally:
            self._count("ahead_steps", -1)

    def _has_room(self, steps: str) -> bool:
        share = max(1, self.cores // 2) if self._busy["streams"] else self.cores
        return self._busy[steps] + self._busy["ahead_steps"] < share

    @contextmanager
    def _counted(self, name: str) -> Iterator[None]:
        self._count(name, 1)
        try:
            yield
        finally:
            self._count(name, -1)

    def _count(self, name: str, change: int) -> None:
        with self._changed:
            self._busy[name] += change
            self._changed.notify_all()


def _timed(kind: str, step: Callable[[], Result]) -> Result:
    started = time.thread_time()
    try:
        return step()
    finally:
        metrics.CPU_SECONDS.labels(kind).inc(time.thread_time() - started)
