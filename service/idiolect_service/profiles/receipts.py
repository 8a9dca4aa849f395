"""What is noted with an update, so that a repeated request gets the first one's reply."""

import hashlib
import json
import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import BinaryIO

from cachetools import TTLCache

from idiolect_engine.adaptation.lesson import HeldOut, Lesson, SegmentCounts
from idiolect_engine.errors import IdiolectError
from idiolect_service.errors import KeyReusedError
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import History, Receipt, Store, Stored

log = logging.getLogger(__name__)

RECORDING_ID_CHARACTERS = 32  # an enrolment's recording is named by the start of its fingerprint

# The speakers whose old receipts this process has lately erased, since that reads them all.
_EXPIRED: TTLCache[tuple[str, str, str], bool] = TTLCache(10_000, 3600)
_EXPIRED_LOCK = threading.Lock()


@dataclass(frozen=True)
class KeyedRequest:
    """A request with an idempotency key. It counts once, however often it is sent."""

    key: str
    fingerprint: str  # of the request's content


def fingerprint(audio: BinaryIO, text: str) -> str:
    """Names a request by its content. Receipts store it, so it must never change."""
    digest = hashlib.sha256(hashlib.sha256(text.encode(errors="surrogatepass")).digest())
    while block := audio.read(1 << 20):
        digest.update(block)
    audio.seek(0)
    return digest.hexdigest()


def note_of(lesson: Lesson, content: str | None = None) -> str:
    """`content` is the request's fingerprint."""
    return json.dumps(
        {
            "fingerprint": content,
            "time": round(time.time(), 1),
            "accepted_seconds": lesson.accepted_seconds,
            "segments": asdict(lesson.segments),
            "held_out": asdict(lesson.held_out),
        }
    )


def is_note_of(note: str, content: str) -> bool:
    return bool(note) and json.loads(note)["fingerprint"] == content


def adaptation_of(
    receipt: Receipt, keyed: KeyedRequest | None = None, *, repeated: bool = False
) -> Adaptation:
    if keyed and not is_note_of(receipt.note, keyed.fingerprint):
        raise KeyReusedError(f"The idempotency key {keyed.key!r} was already used with other audio or text.")
    note = json.loads(receipt.note)
    segments, held_out = SegmentCounts(**note["segments"]), HeldOut(**note["held_out"])
    return Adaptation(receipt.version, note["accepted_seconds"], segments, held_out, repeated)


def enrolment_key(key: str, model: str, models: Sequence[str]) -> str:
    """An enrolment counts once for each model's voice. No caller's key has a line feed."""
    return key if not models or model == models[0] else f"{model}\n{key}"


class Receipts:
    """Every call blocks."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def find(self, speaker: str, key: str) -> Receipt | None:
        receipt = self._store.receipt(speaker, key)
        if receipt and self._store.keep_receipts and self._has_expired(receipt, self._store.history(speaker)):
            self._store.forget_receipts(speaker, [key])
            return None
        return receipt

    def of_enrolment(self, speaker: str, keyed: KeyedRequest, stored: Stored) -> Receipt | None:
        """Another model's receipt counts only if its recording was kept, as a rebuild then teaches it."""
        model, models = stored.profile.model_id, stored.voice.models
        if (receipt := self.find(speaker, enrolment_key(keyed.key, model, models))) or not models:
            return receipt
        name = keyed.fingerprint[:RECORDING_ID_CHARACTERS]
        kept = {one.version for one in KeptRecordings(self._store).in_use(speaker) if one.id == name}
        others = (self.find(speaker, enrolment_key(keyed.key, other, models)) for other in models)
        return next((one for one in others if one and one.version in kept), None)

    def recordings_enrolled(self, speaker: str, stored: Stored) -> set[str]:
        """The ids of those that the voice in use learned from an enrolment with a key, kept then or not."""
        model, models = stored.profile.model_id, stored.voice.models
        return {
            str(_noted(receipt).get("fingerprint"))[:RECORDING_ID_CHARACTERS]
            for key, receipt in self._store.receipts(speaker).items()
            if key == enrolment_key(key.rpartition("\n")[2], model, models)
            and stored.history.holds(receipt.version)
        }

    def expire(self, speaker: str) -> int:
        """Erases those that are older than the operator allows, and counts them."""
        if not self._store.keep_receipts:
            return 0
        receipts, history = self._store.receipts(speaker), self._store.history(speaker)
        if keys := [key for key, receipt in receipts.items() if self._has_expired(receipt, history)]:
            self._store.forget_receipts(speaker, keys)
        return len(keys)

    def expire_if_due(self, speaker: str) -> None:
        """After an update. That has been stored, so a failure here is not its caller's."""
        whose = self._store.location, self._store.namespace, speaker
        with _EXPIRED_LOCK:
            if not self._store.keep_receipts or whose in _EXPIRED:
                return
            _EXPIRED[whose] = True
        try:
            self.expire(speaker)
        except IdiolectError as error:
            log.warning("A speaker's old receipts could not be erased: %s", error.code)

    def _has_expired(self, receipt: Receipt, history: History | None) -> bool:
        """One of an earlier release has no time, but is no newer than any version from its own on."""
        later = (one.time for one in (history.versions if history else ()) if one.number >= receipt.version)
        made = _noted(receipt).get("time") or next(later, None)
        return isinstance(made, float) and time.time() - made > (self._store.keep_receipts or math.inf)


def _noted(receipt: Receipt) -> dict[str, object]:
    """A program that uses the store itself may have noted anything."""
    with suppress(ValueError):
        if isinstance(note := json.loads(receipt.note), dict):
            return note
    return {}
