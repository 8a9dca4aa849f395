"""Threads for CPU work, which must stay off the event loop."""

import asyncio
import math
import os
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import ParamSpec, TypeVar

from idiolect_service.monitoring import metrics

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")  # a container's: microseconds in each period, then the period
YIELD_SECONDS = 1.0  # at most, before each step of other work, so that fast streams cannot starve it


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, CPU_QUOTA.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


class Workers:
    """Live streams have a thread a core to themselves, so they never queue behind a file.

    Other work has as many, but uses half while a stream is open, and holds back while streams fill the
    cores. Waiting on a store is done elsewhere, so that a slow store idles no core.
    """

    def __init__(self) -> None:
        self._cores = usable_cores()
        self._live_pool = ThreadPoolExecutor(self._cores, thread_name_prefix="idiolect-live")
        self._pool = ThreadPoolExecutor(self._cores, thread_name_prefix="idiolect-engine")
        self._changed = threading.Condition()
        self._busy = {"streams": 0, "live_steps": 0, "other_steps": 0}

    @contextmanager
    def stream_open(self) -> Iterator[None]:
        with self._counted("streams"):
            yield

    async def run_live(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with self._counted("live_steps"):
            step = partial(work, *args, **kwargs)
            return await asyncio.wrap_future(self._live_pool.submit(_timed, metrics.STREAM, step))

    async def run(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        return await asyncio.wrap_future(self._pool.submit(self._in_turn, partial(work, *args, **kwargs)))

    async def iterate(self, items: Iterator[Result]) -> AsyncIterator[Result]:
        """Each item queues for a thread anew, so a long file takes turns with short ones."""
        while (item := await self.run(lambda: next(items, None))) is not None:
            yield item

    def close(self) -> None:
        self._live_pool.shutdown(cancel_futures=True)
        self._pool.shutdown(cancel_futures=True)

    def _in_turn(self, step: Callable[[], Result]) -> Result:
        with self._changed:
            self._changed.wait_for(self._has_room)
            self._busy["other_steps"] += 1
            self._changed.wait_for(lambda: self._busy["live_steps"] < self._cores, YIELD_SECONDS)
        try:
            return _timed(metrics.UPLOAD, step)
        finally:
            self._count("other_steps", -1)

    def _has_room(self) -> bool:
        share = max(1, self._cores // 2) if self._busy["streams"] else self._cores
        return self._busy["other_steps"] < share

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
