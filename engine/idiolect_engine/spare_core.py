"""Work for a core that is idle: lending one to the work on a thread, and giving up what is not needed."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import TypeVar

Result = TypeVar("Result")
# Calls its argument on another thread. It may do so late, or not at all.
Submit = Callable[[Callable[[], None]], object]

_lent = ContextVar[Submit | None]("lent", default=None)
_unwanted = ContextVar[threading.Event | None]("unwanted", default=None)


def fulfil(future: Future[Result], work: Callable[[], Result]) -> None:
    """Unless the future was cancelled. An error is raised to whoever takes the result."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
            if not isinstance(error, Exception):  # Ctrl-C must not wait for that
                raise


@contextmanager
def lending(submit: Submit) -> Iterator[None]:
    token = _lent.set(submit)
    try:
        yield
    finally:
        _lent.reset(token)


def begin(work: Callable[[], Result]) -> Callable[[], Result]:
    """On the lent core, if there is one. Whoever asks for the result does the work if it has not begun."""
    future = Future[Result]()
    if submit := _lent.get():
        submit(partial(fulfil, future, work))
    return cache(lambda: work() if future.cancel() else future.result())


def until(unwanted: threading.Event, work: Callable[[], Result]) -> Result:
    """Raises CancelledError at the work's next `stop_if_unwanted` after the event."""
    token = _unwanted.set(unwanted)
    try:
        return work()
    finally:
        _unwanted.reset(token)


def stop_if_unwanted() -> None:
    if (unwanted := _unwanted.get()) and unwanted.is_set():
        raise CancelledError
