"""Takes jobs from the queue, one at a time."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import Store
from idiolect_service.stores.queue import Claim
from idiolect_service.worker.attempt import Attempt

log = logging.getLogger(__name__)

IDLE_SECONDS = 0.5


class Worker:
    def __init__(self, store: Store, engine: Mapping[str, Any], whisper: str) -> None:
        """`engine` has the Recogniser's arguments, and `whisper` is the size that they write with."""
        self._store, self._engine, self._whisper = store, engine, whisper
        self.stop = threading.Event()  # a tuning that is under way goes back to the queue

    def run(self) -> None:
        while not self.stop.is_set():
            try:
                if claim := self._store.queue.claim(limits.LEASE_SECONDS):
                    self._attempt(claim)
                    continue
            except StoreError as error:
                log.debug("%s", error)  # requests report an outage, and the lease brings the job back
            except Exception:
                log.exception("A tuning met a fault.")
            self.stop.wait(IDLE_SECONDS)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, name="idiolect-worker", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.stop.set()
            thread.join()

    def _attempt(self, claim: Claim) -> None:
        queue, job = self._store.queue, claim.job
        sequel = Attempt(self._store, job, self._engine).run(self.stop, lambda: queue.renew(claim))
        if sequel == "release":
            queue.release(claim)
        elif sequel == "finish":
            queue.finish(claim)
            # Enough may have been said while it ran.
            TuningRequests(self._store.in_namespace(job.namespace), self._whisper).request_if_due(job.speaker)
