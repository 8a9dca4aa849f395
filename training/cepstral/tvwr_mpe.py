"""Minimum phone error training of the weights' regression (Liu, sections 3.3.2, 3.3.3 and A.3).

In place of word lattices, the rivals are all the paths through a loop of phones, and a path's accuracy is
the number of its frames that have the alignment's phone.
"""

import logging
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array, vstack

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.papers.techniques.tvwr import varied
from idiolect_engine.papers.techniques.tvwr_regression import Regression
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.units import Floats, Ints
from training.cepstral.tvwr_ml import EVEN_SHARE, Observed, class_counts

log = logging.getLogger(__name__)

ITERATIONS = 3
KAPPA = 1 / SearchOptions().language_weight
SMOOTHING_FRAMES = 20.0  # the thesis's tau R
LEAST_OCCUPANCY = 0.005
LEAST_LOG_LIKELIHOOD = -40.0  # under the frame's best
BISECTIONS = 50


class Loop(NamedTuple):
    """Arcs between tied states."""

    sources: Ints
    targets: Ints
    chances: np.ndarray


def phone_loop(states: Ints, state_count: int) -> Loop:
    """The steps that alignments take. As states know their context, their counts make a phone bigram."""
    counts = np.eye(state_count)
    np.add.at(counts, (states[:-1], states[1:]), 1)
    sources, targets = np.array(np.nonzero(counts), np.int32, order="C")
    return Loop(sources, targets, (counts / counts.sum(axis=1, keepdims=True))[sources, targets])


@njit(cache=True, nogil=True)
def sweep(likelihoods: np.ndarray, accuracies: np.ndarray, loop: Loop) -> tuple[np.ndarray, np.ndarray]:
    """The chance of reaching each state at each frame, and the mean accuracy so far of the paths that do.

    Neither includes the frame itself. All four are [frames, states].
    """
    reach, earned = np.zeros(likelihoods.shape), np.zeros(likelihoods.shape)
    reach[0] = 1.0
    for frame in range(1, len(likelihoods)):
        before = reach[frame - 1] * likelihoods[frame - 1]
        before /= before.sum()
        worth = before * (earned[frame - 1] + accuracies[frame - 1])
        chances, sums = reach[frame], earned[frame]
        for arc in range(len(loop.chances)):
            chances[loop.targets[arc]] += before[loop.sources[arc]] * loop.chances[arc]
            sums[loop.targets[arc]] += worth[loop.sources[arc]] * loop.chances[arc]
        for state in range(len(sums)):
            chances[state] += 1e-100
            sums[state] /= chances[state]
    return reach, earned


def mpe_occupancy(scores: Floats, right: np.ndarray, loop: Loop) -> tuple[np.ndarray, float]:
    """Equation 3.34 for each frame and state, and the expected accuracy (3.28). `right` is like `scores`."""
    relative = KAPPA * (scores - scores.max(axis=1, keepdims=True))
    likelihoods, accuracies = np.exp(np.maximum(relative, LEAST_LOG_LIKELIHOOD), dtype=float), right * 1.0
    forward, before = sweep(likelihoods, accuracies, loop)
    back = Loop(loop.targets, loop.sources, loop.chances)
    backward, after = (own[::-1] for own in sweep(likelihoods[::-1].copy(), accuracies[::-1].copy(), back))
    posteriors, through = forward * likelihoods * backward, before + accuracies + after
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    expected = float(posteriors[0] @ through[0])
    return posteriors * (through - expected), expected


def mpe_update(weights: Floats, numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """Maximises equation 3.40 with C = 1, for each row. `numerators` must be positive.

    The root of equation A.24 lies under its lowest pole, which Newton's steps can jump, so we bisect.
    """
    poles = denominators / weights
    poles -= poles.min(axis=1, keepdims=True)
    low = np.log(numerators.min(axis=1, keepdims=True))  # of the root's distance from that pole
    high = np.log(numerators.sum(axis=1, keepdims=True))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        over = (numerators / (poles + np.exp(middle))).sum(axis=1, keepdims=True) > 1
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    return numerators / (poles + np.exp(high))


def rival_occupancy(
    regression: Regression, mixtures: Mixtures, phone_of_state: Ints, observed: Observed
) -> tuple[csr_array, float]:
    """The MPE occupancy, [states, frames], and the expected share of frames with the right phone."""
    loop, found, accuracy = phone_loop(observed.states, len(phone_of_state)), [], 0.0
    for start, end in pairwise(observed.starts):
        factors = regression.log_factors([stream[start:end] for stream in observed.streams])
        scores = mixtures.by_state(varied(mixtures.gaussian_scores(observed.features[start:end]), factors))
        right = phone_of_state[observed.states[start:end], None] == phone_of_state
        occupancy, expected = mpe_occupancy(scores, right, loop)
        found.append(csr_array(occupancy * (np.abs(occupancy) > LEAST_OCCUPANCY), dtype=np.float32))
        accuracy += expected / len(observed.states)
    return vstack(found).T.tocsr(), accuracy


def train_mpe(ml: Regression, mixtures: Mixtures, phone_of_state: Ints, observed: Observed) -> Regression:
    """From the maximum likelihood weights, which are also the prior of I-smoothing (equation 3.44)."""
    regression = ml
    for _ in range(ITERATIONS):
        occupancy, accuracy = rival_occupancy(regression, mixtures, phone_of_state, observed)
        log.info("The expected phone accuracy is %.3f", accuracy)
        numerators, denominators = (
            class_counts(regression, mixtures, observed, (sign * occupancy).maximum(0)) for sign in (1, -1)
        )
        updated = [
            mpe_update(weights, numerator + SMOOTHING_FRAMES * prior, denominator)
            for weights, prior, numerator, denominator in zip(
                regression.weights, ml.weights, numerators, denominators, strict=True
            )
        ]
        floored = [np.maximum(own, EVEN_SHARE / own.shape[1]) for own in updated]
        regression = Regression(
            [(own / own.sum(axis=1, keepdims=True)).astype(np.float32) for own in floored]
        )
    return regression
