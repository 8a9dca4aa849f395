"""The cepstral recipe's steps, on planted data."""

from types import SimpleNamespace

import numpy as np
import pytest

from idiolect_engine.frontend import mfcc
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from training.cepstral.contexts import PLAIN
from training.cepstral.growth import by_state, grown, under_one_gaussian
from training.cepstral.middle_states import with_middle_contexts
from training.cepstral.mmi import mmi_trained
from training.cepstral.projection import SPLICED, delta_projection, lda, mllt


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_delta_projection_gives_deltas_and_accelerations(rng):
    rows, mean = rng.normal(size=(40, 13)).astype(np.float32), np.zeros(13, np.float32)
    frames = CepstralFrontEnd(mean, projection=delta_projection()).frames(rows, mean)
    assert frames[3:-3, :39] == pytest.approx(mfcc.with_deltas(rows)[3:-3], abs=1e-5)


def test_lda_finds_the_direction_of_the_states_under_louder_noise(rng):
    states = rng.integers(1, 4, 20_000)
    points = rng.normal(size=(len(states), SPLICED)).astype(np.float32)
    points[:, 0] *= 50
    points[:, 7] += 3 * states
    (row,) = lda([(points[:9000], states[:9000]), (points[9000:], states[9000:])], 4, 1)
    assert np.abs(row) == pytest.approx(np.eye(SPLICED)[7], abs=0.05)


def test_mllt_undoes_a_rotation_that_all_gaussians_share(rng):
    mixing = np.eye(3) + rng.normal(0, 0.4, (3, 3))
    scatters = np.array([100 * mixing @ np.diag(rng.uniform(0.1, 4, 3)) @ mixing.T for _ in range(20)])
    matrix = mllt(scatters, np.full(20, 100))
    turned = matrix @ scatters @ matrix.T
    deviations = np.sqrt(np.einsum("gii->gi", turned))
    assert np.abs(turned / deviations[:, None] / deviations[..., None] - np.eye(3)).max() < 0.1


def test_a_grown_mixture_finds_planted_clusters_and_one_gaussian_has_its_moments(rng):
    states = np.repeat([0, 1], 4000)
    points = (rng.normal(size=(8000, 1)) + (states * rng.choice([-5, 5], 8000))[:, None]).astype(np.float32)
    mixtures, _ = grown(by_state(points, states, 2), 40, rotates=False)
    left, between, right = mixtures.summed_state_scores(np.float32([[-5], [0], [5]]))[:, 1] / mixtures.scale
    assert [left, right] == pytest.approx([np.log(0.5)] * 2, abs=0.3)
    assert between < left - 3
    coarse = under_one_gaussian(mixtures)
    assert coarse.variances[:, 0] == pytest.approx([1, 26], rel=0.1)
    assert coarse.flattened().means == pytest.approx(mixtures.means, abs=0.01)


def test_a_middle_state_splits_by_the_neighbours_that_move_it():
    counts, sums = np.full((40, 40, 40), 5.0), np.zeros((40, 40, 40, 2))
    sums[3, :, [4, 9, 20], 0] = 10
    sums[8, 30:, :, 1] = -5
    tying = with_middle_contexts(PLAIN, counts, sums, 2)
    assert tying.state_count == PLAIN.state_count + 2
    assert ((tying.middle[3] == tying.middle[3, 0, 4]) == (sums[3, ..., 0] != 0)).all()
    assert ((tying.middle[8] == tying.middle[8, 30, 0]) == (sums[8, ..., 1] != 0)).all()
    assert (tying.parents()[tying.middle] == PLAIN.middles).all()


def test_mmi_makes_fewer_errors_than_maximum_likelihood_where_the_model_is_wrong(rng):
    states = np.repeat(rng.integers(0, 2, 4000), 3).astype(np.int32)
    skewed = rng.exponential(1, len(states)) ** 2
    points = np.where(states, skewed + 0.5, rng.normal(0, 0.3, len(states))).astype(np.float32)[:, None]
    likeliest = under_one_gaussian(grown(by_state(points, states, 2), 1, rotates=False)[0])
    aligned = [
        SimpleNamespace(frames=frames, alignment=SimpleNamespace(states=own))
        for frames, own in zip(np.split(points, 20), np.split(states, 20), strict=True)
    ]
    trained = mmi_trained(likeliest, likeliest, SimpleNamespace(parents=lambda: np.arange(2)), aligned)
    before, after = (
        (own.state_scores(points).argmax(axis=1) != states).sum() for own in (likeliest, trained)
    )
    assert after < 0.9 * before
    assert (trained.means == likeliest.means).all(), "profiles are counted from these"
