"""Which Redis the sentinels take for the primary.

redis-py's own Sentinel asks only when it connects, and believes the first answer. So it stays with a former
primary that hangs, or that has not been told. Here a thread for each sentinel keeps asking.
"""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import redis

from idiolect_service.stores.redis_channel import FAILURES, opened, unusable
from idiolect_service.stores.redis_url import SentinelUrl

ASKING_SECONDS = 0.1  # a sentinel's own tick, of which a failover takes several before it promotes a replica
FRESH_SECONDS = 1.0  # for which an answer counts
WAIT_SECONDS = 3.0


class Answer(NamedTuple):
    epoch: int  # each failover raises it
    is_promoting: bool  # a failover has begun, and `address` is still the old primary's
    address: str
    asked: float


class Sentinels:
    def __init__(self, url: SentinelUrl, on_primary: Callable[[str], None]) -> None:
        """`on_primary` is given each new primary's address, before any caller goes on."""
        self._url, self._on_primary = url, on_primary
        # A failover needs more than half of them, so one of any half knows of it.
        self._needed = (len(url.sentinels) + 1) // 2
        self._answers: dict[str, Answer] = {}
        self._failures: dict[str, str] = {}
        self._address: str | None = None
        self._is_started = self._is_overdue = False
        self._changed = threading.Condition()
        self._closed = threading.Event()

    def wait_for_primary(self, *, writes: bool) -> None:
        """A read makes do with the last one known. After one caller has waited in vain, none waits."""
        with self._changed:
            self._start()
            if self._address and not writes:
                return
            self._changed.wait_for(self._is_decided, WAIT_SECONDS)
            if doubt := self._doubt():
                self._is_overdue = True
                raise unusable(self._url.location, doubt)

    def close(self) -> None:
        with self._changed:
            self._closed.set()

    def _start(self) -> None:
        if not self._is_started:
            self._is_started = True
            for name in self._url.sentinels:
                threading.Thread(target=self._watch, args=[name], name="redis-sentinel", daemon=True).start()

    def _is_decided(self) -> bool:
        is_hopeless = len(self._url.sentinels) - len(self._failures) < self._needed
        return is_hopeless or self._is_overdue or not self._doubt()

    def _doubt(self) -> str | None:
        if newest := self._newest():
            return "it is failing over" if newest.is_promoting else None
        silent = [name for name in self._url.sentinels if name not in self._fresh()]
        causes = "; ".join(f"{name}: {self._failures.get(name, 'no answer')}" for name in silent)
        return f"too few of its sentinels name a primary ({causes})"

    def _fresh(self) -> dict[str, Answer]:
        since = time.monotonic() - FRESH_SECONDS
        return {name: answer for name, answer in self._answers.items() if answer.asked > since}

    def _newest(self) -> Answer | None:
        fresh = self._fresh()
        return max(fresh.values()) if len(fresh) >= self._needed else None

    def _watch(self, name: str) -> None:
        with opened(self._url.sentinels[name], protocol=2) as sentinel:
            while not self._closed.is_set():
                try:
                    self._note(name, _ask(sentinel, self._url.service))
                except FAILURES as error:
                    self._note(name, str(error).rstrip("."))
                self._closed.wait(ASKING_SECONDS)

    def _note(self, name: str, outcome: Answer | str) -> None:
        with self._changed:
            if isinstance(outcome, Answer):
                self._answers[name] = outcome
                self._failures.pop(name, None)
            else:
                self._failures[name] = outcome
            if (newest := self._newest()) and not self._closed.is_set():
                self._is_overdue &= newest.is_promoting
                if newest.address != self._address:
                    self._on_primary(newest.address)
                    self._address = newest.address
            self._changed.notify_all()


def _ask(sentinel: Any, service: str) -> Answer:
    """The state keeps the old address until the other replicas have moved, which may take minutes."""
    asked, pipeline = time.monotonic(), sentinel.pipeline(transaction=False)
    for question in ("MASTER", "GET-MASTER-ADDR-BY-NAME"):
        pipeline.execute_command("SENTINEL", question, service)
    flat, primary = pipeline.execute(raise_on_error=False)
    for reply in (flat, primary or redis.ResponseError("No such master with that name")):
        if isinstance(reply, Exception):
            raise reply
    state = dict(zip(flat[::2], flat[1::2], strict=True))
    is_promoting = b"failover_in_progress" in state[b"flags"] and primary == [state[b"ip"], state[b"port"]]
    host, port = (part.decode() for part in primary)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    return Answer(int(state[b"config-epoch"]), is_promoting, address, asked)
