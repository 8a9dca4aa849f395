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
from idiolect_service.worker.attempt import Attempt

log = logging.getLogger(__name__)

BUSY_SECONDS = 0.5  # between claims, while others have all the jobs
REVISIT_SECONDS = 3.0  # after which a job that had to wait is offered again


class Worker:
    def __init__(self, store: Store, engine: Mapping[str, Any], tunable: str) -> None:
        """`engine` has the Recogniser's arguments, and `tunable` names the writer that they give."""
        self._store, self._engine, self._tunable = store, engine, tunable
        self.stop = threading.Event()  # a tuning that is under way goes back to the queue

    def run(self) -> None:
        pause, failure = 0.0, None
        while not self.stop.wait(pause):
            pause = self._store.queue.idle_seconds
            try:
                if not self._store.queue.is_empty():
                    pause = 0.0 if self._take_one() else BUSY_SECONDS
                failure = None
            except StoreError as error:  # the lease brings the job back
                if str(error) != failure:
                    log.warning("No tuning can be run for now. %s", failure := str(error))
            except Exception:
                log.exception("A tuning met a fault.")

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, name="idiolect-worker", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.stop.set()
            thread.join()

    def _take_one(self) -> bool:
        queue = self._store.queue
        if (claim := queue.claim(limits.LEASE_SECONDS)) is None:
            return False
        job = claim.job
        sequel = Attempt(self._store, job, self._engine).run(self.stop, lambda: queue.renew(claim))
        if sequel == "release":
            queue.release(claim)
        elif sequel == "wait":
            queue.renew(claim, limits.LEASE_SECONDS - REVISIT_SECONDS)
        else:
            queue.finish(claim)
            # Enough may have been said while it ran.
            requests = TuningRequests(self._store.in_namespace(job.namespace), self._tunable)
            requests.request_if_due(job.speaker, may_switch=False)
        return True
