"""Checks a profile that learned without text against its enrolled state, and sets it back if it is worse.

A set-back is stored as a rollback of the latest lesson alone. So whatever was being computed from the worse
profile is refused, while corrections, their receipts and their recordings still hold.
"""

import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from tenacity import retry, retry_if_exception_type, stop_after_attempt

from idiolect_engine.adaptation.drift import EnrolledVoice, set_back
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import IdiolectError
from idiolect_engine.units import Seconds
from idiolect_service.monitoring import metrics
from idiolect_service.stores import History, Step, Store, Stored, Transaction
from idiolect_service.stores.attachments import SET_BACKS, Document, Recordings

log = logging.getLogger(__name__)

CHECK_SECONDS: Seconds = 30.0  # of learned speech
ATTEMPTS = 3
REMEMBERED_SET_BACKS = 20
LASTING_DAYS, WEEK = 3, 7  # a change that comes back this often is the speaker's own
DAY: Seconds = 86400.0

VoiceOf = Callable[[Profile, Profile | None], EnrolledVoice | None]


class SetBacks(Document):
    NAME = SET_BACKS
    enrolment: int = 0  # the version that they were checked against
    versions: tuple[int, ...] = ()  # that the latest made
    days: tuple[int, ...] = ()  # the latest on which there were any, since 1970

    def after(self, version: int, now: float) -> "SetBacks":
        return SetBacks(
            enrolment=self.enrolment,
            versions=(*self.versions, version)[-REMEMBERED_SET_BACKS:],
            days=tuple(sorted({*self.days, int(now // DAY)})[-LASTING_DAYS:]),
        )

    def are_overruled(self, history: History) -> bool:
        """By the speaker, who undid one, or by a change that lasts."""
        is_undone = any(history.holds(made - 1) and not history.holds(made) for made in self.versions)
        return is_undone or (len(self.days) == LASTING_DAYS and self.days[-1] - self.days[0] < WEEK)


class _ChangedError(Exception):
    """The speaker has changed since they were checked."""


def is_check_due(before: Seconds, added: Seconds) -> bool:
    """By the profile's own total, so that streams and replicas need share nothing else."""
    return (before + added) // CHECK_SECONDS > before // CHECK_SECONDS


class DriftCheck:
    """For one namespace. It blocks."""

    def __init__(self, store: Store, voice_of: VoiceOf, clock: Callable[[], float] = time.time) -> None:
        self.store, self._voice_of, self._clock = store, voice_of, clock

    @retry(
        retry=retry_if_exception_type(_ChangedError),
        stop=stop_after_attempt(ATTEMPTS),
        retry_error_callback=lambda state: False,
    )
    def run(self, speaker: str) -> bool:
        """Whether it set the profile back."""
        stored = self.store.load(speaker)
        if stored is None or stored.history.versions[-1].cause not in ("stream", "transcription"):
            return False
        voice = self._enrolled_voice(speaker, stored.history)
        if voice is None or not voice.is_worse(stored.profile):
            return False
        record = self.store.read(speaker, SetBacks)
        if record.enrolment != voice.state.version:
            record = SetBacks(enrolment=voice.state.version)
        if record.are_overruled(stored.history):
            return False
        self._set_back(speaker, stored, self._latest_sound(speaker, stored.history, voice), record)
        return True

    def _enrolled_voice(self, speaker: str, history: History) -> EnrolledVoice | None:
        if not history.around_enrolment or not history.holds(enrolment := history.around_enrolment[-1]):
            return None
        if (state := self.store.load_version(speaker, enrolment)) is None:
            return None
        return self._voice_of(state, self.store.load_version(speaker, history.around_enrolment[0]))

    def _latest_sound(self, speaker: str, history: History, voice: EnrolledVoice) -> Profile:
        since = (one for one in history.numbers if voice.state.version < one < history.current)
        loaded = (self.store.load_version(speaker, one) for one in sorted(filter(history.holds, since)))
        return voice.latest_sound(filter(None, loaded))

    def _set_back(self, speaker: str, checked: Stored, sound: Profile, record: SetBacks) -> None:
        def change(stored: Stored | None) -> Profile:
            if stored is None or stored.revision != checked.revision:
                raise _ChangedError
            return set_back(stored.profile, sound)

        def attach(found: Transaction, version: int) -> None:
            found.write(record.after(version, self._clock()))
            _undo_dictation(found, sound.version)

        worse = checked.profile
        self.store.update(speaker, change, Step("rollback", restores=worse.version - 1), attach=attach)
        metrics.SET_BACKS.inc()
        log.warning(
            "A profile had learned another voice, and was set back. Roll back to undo that.",
            extra={
                "fields": {
                    "speaker": speaker,
                    "namespace": self.store.namespace,
                    "from_version": worse.version,
                    "to_version": sound.version,
                }
            },
        )


def _undo_dictation(found: Transaction, since: int) -> None:
    """No tuning may learn it either. It joins the lesson that is rolled back, and returns with that."""
    before = found.read(Recordings).kept
    kept = tuple(
        one.model_copy(update={"version": found.history.current})
        if one.source == "dictation" and one.version > since and found.history.holds(one.version)
        else one
        for one in before
    )
    if kept != before:
        found.write(Recordings(kept=kept))


class BackgroundChecks:
    """One at a time on a thread of their own, so that no final waits for one."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="idiolect-drift")
        self._waiting: set[tuple[str, str]] = set()  # by namespace and speaker

    def note(self, check: DriftCheck, speaker: str, before: Seconds, added: Seconds) -> None:
        """A lesson without text was stored in a profile that had learned `before`."""
        if is_check_due(before, added) and (whose := (check.store.namespace, speaker)) not in self._waiting:
            self._waiting.add(whose)
            with suppress(RuntimeError):  # the server is stopping
                self._thread.submit(self._run, check, speaker)

    def stop(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        self._thread.shutdown()

    def _run(self, check: DriftCheck, speaker: str) -> None:
        self._waiting.discard((check.store.namespace, speaker))
        try:
            check.run(speaker)
        except IdiolectError as error:
            log.warning("A profile could not be checked against its enrolment: %s.", error.code)
        except Exception:
            log.exception("The check of a profile against its enrolment met a fault.")
