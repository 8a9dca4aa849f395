"""The threads of live streams, which take the step that is due first."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from idiolect_engine.spare_core import fulfil

Result = TypeVar("Result")

LATELY_SECONDS = 3.0  # the time constant of `load`


class LivePool:
    def __init__(self, threads: int) -> None:
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix="idiolect-live")
        self._lock, self._numbers = threading.Lock(), itertools.count()
        self._waiting: list[tuple[float, int, Callable[[], Any], Future[Any]]] = []
        self._load, self._load_when = 0.0, time.monotonic()

    @property
    def load(self) -> float:
        """How many threads have lately been busy, on average. A step counts once it has ended."""
        return self._load * math.exp((self._load_when - time.monotonic()) / LATELY_SECONDS)

    def submit(self, step: Callable[[], Result], patience: float) -> Future[Result]:
        """Steps that come within `patience` seconds, and have none themselves, go before this one."""
        future = Future[Result]()
        with self._lock:
            heapq.heappush(self._waiting, (time.monotonic() + patience, next(self._numbers), step, future))
        self._threads.submit(self._run_first)
        return future

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        for *_, future in self._waiting:
            future.cancel()

    def _run_first(self) -> None:
        with self._lock:
            *_, step, future = heapq.heappop(self._waiting)
        fulfil(future, lambda: self._noted(step))

    def _noted(self, step: Callable[[], Result]) -> Result:
        started = time.monotonic()
        try:
            return step()
        finally:
            with self._lock:
                now = time.monotonic()
                self._load = self.load - math.expm1((started - now) / LATELY_SECONDS)
                self._load_when = now
