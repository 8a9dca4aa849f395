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
from typing import Any, Literal

from idiolect_engine import Profile, Verdict
from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError, UnknownSpeakerError
from idiolect_service.monitoring import metrics
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.speakers import existing
from idiolect_service.stores import History, Lineage, Step, Store, Stored
from idiolect_service.stores.attachments import AUDIO, TUNINGS, Edit, Tuning, Tunings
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
            return self._begin() or self._carry_out(stop, renew)
        except (_LostError, UnknownSpeakerError):
            return "wait" if self._open_tuning() else "finish"
        except ProfileError as error:
            log.warning("A tuning failed, as what is stored of its speaker is damaged.")
            with suppress(ProfileError, _LostError):
                self._end("failed", str(error))
            return "finish"

    def _begin(self) -> Sequel | None:
        """None if the tuning is now ours."""
        sequel: Sequel | None = "finish"

        def edit(history: History) -> Edit | None:
            nonlocal sequel
            tunings = Tunings.read(stored := self._store.attachment(self._speaker, TUNINGS))
            tuning, now = tunings.open, time.time()
            if tuning is None or tuning.id != self._job.tuning:
                sequel = "finish"
                return None
            if self._must_wait(tuning, now):
                sequel = "wait"
                return None
            if tuning.attempts >= limits.TUNING_ATTEMPTS:
                message = (
                    f"It was cut short {tuning.attempts} times. Its worker may lack memory: see its log."
                )
                sequel, tunings = "finish", tunings.with_last(state="failed", message=message, started=now)
            else:
                ours = {"worker": self._name, "seen": now, "attempts": tuning.attempts + 1, "progress": 0.0}
                sequel, tunings = None, tunings.with_last(state="running", started=now, **ours)
            return Edit({TUNINGS: stored}, {TUNINGS: tunings.to_bytes()})

        return sequel if self._store.amend(self._speaker, edit) else "finish"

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
        audio = ((self._store.attachment(self._speaker, AUDIO + one.id), one.text) for one in kept)
        task = Task(
            self._engine, tuning.whisper, stored.profile, [(opus, text) for opus, text in audio if opus]
        )
        with TuningProcess(task) as process:
            while (ending := process.ending(REPORT_SECONDS)) is None and not stop.is_set():
                with suppress(StoreError):  # training goes on through an outage
                    renew()
                    self._change(progress=min(process.progress, 0.99))
        if ending is None or (isinstance(ending, Death) and stop.is_set()):
            self._change(state="queued", progress=0.0, attempts=tuning.attempts - 1)
            return "release"
        while True:
            try:
                return self._conclude(ending, stored.history.lineage)
            except StoreError:
                if stop.wait(REPORT_SECONDS):
                    raise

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

        def record(history: History, version: int) -> Edit:
            outcome = {"message": verdict.message, "profile_version": version, **_findings(verdict)}
            return self._changing(state="adopted", **outcome)[0]

        self._store.update(self._speaker, adopted, Step("tuning"), attach=record)
        _count("adopted")

    def _end(self, state: str, message: str, **changes: object) -> None:
        self._change(state=state, message=message, **changes)
        _count(state)

    def _change(self, **changes: object) -> Tuning:
        tuning: Tuning

        def edit(history: History) -> Edit:
            nonlocal tuning
            change, tuning = self._changing(**changes)
            return change

        if not self._store.amend(self._speaker, edit):
            raise _LostError
        return tuning

    def _changing(self, **changes: object) -> tuple[Edit, Tuning]:
        tunings = Tunings.read(stored := self._store.attachment(self._speaker, TUNINGS))
        if tunings.open is None or tunings.open.worker != self._name:
            raise _LostError
        tunings = tunings.with_last(seen=time.time(), **changes)
        return Edit({TUNINGS: stored}, {TUNINGS: tunings.to_bytes()}), tunings.latest[-1]

    def _open_tuning(self) -> bool:
        tuning = Tunings.read(self._store.attachment(self._speaker, TUNINGS)).open
        return tuning is not None and tuning.id == self._job.tuning


def _findings(verdict: Verdict) -> dict[str, Any]:
    return {"held_out": verdict.held_out, "sentences": verdict.sentences, "progress": 1.0}


def _count(state: str) -> None:
    metrics.TUNINGS.labels(state).inc()
    log.info("A tuning has ended: %s.", state)
