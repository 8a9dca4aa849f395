from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.papers.occupancy import (
    BAND,
    SKIP,
    Chain,
    band_log_likelihoods,
    band_posteriors,
    chain_of,
    occupancy,
)
from idiolect_engine.search.alignment import align
from idiolect_engine.text.english.spoken import spoken_tokens
from tests.engine.search.reference import random_tying, with_random_middles

PLACES = np.array([0, 0, 1, 2, 2, 3, 4, 4], np.int32)
CHAIN = Chain(np.arange(5, dtype=np.int32), np.array([False, False, True, False, False]), PLACES)


def every_path(likelihoods):
    """[frames, places] posteriors, by adding up all paths from the first place to the last."""
    found = np.zeros_like(likelihoods)
    frames = np.arange(len(likelihoods))
    for steps in product(range(3), repeat=len(frames) - 1):
        path = np.cumsum([0, *steps])
        skipped = path[1:][np.array(steps) == 2] - 1
        if path[-1] == 4 and CHAIN.may_skip[skipped].all():
            found[frames, path] += likelihoods[frames, path].prod() * SKIP ** len(skipped)
    return found / found.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(3))
def test_posteriors_equal_the_sum_over_every_path(seed):
    likelihoods = np.random.default_rng(seed).uniform(0.01, 1, (len(PLACES), 5))
    places = PLACES[:, None] + np.arange(-BAND, BAND + 1)
    inside = (places >= 0) & (places < 5)
    found = band_posteriors(np.take_along_axis(likelihoods, places.clip(0, 4), 1), CHAIN)
    assert found[inside].reshape(-1, 5) == pytest.approx(every_path(likelihoods), abs=1e-9)
    assert not found[~inside].any()


def test_a_state_adds_up_its_components():
    scores = np.random.default_rng(0).normal(0, 30, (2, 6)).astype(np.float32)
    found = band_log_likelihoods(scores, np.array([0, 1, 6], np.int32), np.array([[0, 1], [1, 1]], np.int32))
    expected = [[scores[0, 0], logsumexp(scores[0, 1:])], [logsumexp(scores[1, 1:])] * 2]
    assert found == pytest.approx(np.array(expected), abs=1e-4)


def test_each_frame_is_shared_out_whole_and_to_the_gaussian_that_made_it():
    means = 10 * np.arange(10, dtype=np.float32)[:, None]
    mixtures = Mixtures(means, np.ones_like(means), 0 * means[:, 0], np.repeat(CHAIN.states, 2))
    made_by = 2 * PLACES + np.arange(len(PLACES)) % 2
    found = occupancy(means[made_by], CHAIN, mixtures)
    assert found.gaussians.tolist() == made_by.tolist()
    assert found.weights == pytest.approx(1)


def test_a_chain_holds_its_alignment_and_can_take_another_tying():
    rng = np.random.default_rng(0)
    tying, plain = with_random_middles(random_tying(rng), rng), StateTying.context_independent()
    scores = rng.normal(0, 3, (60, plain.state_count)).astype(np.float32)
    tokens = spoken_tokens("read the tomato")
    in_context, without = (align(scores[:, own.parents()], tokens, Lexicon(), own) for own in (tying, plain))
    for chain in (chain_of(in_context, tying), chain_of(without, plain, tying)):
        assert chain.states[chain.places].tolist() == in_context.states.tolist()
