import numpy as np
import pytest

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.papers.occupancy import Chain
from training.cepstral.baum_welch import accumulate, split, update


def gaussians(means, state):
    means = np.array(means, np.float32)[:, None]
    return Mixtures(means, np.ones_like(means), 0 * means[:, 0], np.array(state, np.int32))


def test_splitting_and_baum_welch_find_planted_mixtures_from_a_wrong_alignment():
    rng, data = np.random.default_rng(0), []
    for _ in range(60):
        first = rng.choice([-9.0, -3.0], 30, p=[0.25, 0.75]) + rng.normal(0, 1, 30)
        frames = np.append(first, rng.normal(5, 2, 20)).astype(np.float32)[:, None]
        halves = np.repeat(np.arange(2, dtype=np.int32), 25)
        data.append((frames, Chain(np.arange(2, dtype=np.int32), np.zeros(2, bool), halves)))
    mixtures = gaussians([-1, 1], [0, 1])
    mixtures = split(update(mixtures, accumulate(mixtures, data)), np.array([True, False]))
    assert np.exp(mixtures.log_weights) == pytest.approx([0.5, 0.5, 1])
    for _ in range(40):
        mixtures = update(mixtures, accumulate(mixtures, data))
    assert mixtures.means[:, 0] == pytest.approx([-9, -3, 5], abs=0.2)
    assert mixtures.variances[:, 0] == pytest.approx([1, 1, 4], rel=0.2)
    assert np.exp(mixtures.log_weights) == pytest.approx([0.25, 0.75, 1], abs=0.03)
