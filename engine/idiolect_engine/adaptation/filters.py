"""Scores that tell faulty phone segments from well-segmented ones (Bánhalmi and Kocsor)."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.acoustic.calibration import Thresholds
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import Floats, Ints

FILTERS = ("duration", "boundary", "fisher")
# Added to the length of a text that is judged: in a single word, one accented vowel is most of the frames.
ALLOWANCE_FRAMES = 20


def word_pace(alignment: Alignment, usual_frames: Floats) -> np.ndarray:
    """For each segment, its word's duration over the usual one. A word that was not said is squeezed."""
    usual = np.append(0, np.cumsum(usual_frames[alignment.phones]))
    pace = np.ones(len(alignment.phones))
    for _, span in alignment.words:
        first, end = np.searchsorted(alignment.boundaries, [span.start, span.end])
        pace[first:end] = (span.end - span.start) / (usual[end] - usual[first])
    return pace


def boundary_scores(log_densities: np.ndarray, boundaries: Ints) -> np.ndarray:
    """How differently each segment's two edge frames and its inner frames score. 0 with no inner frames."""
    edges = log_densities[boundaries[:-1]] + log_densities[boundaries[1:] - 1]
    inner_frames = np.diff(boundaries) - 2
    inner = (np.add.reduceat(log_densities, boundaries[:-1]) - edges) / np.maximum(inner_frames, 1)
    return np.where(inner_frames > 0, np.abs(edges / 2 - inner), 0.0)


def fisher_scores(gradients: np.ndarray, boundaries: Ints) -> np.ndarray:
    """Each segment's mean length of the log likelihood's gradient by the means."""
    return np.add.reduceat(np.linalg.norm(gradients, axis=1), boundaries[:-1]) / np.diff(boundaries)


def mismatch_score(scores: Floats, states: Ints, allowance: int = ALLOWANCE_FRAMES) -> float:
    """The score that a text loses against free choice of states, per frame that either takes for speech."""
    speech = (states != SILENCE_STATE) | (scores.argmax(axis=1) != SILENCE_STATE)
    lost = scores.max(axis=1) - scores[np.arange(len(states)), states]
    return float(lost.sum() / max(speech.sum() + allowance, 1))


@dataclass(frozen=True, eq=False)
class SegmentScores:
    """One entry for each segment of an alignment."""

    phones: Ints
    frames: np.ndarray
    pace: np.ndarray
    boundary: np.ndarray
    fisher: np.ndarray

    def faults(self, thresholds: Thresholds) -> dict[str, np.ndarray]:
        """For each of FILTERS, the segments that it rejects."""
        return {
            "duration": (self.frames > thresholds.longest_frames[self.phones])
            | (self.pace < thresholds.fastest_word),
            "boundary": self.boundary > thresholds.boundary,
            "fisher": self.fisher > thresholds.fisher,
        }


def score_segments(
    frames: Floats, gaussians: Ints, alignment: Alignment, mixtures: Mixtures, usual_frames: Floats
) -> SegmentScores:
    offsets, variances = mixtures.features(frames) - mixtures.means[gaussians], mixtures.variances[gaussians]
    log_densities = -0.5 * (offsets**2 / variances + np.log(variances)).sum(axis=1)
    return SegmentScores(
        phones=alignment.phones,
        frames=np.diff(alignment.boundaries),
        pace=word_pace(alignment, usual_frames),
        boundary=boundary_scores(log_densities, alignment.boundaries),
        fisher=fisher_scores(offsets / variances, alignment.boundaries),
    )
