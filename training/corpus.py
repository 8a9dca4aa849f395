"""The training examples: each row of the manifests, once for each way that the encoder is run."""

import hashlib
import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from idiolect_engine.audio.decode import read_audio
from idiolect_engine.errors import ManifestError
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import SAMPLE_RATE, Samples
from training.augment import augment, synthetic_noise

log = logging.getLogger(__name__)

SHORTEST_ROW = 0.1
LONGEST_ROW = 23.0  # seconds; slowed down and padded, it still fits the encoder
AUGMENTED_SHARE = 0.55
ROWS_PER_NOISE_EXAMPLE = 40
SPEAKERS_PER_HELD_OUT = 14
SPEAKER_SECONDS_A_ROUND = 240


def _seed(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def _seconds(row: Row) -> float:
    return row.seconds or len(read_audio(row.path)) / SAMPLE_RATE


@dataclass(frozen=True)
class Example:
    """Its audio follows from its name, so an interrupted run carries on with the same data."""

    name: str
    streaming: bool  # or encoded whole
    row: Row | None  # None for noise with no speech
    augmented: bool

    @property
    def text(self) -> str:
        return self.row.text if self.row else ""

    def features_path(self, work: Path) -> Path:
        return work / "features" / f"{self.name}.npy"

    def samples(self, rows: list[Row]) -> Samples:
        rng = np.random.default_rng(_seed(self.name))
        if self.row is None:
            noise = synthetic_noise(4 * SAMPLE_RATE, rng)
            return (noise / np.abs(noise).max() * 10 ** rng.uniform(-3, 0)).astype(np.float32)
        speech = read_audio(self.row.path)
        if not self.augmented:
            return speech
        return augment(speech, rng, lambda: read_audio(rows[rng.integers(len(rows))].path))


def claim_folder(work: Path, purpose: object) -> None:
    """Checkpoints of another corpus or plan would be taken up without a word."""
    work.mkdir(parents=True, exist_ok=True)
    fingerprint, stamp = hashlib.sha256(repr(purpose).encode()).hexdigest(), work / "fingerprint"
    if stamp.exists() and stamp.read_text() != fingerprint:
        raise ManifestError(f"{work} holds the work of other rows or options. Give an empty folder.")
    stamp.write_text(fingerprint)


def training_rows(manifests: list[Path]) -> list[Row]:
    """Rows whose role is `train`, or that have no role."""
    rows = [row for path in manifests for row in read_manifest(path) if row.role in ("train", "")]
    usable = [row for row in rows if SHORTEST_ROW <= _seconds(row) <= LONGEST_ROW]
    if len(usable) < len(rows):
        log.warning(
            "Left out %d rows that are not %g to %g s long.",
            len(rows) - len(usable),
            SHORTEST_ROW,
            LONGEST_ROW,
        )
    return usable


def examples(rows: list[Row], streaming: bool) -> list[Example]:
    """In a fixed shuffled order, so that any prefix is a fair sample of the corpus."""
    kind = "stream" if streaming else "whole"
    found = [
        Example(f"{kind}-noise{i}", streaming, None, True) for i in range(len(rows) // ROWS_PER_NOISE_EXAMPLE)
    ]
    for row in rows:
        key = _seed(f"{row.speaker}/{row.id}/{row.text}")
        # Drawn from opposite ends, so that no row is clean in both kinds.
        draw = key % 1000 / 1000
        augmented = (draw if streaming else 1 - draw) < AUGMENTED_SHARE
        found.append(Example(f"{kind}-{key:016x}", streaming, row, augmented))
    return sorted(found, key=lambda example: _seed(example.name))


def round_of_examples(rows: list[Row], number: int) -> list[Example]:
    """As much of each speaker, with distortions of this round's own. Every other round is streamed."""
    found = [replace(own, name=f"{own.name}-{number}") for own in examples(rows, streaming=number % 2 == 0)]
    heard: defaultdict[str, float] = defaultdict(float)
    chosen = []
    for example in sorted(found, key=lambda own: _seed(own.name)):
        if row := example.row:
            if heard[row.speaker] >= SPEAKER_SECONDS_A_ROUND:
                continue
            heard[row.speaker] += _seconds(row)
        chosen.append(example)
    return chosen


def held_out_speakers(rows: list[Row]) -> set[str]:
    """Kept from the head, because on speakers that it knows it is too sure to set thresholds by."""
    speakers = sorted({row.speaker for row in rows}, key=_seed)
    if len(speakers) < 3:
        raise ManifestError(
            f"Training needs train rows of at least 3 speakers, and there are {len(speakers)}. "
            "To fit a model to one voice, use `idiolect enrol`."
        )
    return set(speakers[:: min(SPEAKERS_PER_HELD_OUT, len(speakers) - 1)])
