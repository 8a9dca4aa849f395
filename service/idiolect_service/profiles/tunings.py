"""Asking for a tuning, and reading how it stands. Every call blocks.

A speaker's list of tunings says what is to be done. The queue only tells workers where to look.
"""

import logging
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from idiolect_engine.adaptation.tuning import LEAST_SECONDS, require_seconds, require_tunable, teacher_of
from idiolect_engine.errors import IdiolectError
from idiolect_service import limits
from idiolect_service.errors import (
    CapacityError,
    NoConsentError,
    StoreError,
    UnknownSpeakerError,
    UnknownTuningError,
)
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import Store, Transaction
from idiolect_service.stores.attachments import KeptRecording, Settings, Tuning, Tunings
from idiolect_service.stores.queue import Job

log = logging.getLogger(__name__)


class TuningRequests:
    def __init__(self, store: Store, tunable: str | None) -> None:
        """`tunable` names the Whisper that writes the final text here, if one does."""
        self._store, self._tunable, self._recordings = store, tunable, KeptRecordings(store)

    def listed(self, speaker: str) -> list[Tuning]:
        """Newest first."""
        tunings = self._store.read(speaker, Tunings)
        if not tunings.latest and not self._store.revision(speaker):
            raise UnknownSpeakerError(speaker)
        return [_as_it_stands(tuning) for tuning in reversed(tunings.latest)]

    def get(self, speaker: str, tuning_id: str) -> Tuning:
        for tuning in self.listed(speaker):
            if tuning.id == tuning_id:
                return tuning
        raise UnknownTuningError(f"{speaker!r} has no such tuning. The last {limits.KEPT_TUNINGS} are kept.")

    def follow(self, speaker: str, tuning_id: str) -> Tuning:
        """As `get`. A kill or a failover may have come between the storing of a tuning and of its job."""
        tuning = self.get(speaker, tuning_id)
        if tuning.state == "queued" and time.time() - tuning.time > limits.LEASE_SECONDS:
            with suppress(StoreError):
                self._store.queue.add(Job(self._store.namespace, speaker, tuning.id), limits.QUEUED_TUNINGS)
        return tuning

    def request(self, speaker: str, *, is_automatic: bool = False) -> Tuning:
        """A new one in the queue, or the one that is open."""
        tuning = self.open(speaker, is_automatic=is_automatic)
        # An open one is added too, in case whoever opened it died before they could.
        if not self._store.queue.add(Job(self._store.namespace, speaker, tuning.id), limits.QUEUED_TUNINGS):
            self._store.amend(speaker, partial(_withdraw, tuning.id))
            raise CapacityError(
                f"The queue has {limits.QUEUED_TUNINGS} tunings for this API key, which is its limit. "
                "Try again later."
            )
        return tuning

    def open(self, speaker: str, *, is_automatic: bool = False) -> Tuning:
        """As `request`, for a caller that will run the tuning itself."""

        def change(found: Transaction) -> Tuning:
            tunings = before = found.read(Tunings)
            if tunings.open is None:
                tunings = Tunings(
                    latest=(*tunings.latest, self._new(found, is_automatic))[-limits.KEPT_TUNINGS :]
                )
            elif not is_automatic:
                tunings = tunings.with_last(is_automatic=False)  # so it waits for no more speech
            if tunings != before:
                found.write(tunings)
            return tunings.latest[-1]

        return self._store.amend(speaker, change)

    def request_if_due(self, speaker: str, *, may_switch: bool = True) -> None:
        """After speech was heard. That has been stored, so a failure here is not its caller's.
        A worker may not switch a speaker to its own Whisper, which need not be the servers'.
        """
        try:
            tunings = self.listed(speaker)
            is_allowed = may_switch or all(one.whisper == self._tunable for one in tunings[:1])
            if (
                self._tunable
                and is_allowed
                and is_due(self._recordings.in_use(speaker), tunings, self._tunable)
            ):
                self.request(speaker, is_automatic=True)
        except UnknownSpeakerError:
            pass
        except IdiolectError as error:
            log.warning("A tuning that is due could not be queued: %s", error.code)

    def _new(self, found: Transaction, is_automatic: bool) -> Tuning:
        if not found.read(Settings).keep_recordings:
            raise NoConsentError(found.speaker)
        writer = require_tunable(self._tunable)
        require_seconds(sum(one.seconds for one in self._recordings.in_use(found.speaker)))
        return Tuning(id=uuid.uuid4().hex, time=time.time(), is_automatic=is_automatic, whisper=writer)


def _withdraw(tuning_id: str, found: Transaction) -> None:
    tunings = found.read(Tunings)
    if tunings.open and (tunings.open.id, tunings.open.state) == (tuning_id, "queued"):
        found.write_tunings(Tunings(latest=tunings.latest[:-1]))


def _as_it_stands(tuning: Tuning) -> Tuning:
    """One whose worker has died waits for another, though nobody was left to store that."""
    if tuning.state == "running" and time.time() - tuning.seen > limits.LEASE_SECONDS:
        return tuning.model_copy(update={"state": "queued", "progress": 0.0})
    return tuning


def is_due(recordings: Sequence[KeptRecording], newest_first: Sequence[Tuning], whisper: str) -> bool:
    """Each tuning starts afresh, so the more there is to learn again, the more must be new."""
    if not teacher_of(whisper):  # dictation alone could then not be tested
        recordings = [one for one in recordings if one.text is not None]
    seconds = sum(one.seconds for one in recordings)
    if not (started := [tuning for tuning in newest_first if tuning.started]):
        return seconds >= limits.FIRST_TUNING_SECONDS
    last, own = started[0], max((one.started for one in started if one.whisper == whisper), default=0.0)
    if last.whisper != whisper:
        return seconds >= LEAST_SECONDS and time.time() - own > limits.SWITCHING_SECONDS
    new = sum(one.seconds for one in recordings if one.time > last.started)
    return new >= max(limits.RETUNING_SECONDS, limits.RETUNING_SHARE * last.seconds)
