"""Whether speech sounds like the speaker of a profile."""

import math

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.units import FRAME_RATE, Ints

KNOWN_AFTER_FRAMES = 20 * FRAME_RATE  # with less, a profile cannot tell its speaker from another
LEAST_LIKENESS = 0.75  # other voices average up to 0.6
DOUBT = 3.5  # what chance may add to a likeness, times the root of its frames
SETTLED_AFTER_FRAMES = 90 * FRAME_RATE  # with less, the speaker's own average is too often under the limit
RECENT_FRAMES = 40 * FRAME_RATE
PRIOR_FRAMES = 100.0


def likeness(known: Statistics, new: Statistics, family: Ints, priors: Priors) -> float:
    """How much of what sets the known speaker apart the new frames share: about 1 for the same voice."""
    members = (family == np.arange(family.max() + 1)[:, None]).astype(np.float32)
    centroids = members @ priors.centroids / members.sum(axis=1, keepdims=True)
    usual = 0 * centroids if priors.cluster_shifts is None else priors.cluster_shifts.mean(axis=0)
    axes = np.eye(centroids.shape[1]) if priors.axes is None else priors.axes
    # Offsets along these two only say how clear the speech is, which many voices share.
    clarity = np.array([centroids - centroids[1:].mean(axis=0), usual]) @ axes

    def apart(statistics: Statistics) -> tuple[np.ndarray, np.ndarray]:
        counts = (members @ statistics.counts)[:, None]
        sums = (members @ statistics.sums - counts * usual) @ axes
        overlaps = np.einsum("ifd,jfd->ij", counts * clarity, clarity)
        amounts = np.linalg.lstsq(overlaps, (clarity * sums).sum(axis=(1, 2)), rcond=None)[0]
        return counts, sums - counts * np.tensordot(amounts, clarity, 1)

    (counts, sums), (new_counts, new_sums) = apart(known), apart(new)
    overall = sums.sum(axis=0) / counts.sum()
    offsets = overall + (sums - counts * overall) / (counts + PRIOR_FRAMES)
    return float((offsets * new_sums).sum() / max((new_counts * offsets**2).sum(), 1e-9))


class VoiceGate:
    """For one stream. Some utterances of any voice pass by chance, and each would let more in. So the
    stream's recent speech, learned or not, has to pass too, and beyond doubt.
    """

    def __init__(self, family: Ints, priors: Priors) -> None:
        self._family, self._priors = family, priors
        self._frames = self._total = 0.0

    def admits(self, known: Statistics, new: Statistics) -> bool:
        if known.counts.sum() < KNOWN_AFTER_FRAMES:
            return True
        own, frames = likeness(known, new, self._family, self._priors), float(new.counts.sum())
        kept = math.exp(-frames / RECENT_FRAMES)
        self._frames, self._total = kept * self._frames + frames, kept * self._total + own * frames
        recent = self._total / self._frames - DOUBT / math.sqrt(self._frames)
        return (min(own, recent) if known.counts.sum() >= SETTLED_AFTER_FRAMES else own) >= LEAST_LIKENESS
