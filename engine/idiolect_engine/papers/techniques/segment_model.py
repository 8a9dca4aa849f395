"""The stochastic segment model (BYBLOS, section 3), as a rescorer of the words of the decoder's lattice."""

from dataclasses import dataclass, fields

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.papers.techniques.segment_lattice import PrunedLattice, Segments
from idiolect_engine.papers.techniques.technique import Technique, Utterance
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.graph import SKIP_WEIGHT
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.units import Floats, Ints

SAMPLES = 5  # of a segment; the report has 10, of frames half as long
BEAM = 30.0  # under the best path's score
LINKS_PER_FRAME = 4  # at most, which bounds the cost of a dense lattice


def sample_times(starts: Ints, ends: Ints, samples: int = SAMPLES) -> np.ndarray:
    """[segments, samples]: the frames nearest to evenly spaced times."""
    return starts[:, None] + np.rint(np.linspace(0, 1, samples) * (ends - starts - 1)[:, None]).astype(int)


def resampled(features: Floats, starts: Ints, ends: Ints, samples: int = SAMPLES) -> Floats:
    """[segments, samples, dimensions + 1]: the frames at the `sample_times`, and log duration."""
    times = sample_times(starts, ends, samples)
    durations = np.broadcast_to(np.log(ends - starts)[:, None], times.shape)
    return np.dstack([features[times], durations.astype(np.float32)]).astype(np.float32, copy=False)


@dataclass(frozen=True, eq=False)
class SegmentDensities:
    """A Gaussian with a full covariance for each sample of each phone."""

    means: Floats  # [phones, samples, dimensions + 1]
    whitenings: Floats  # [phones, samples, dimensions + 1, dimensions + 1]: inverse Cholesky factors

    def log_densities(self, points: Floats, phones: Ints) -> np.ndarray:
        """Equation 4, but for the constant that all phones share."""
        found = np.empty(len(phones))
        for phone in np.unique(phones):
            own, whitenings = phones == phone, self.whitenings[phone]
            white = whitenings @ (points[own] - self.means[phone]).transpose(1, 2, 0)
            found[own] = np.log(np.einsum("sii->si", whitenings)).sum() - (white**2).sum(axis=(0, 1)) / 2
        return found

    def gains(self, points: Floats, segments: Segments, scores: Floats, scale: float) -> np.ndarray:
        """For each segment, its term of equation 6 less the HMM's score for its frames."""
        per_frame = self.log_densities(points, segments.phones) / SAMPLES
        return scale * segments.lengths * per_frame - segments.hmm_scores(scores)


def _centres(mixtures: Mixtures) -> np.ndarray:
    """The mean of each state."""
    weights, firsts = np.exp(mixtures.log_weights)[:, None], np.unique(mixtures.state, return_index=True)[1]
    return np.add.reduceat(weights * mixtures.means, firsts) / np.add.reduceat(weights, firsts)


def as_base_voice(frames: Floats, segments: Segments, adapted: Mixtures, base: Mixtures) -> Floats:
    """The resampled segments, each sample moved to lie about its base state as it lies about the speaker's.
    The segment model thus follows a profile, whichever method reads it.
    """
    points = resampled(base.features(frames), segments.starts, segments.ends)
    if adapted is not base:
        states = segments.states_at(sample_times(segments.starts, segments.ends))
        offsets = points[..., :-1] - _centres(adapted)[states]
        turned = offsets if adapted.transform is None else offsets @ adapted.transform.T
        points[..., :-1] = _centres(base)[states] + turned
    return points


class SegmentModel(Technique):
    # The segment model's share of a phone's acoustic score; the HMM keeps the rest. One Gaussian a sample is
    # far coarser than the mixtures of a model of many speakers, which lose by a larger share.
    weight = 0.15

    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        self._densities = SegmentDensities(
            *(
                self.trained(f"segment-model.{own.name}").astype(np.float32)
                for own in fields(SegmentDensities)
            )
        )
        # For a frame of speech. Without it, a path would gain or lose by how much it takes for silence.
        self._usual_gain = self.trained("segment-model.usual_gain").item()

    def rescore(
        self, lattice: Lattice, scores: Floats, utterance: Utterance, search: Dictation | GrammarSearch
    ) -> Lattice:
        base, pruned = self.model.mixtures, PrunedLattice(lattice, BEAM, LINKS_PER_FRAME * len(scores))
        skip = search.options.language_weight * SKIP_WEIGHT
        segments, owners = pruned.segments(scores, self.model.tying, search.pronunciations, skip)
        if not len(owners):
            return lattice
        points = as_base_voice(utterance.frames, segments, utterance.mixtures, base)
        gains = self._densities.gains(points, segments, scores, base.scale)
        return pruned.rescored(owners, self.weight * (gains - self._usual_gain * segments.lengths))
