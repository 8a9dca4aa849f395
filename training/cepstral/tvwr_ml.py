"""Maximum likelihood training of the weights' regression (Liu, sections 3.3.1 and 4.2.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.papers.techniques.tvwr_predictors import softmax
from idiolect_engine.papers.techniques.tvwr_regression import Regression
from idiolect_engine.units import Floats, Ints

ITERATIONS = 4
PARENT_FRAMES = 20.0  # what its state counts for in a Gaussian's weights, and its family in the state's
EVEN_SHARE = 0.01  # of each row of weights, so that a sure and wrong predictor cannot rule a state out


@dataclass(frozen=True, eq=False)
class Observed:
    """Utterances end to end."""

    features: Floats
    streams: list[Floats]
    states: Ints  # by the alignment
    starts: Ints  # [utterances + 1]

    def aligned(self, state_count: int) -> csr_array:
        """The alignment as an occupancy, [states, frames]."""
        each = np.arange(len(self.states))
        return csr_array((np.ones(len(each), np.float32), (self.states, each)), (state_count, len(each)))


def class_counts(
    regression: Regression, mixtures: Mixtures, observed: Observed, occupancy: csr_array
) -> list[np.ndarray]:
    """For each stream, how often each Gaussian meets each class (equations 4.9 and 4.11).

    `occupancy` is [states, frames]. A state's frames are taken together, as they need only its Gaussians.
    """
    counts = [np.zeros(weights.shape) for weights in regression.weights]
    for state in np.flatnonzero(np.diff(occupancy.indptr)):
        entries, own = slice(*occupancy.indptr[state : state + 2]), mixtures.state == state
        frames = occupancy.indices[entries]
        streams = [stream[frames] for stream in observed.streams]
        factors = [
            stream @ weights[own].T for stream, weights in zip(streams, regression.weights, strict=True)
        ]
        mixture = Mixtures(
            mixtures.means[own], mixtures.variances[own], mixtures.log_weights[own], mixtures.state[own]
        )
        shares = softmax(mixture.gaussian_scores(observed.features[frames]) + np.log(factors).sum(axis=0))
        shares *= occupancy.data[entries, None]
        for total, weights, stream, factor in zip(counts, regression.weights, streams, factors, strict=True):
            total[own] = weights[own] * ((shares / factor).T @ stream)
    return counts


def smoothed(counts: np.ndarray, groupings: Sequence[Ints]) -> Floats:
    """Equation 3.27, with each Gaussian leaning on its group in each of ever finer `groupings`."""
    weights = even = np.full(counts.shape, 1 / counts.shape[1])
    for groups in [*groupings, np.arange(len(counts), dtype=np.int32)]:
        pooled = np.zeros((groups.max() + 1, counts.shape[1]))
        np.add.at(pooled, groups, counts)
        weights = pooled[groups] + (1.0 if weights is even else PARENT_FRAMES) * weights
        weights /= weights.sum(axis=1, keepdims=True)
    return ((1 - EVEN_SHARE) * weights + EVEN_SHARE * even).astype(np.float32)


def train_ml(mixtures: Mixtures, family: Ints, observed: Observed) -> Regression:
    """From even weights, which are the plain model (section 3.5). The Gaussians stay as they are."""
    sizes = [stream.shape[1] for stream in observed.streams]
    regression = Regression([np.full((len(family), size), 1 / size, np.float32) for size in sizes])
    occupancy = observed.aligned(mixtures.state[-1] + 1)
    for _ in range(ITERATIONS):
        counts = class_counts(regression, mixtures, observed, occupancy)
        regression = Regression([smoothed(own, [family, mixtures.state]) for own in counts])
    return regression
