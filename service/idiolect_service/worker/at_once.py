"""A tuning for a command that has no server, and so no worker to leave it to."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import Store
from idiolect_service.stores.attachments import Tuning
from idiolect_service.stores.queue import Job
from idiolect_service.worker.attempt import Attempt

POLL_SECONDS = 0.5


def tune_at_once(
    store: Store,
    speaker: str,
    engine: Mapping[str, Any],
    tunable: str | None,
    on_progress: Callable[[Tuning], None],
) -> Tuning:
    """It waits for no turn in the queue, but puts its job there once it has begun, for a worker to take up
    if this process dies. A tuning that a living worker has is followed, and not run again.
    """
    requests, stop = TuningRequests(store, tunable), threading.Event()
    tuning = requests.open(speaker)
    job = Job(store.namespace, speaker, tuning.id)

    def queue_job() -> None:
        store.queue.add(job, limits.QUEUED_TUNINGS)

    with ThreadPoolExecutor(1) as pool:
        attempt = pool.submit(Attempt(store, job, engine).run, stop, queue_job)
        try:
            while (tuning := requests.get(speaker, job.tuning)).is_open:
                on_progress(tuning)
                if attempt.done():
                    attempt.result()
                    attempt = pool.submit(Attempt(store, job, engine).run, stop, queue_job)
                time.sleep(POLL_SECONDS)
        finally:
            stop.set()
    with suppress(StoreError):  # a worker drops it too
        store.queue.remove(job)
    return tuning
