"""Boosted maximum mutual information training of the components, by extended Baum-Welch (Povey et al., 2008).

In place of word lattices, the rivals are all the paths through a loop of phones.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned
from training.cepstral.growth import Mixture, under_one_gaussian
from training.cepstral.tvwr_mpe import KAPPA, phone_loop
from training.sequence import StateBigram, occupancies

log = logging.getLogger(__name__)

UPDATES = 2  # in a pass, each from its own part of the examples
BOOST = 0.1  # for each frame of a path that has the wrong phone
DAMPING = 2.0  # the usual E: each rival frame adds so many that hold a Gaussian where it is
SMOOTHING_FRAMES = 25.0  # of the maximum likelihood Gaussian
LEAST_RATIO = 0.5  # of a variance to the one before
LEAST_LOG_LIKELIHOOD = -18.0  # under the frame's best
LEAK = 1e-9  # the chance of a jump to any state, so that pruning never leaves no path
LEAST_OCCUPANCY = 0.01


def rival_occupancy(mixtures: Mixtures, phone_of_state: Ints, aligned: list[Aligned]) -> csr_array:
    """[frames, states]: the chance of each state of another phone than the alignment's."""
    loop = phone_loop(np.concatenate([own.alignment.states for own in aligned]), len(phone_of_state))
    arcs = csr_array((loop.chances.astype(np.float32), (loop.sources, loop.targets)))
    is_wrong, found = np.arange(phone_of_state.max() + 1)[:, None] != phone_of_state, []
    for own in aligned:
        scores, wrong = mixtures.state_scores(own.frames), is_wrong[phone_of_state[own.alignment.states]]
        scores = np.float32(KAPPA) * (scores - scores.max(axis=1, keepdims=True)) + np.float32(BOOST) * wrong
        likelihoods = np.exp(np.maximum(scores, LEAST_LOG_LIKELIHOOD))
        chances = occupancies(likelihoods, StateBigram(arcs.indptr, arcs.indices, arcs.data), LEAK)
        kept = np.nonzero((chances > LEAST_OCCUPANCY) & wrong)
        found.append(csr_array((chances[kept], kept), chances.shape))
    return vstack(found)


def _moments(mixtures: Mixtures, points: Floats, occupancy: csr_array) -> np.ndarray:
    """[Gaussians, 1 + 2 dimensions]: counts, sums and squares. `occupancy` is [states, frames]."""
    found = []
    for state in range(occupancy.shape[0]):
        entries = slice(*occupancy.indptr[state : state + 2])
        chosen = points[occupancy.indices[entries]]
        shares = Mixture.of(mixtures, state).shares(chosen)
        terms = np.hstack([np.ones_like(chosen[:, :1]), chosen, chosen**2])
        found.append((shares * occupancy.data[entries, None]).T @ terms)
    return np.vstack(found, dtype=np.float64)


def extended_baum_welch(own: Mixtures, likeliest: Mixtures, right: np.ndarray, rival: np.ndarray) -> Mixtures:
    """`right` and `rival` are moments. The damping grows until no variance falls too far."""

    def of_one_frame(mixtures: Mixtures) -> np.ndarray:
        means = mixtures.means.astype(np.float64)
        return np.hstack([np.ones_like(means[:, :1]), means, mixtures.variances + means**2])

    pulls, held = right - rival + SMOOTHING_FRAMES * of_one_frame(likeliest), of_one_frame(own)
    damping = DAMPING * rival[:, :1] + 1
    while True:
        moments = pulls + damping * held
        means, squares = np.hsplit(moments[:, 1:] / moments[:, :1], 2)
        variances = squares - means**2
        if not (is_narrow := (variances < LEAST_RATIO * own.variances).any(axis=1)).any():
            return replace(own, means=means.astype(np.float32), variances=variances.astype(np.float32))
        damping[is_narrow] *= 1.5


def mmi_trained(
    mixtures: Mixtures, likeliest: Mixtures, tying: StateTying, aligned: list[Aligned]
) -> Mixtures:
    """One pass. `likeliest` is where maximum likelihood training left the mixtures."""
    for part in (aligned[first::UPDATES] for first in range(UPDATES)):
        rivals = rival_occupancy(mixtures, (tying.parents() + 2) // 3, part)
        points = np.vstack([mixtures.features(own.frames) for own in part])
        states = np.concatenate([own.alignment.states for own in part])
        # What the right phone has already is in both sums, and cancels.
        lost = csr_array((rivals.sum(axis=1), (states, np.arange(len(states)))), rivals.shape[::-1])
        log.info("Rivals take %.3f of the frames", lost.sum() / len(states))
        flat = mixtures.flattened()
        right, rival = (_moments(flat, points, own) for own in (lost, rivals.T.tocsr()))
        mixtures = under_one_gaussian(
            extended_baum_welch(flat, likeliest.flattened(), right, rival), mixtures
        )
    return mixtures
