from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from idiolect_engine.acoustic.gmm import CHUNK_FRAMES, Components, Mixtures, best_of_rows

STATE = np.array([0, 0, 0, 1, 2, 2], np.int32)
FRAMES = np.random.default_rng(0).normal(size=(30, 5)).astype(np.float32)


@pytest.fixture(params=[False, True], ids=["plain", "transformed"])
def mixtures(request):
    rng = np.random.default_rng(1)
    arrays = rng.normal(size=(6, 5)), rng.uniform(0.5, 2, (6, 5)), rng.normal(size=6)
    plain = Mixtures(*(array.astype(np.float32) for array in arrays), STATE)
    transform = (np.eye(5) + rng.normal(0, 0.2, (5, 5))).astype(np.float32)
    return replace(plain, transform=transform) if request.param else plain


def plain_scores(mixtures, frames):
    transform = np.eye(5) if mixtures.transform is None else mixtures.transform
    gaussians = list(zip(mixtures.means, mixtures.variances, mixtures.log_weights, strict=True))
    return np.array(
        [
            [
                log_weight - 0.5 * ((transform @ (frame - mean)) ** 2 / variance + np.log(variance)).sum()
                for mean, variance, log_weight in gaussians
            ]
            for frame in frames
        ]
    )


def test_gaussian_scores_are_weighted_log_densities(mixtures):
    assert_allclose(mixtures.gaussian_scores(FRAMES), plain_scores(mixtures, FRAMES), atol=1e-4)


def test_a_state_scores_as_its_best_component(mixtures):
    scores = plain_scores(mixtures, FRAMES)
    expected = np.column_stack([scores[:, np.flatnonzero(state == STATE)].max(axis=1) for state in range(3)])
    assert_allclose(mixtures.state_scores(FRAMES), expected, atol=1e-4)


def test_the_best_gaussian_is_of_the_given_state(mixtures):
    states = np.arange(len(FRAMES), dtype=np.int32) % 3
    expected = [
        max(np.flatnonzero(state == STATE), key=row.__getitem__)
        for state, row in zip(states, plain_scores(mixtures, FRAMES), strict=True)
    ]
    assert_array_equal(mixtures.best_gaussians(FRAMES, states), expected)


def test_shifted_mixtures_follow_shifted_frames(mixtures):
    before, shift = mixtures.gaussian_scores(FRAMES), np.arange(5, dtype=np.float32) / 4
    assert_allclose(mixtures.shifted(shift).gaussian_scores(FRAMES + shift), before, atol=1e-4)


def test_state_scores_are_scaled_and_ignore_the_channel_columns(mixtures):
    wider = np.hstack([FRAMES, np.ones((30, 2), np.float32)])
    assert_allclose(replace(mixtures, scale=0.5).state_scores(wider), 0.5 * mixtures.state_scores(FRAMES))


def test_the_best_of_rows_is_the_maximum_of_each_run():
    constants, starts = np.arange(30, dtype=np.float32) / 20, np.array([0, 1, 12], np.int32)
    assert_array_equal(
        best_of_rows(FRAMES, constants, starts), np.maximum.reduceat(FRAMES + constants[:, None], starts)
    )


@pytest.fixture
def fine_and_coarse():
    rng = np.random.default_rng(2)
    fine, coarse = (
        Mixtures(
            *np.float32([rng.normal(size=(len(own), 5)), rng.uniform(0.5, 2, (len(own), 5))]),
            np.float32(own * 0),
            own,
        )
        for own in (STATE, np.arange(3, dtype=np.int32))
    )
    fine = replace(fine, log_weights=rng.normal(size=6).astype(np.float32))
    return fine, replace(coarse, components=Components.of_states(fine, coarse))


def test_components_score_in_place_of_their_gaussian(fine_and_coarse):
    fine, coarse = fine_and_coarse
    frames = np.random.default_rng(3).normal(size=(CHUNK_FRAMES + 9, 5)).astype(np.float32)
    assert_allclose(coarse.gaussian_scores(frames), fine.state_scores(frames), rtol=0.005, atol=0.005)
    assert coarse.state_scores(frames[:0]).shape == (0, 3)


def test_components_follow_their_gaussian_through_a_speakers_map_but_for_silence(fine_and_coarse):
    _, coarse = fine_and_coarse
    matrix = (np.eye(5) + np.random.default_rng(4).normal(0, 0.2, (5, 5))).astype(np.float32)
    means = np.vstack([coarse.means[:1], np.linalg.solve(matrix, coarse.means[1:].T - 1).T])
    mapped = replace(coarse, means=means, transform=matrix)
    expected = coarse.state_scores(FRAMES @ matrix.T + 1)
    assert_allclose(mapped.state_scores(FRAMES)[:, 1:], expected[:, 1:], atol=1e-3)
    assert_allclose(mapped.flattened().means[:3], coarse.flattened().means[:3])
