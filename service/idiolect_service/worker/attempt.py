"""One attempt at a tuning, from its claim to its adoption. Every call blocks.

An attempt writes its name into the tuning's record, and each of its later writes requires that name. So one
that was given up for dead, or whose speaker or recordings were deleted, can change nothing.
"""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal

from tenacity import Retrying, retry_if_exception_type, stop_when_event_set, wait_fixed

from idiolect_engine import Profile, Verdict
from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError, UnknownSpeakerError
from idiolect_service.monitoring import metrics
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.speakers import existing
from idiolect_service.stores import Lineage, Step, Store, Stored, Transaction
from idiolect_service.stores.attachments import AUDIO, CHECKPOINT, Tuning, Tunings
from idiolect_service.stores.queue import Job
from idiolect_service.worker.process import Death, Ending, Refusal, Task, TuningProcess

log = logging.getLogger(__name__)

REPORT_SECONDS = 1.0
UNDONE = "The profile was rolled back, reset or imported meanwhile. Ask for another tuning."

# What the queue should do with the job: drop it, offer it again at once, or offer it in a while.
Sequel = Literal["finish", "release", "wait"]


class _LostError(Exception):
    """The tuning is no longer this attempt's."""


class Attempt:
    def __init__(self, store: Store, job: Job, engine: Mapping[str, Any]) -> None:
        self._store, self._job, self._engine = store.in_namespace(job.namespace), job, engine
        self._speaker, self._name = job.speaker, uuid.uuid4().hex
        self._recordings = KeptRecordings(self._store)

    def run(self, stop: threading.Event, renew: Callable[[], None] = lambda: None) -> Sequel:
        """Raises StoreError only before the training starts, or once `stop` is set."""
        try:
            return self._store.amend(self._speaker, self._begin) or self._carry_out(stop, renew)
        except (_LostError, UnknownSpeakerError):
            return "wait" if self._open_tuning() else "finish"
        except ProfileError as error:
            log.warning("A tuning failed, as what is stored of its speaker is damaged.")
            with suppress(ProfileError, UnknownSpeakerError, _LostError):
                self._end("failed", str(error))
            return "finish"

    def _begin(self, found: Transaction) -> Sequel | None:
        """None if the tuning is now ours."""
        tunings, now = found.read(Tunings), time.time()
        if (tuning := tunings.open) is None or tuning.id != self._job.tuning:
            return "finish"
        if self._must_wait(tuning, now):
            return "wait"
        if tuning.attempts >= limits.TUNING_ATTEMPTS:
            message = (
                f"It was cut short {tuning.attempts} times in a row. Its worker may lack memory: see its log."
            )
            found.write_tunings(tunings.with_last(state="failed", message=message, started=now))
            return "finish"
        ours = {"worker": self._name, "seen": now, "attempts": tuning.attempts + 1, "progress": 0.0}
        found.write(tunings.with_last(state="running", started=now, **ours))
        return None

    def _must_wait(self, tuning: Tuning, now: float) -> bool:
        """For another worker that is alive, or, if nobody asked for it, for the speaker to fall silent."""
        if tuning.state == "running":
            return now - tuning.seen < limits.LEASE_SECONDS / 2
        if not tuning.is_automatic or now - tuning.time > limits.MOST_SETTLING_SECONDS:
            return False
        return any(now - one.time < limits.SETTLING_SECONDS for one in self._recordings.in_use(self._speaker))

    def _carry_out(self, stop: threading.Event, renew: Callable[[], None]) -> Sequel:
        renew()
        stored = existing(self._speaker, self._store.load(self._speaker))
        # The adapter is for this model's voice, even if a server with another model writes meanwhile.
        self._store = self._store.for_model(stored.profile.blank())
        kept = self._recordings.in_use(self._speaker)
        tuning = self._change(seconds=sum(one.seconds for one in kept))
        audio = ((self._store.attachment(self._speaker, AUDIO + one.id), one) for one in kept)
        saved = self._store.attachment(self._speaker, CHECKPOINT)
        task = Task(
            self._engine,
            tuning.whisper,
            stored.profile,
            [(opus, one.text, one.language) for opus, one in audio if opus],
            saved,
            only_while_idle=tuning.is_automatic and any(one.text is None for one in kept),
        )
        with TuningProcess(task) as process:
            while (ending := process.ending(REPORT_SECONDS)) is None and not stop.is_set():
                with suppress(StoreError):  # training goes on through an outage
                    renew()
                    latest = process.checkpoint
                    report = partial(self._report, process.progress, None if latest is saved else latest)
                    tuning, saved = self._store.amend(self._speaker, report), latest
                if task.only_while_idle and not tuning.is_automatic:
                    break  # somebody now waits for it, and a process cannot get its priority back
        if ending is None or (isinstance(ending, Death) and stop.is_set()):
            self._change(state="queued", progress=0.0, attempts=tuning.attempts - 1)
            return "release"
        through_an_outage = Retrying(
            retry=retry_if_exception_type(StoreError),
            wait=wait_fixed(REPORT_SECONDS),
            stop=stop_when_event_set(stop),
            reraise=True,
        )
        return through_an_outage(self._conclude, ending, stored.history.lineage)

    def _report(self, progress: float, checkpoint: bytes | None, found: Transaction) -> Tuning:
        if checkpoint:
            found.put(CHECKPOINT, checkpoint)
        # A tuning that gets somewhere between its restarts is never given up.
        return self._write(found, progress=min(progress, 0.99), **({"attempts": 1} if checkpoint else {}))

    def _conclude(self, ending: Ending, lineage: Lineage) -> Sequel:
        if isinstance(ending, Death):
            log.warning("A tuning's process ended with the status %d.", ending.status)
            self._change(state="queued", progress=0.0)
            return "release"
        if isinstance(ending, Refusal):
            self._end("failed", ending.message)
        elif ending.adapter is None:
            self._end("rejected", ending.message, **_findings(ending))
        else:
            self._adopt(ending, lineage)
        return "finish"

    def _adopt(self, verdict: Verdict, lineage: Lineage) -> None:
        """On the newest profile, with all that was learned meanwhile. The record is in the same write."""

        def adopted(stored: Stored | None) -> Profile:
            assert verdict.adapter
            if stored is None or stored.history.lineage != lineage:
                self._end("failed", UNDONE)
                raise _LostError
            return stored.profile.with_adapter(verdict.adapter)

        def record(found: Transaction, version: int) -> None:
            self._write(
                found, state="adopted", message=verdict.message, profile_version=version, **_findings(verdict)
            )

        self._store.update(self._speaker, adopted, Step("tuning"), attach=record)
        _count("adopted")

    def _end(self, state: str, message: str, **changes: object) -> None:
        self._change(state=state, message=message, **changes)
        _count(state)

    def _change(self, **changes: object) -> Tuning:
        return self._store.amend(self._speaker, lambda found: self._write(found, **changes))

    def _write(self, found: Transaction, **changes: object) -> Tuning:
        tunings = found.read(Tunings)
        if tunings.open is None or tunings.open.worker != self._name:
            raise _LostError
        found.write_tunings(tunings := tunings.with_last(seen=time.time(), **changes))
        return tunings.latest[-1]

    def _open_tuning(self) -> bool:
        tuning = self._store.read(self._speaker, Tunings).open
        return tuning is not None and tuning.id == self._job.tuning


def _findings(verdict: Verdict) -> dict[str, Any]:
    return {"held_out": verdict.held_out, "sentences": verdict.sentences, "progress": 1.0}


def _count(state: str) -> None:
    metrics.TUNINGS.labels(state).inc()
    log.info("A tuning has ended: %s.", state)
