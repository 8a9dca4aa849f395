"""What a tuning has done so far, so that it can go on after a restart."""

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from idiolect_engine.adaptation.profile_format import Facts, pack, take_array, unpack
from idiolect_engine.adaptation.tuning import Recording
from idiolect_engine.errors import ProfileError
from idiolect_engine.trainer.training import Trained
from idiolect_engine.whisper.adapter import STORED_FACTOR, factors_in

SAVE_SECONDS = 60.0
ARRAYS = ("values", "average")


class _Facts(Facts):
    size: str
    recordings: set[str]
    guesses: dict[str, tuple[str, bool]]
    sentences: set[str]
    share: float


def digest_of(recording: Recording) -> str:
    return hashlib.sha256(recording.samples.tobytes() + ascii(recording.text).encode()).hexdigest()[:16]


class Checkpoint:
    def __init__(
        self, size: str, recordings: Sequence[Recording], saved: bytes | None, save: Callable[[bytes], None]
    ) -> None:
        """`saved` is passed over if it is damaged, or learned from a recording that is no longer given."""
        self._size, self._recordings = size, set(map(digest_of, recordings))
        self._save, self._saved_at = save, time.monotonic()
        self.guesses: dict[str, tuple[str, bool]] = {}  # each dictation's text, and if the teacher wrote it
        self.sentences: set[str] = set()  # digests of those that `trained` has learned
        self.trained: Trained | None = None
        if saved:
            with suppress(ProfileError, ValueError):
                self._restore(saved)

    def _restore(self, saved: bytes) -> None:
        facts, arrays = unpack(saved, "checkpoint")
        known = _Facts.of(facts, "The checkpoint is damaged")
        if known.size != self._size:
            return
        self.guesses = {key: guess for key, guess in known.guesses.items() if key in self._recordings}
        if arrays and known.recordings <= self._recordings:
            values, average = (take_array(arrays, name, "f", 1, "checkpoint") for name in ARRAYS)
            factors_in(values + average, self._size)
            self.trained = Trained(known.share, values.astype(np.float32), average.astype(np.float32))
            self.sentences = known.sentences

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at < SAVE_SECONDS:
            return
        facts = {
            "size": self._size,
            "recordings": sorted(self._recordings),
            "guesses": self.guesses,
            "sentences": sorted(self.sentences),
            "share": self.trained.share if self.trained else 0.0,
        }
        trained = self.trained._asdict() if self.trained else {}
        self._save(pack(facts, {name: trained[name].astype(STORED_FACTOR) for name in ARRAYS if trained}))
        self._saved_at = time.monotonic()
