"""Work that will probably be needed soon, done by whichever thread is free."""

import threading
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from typing import Generic, TypeVar

from idiolect_engine.spare_core import Submit, fulfil

Result = TypeVar("Result")


class WorkAhead(Generic[Result]):
    """One thread plans and takes. It waits only for work that is under way, so it needs no helper at all."""

    def __init__(self, submit: Submit) -> None:
        self._submit, self._lock = submit, threading.Lock()
        self._waiting: dict[Hashable, Callable[[], Result]] = {}
        self._begun: dict[Hashable, Future[Result]] = {}

    def take(
        self,
        key: Hashable,
        work: Callable[[], Result],
        following: Iterable[tuple[Hashable, Callable[[], Result]]],
    ) -> Result:
        """The result of `work`, which `key` names. Helpers go on to `following`, and drop earlier plans."""
        planned = dict(following)
        with self._lock:
            begun = self._begun.get(key)
            self._begun = {name: self._begun[name] for name in planned if name in self._begun}
            self._waiting = {name: own for name, own in planned.items() if name not in self._begun}
            offers = len(self._waiting)
        for _ in range(offers):
            self._submit(self._do_next)
        if begun is None:
            return work()
        if not begun.done():
            self._do_next()
        return begun.result()

    def close(self) -> None:
        """Nothing more is begun."""
        with self._lock:
            self._waiting, self._begun = {}, {}

    def _do_next(self) -> None:
        with self._lock:
            if not self._waiting:
                return
            key = next(iter(self._waiting))
            work, future = self._waiting.pop(key), self._begun.setdefault(key, Future())
        fulfil(future, work)
