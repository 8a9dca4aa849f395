"""The parts of the recipe that need no PyTorch."""

import itertools

import numpy as np
import pytest

from idiolect_engine.lexicon.phones import PHONE_IDS, PHONES
from training.calibrate import best_threshold
from training.clustering import ContextStatistics, tie_states
from training.labels import FIRST, Labels
from training.sequence import mmi_gradient, occupancies, state_bigram


def test_occupancies_match_a_sum_over_all_paths():
    rng = np.random.default_rng(0)
    bigram = state_bigram([rng.integers(0, 4, 12)], 4)
    table = np.zeros((4, 4))
    table[np.repeat(np.arange(4), np.diff(bigram.first_arc)), bigram.target] = bigram.probability
    likelihoods = rng.uniform(0.1, 1, (5, 4)).astype(np.float32)
    expected = np.zeros((5, 4))
    for path in map(np.array, itertools.product(range(4), repeat=5)):
        expected[np.arange(5), path] += (
            likelihoods[np.arange(5), path].prod() * table[path[:-1], path[1:]].prod()
        )
    assert occupancies(likelihoods, bigram) == pytest.approx(expected / expected[0].sum(), abs=1e-4)


def test_mmi_raises_the_labelled_state_and_lowers_its_rivals():
    gradient = mmi_gradient(
        np.ones((1, 8, 3), np.float32), np.ones((1, 8), int), state_bigram([np.array([0, 1, 2, 0])], 3)
    )
    assert (np.sign(gradient[0]) == [1, -1, 1]).all()


def test_contexts_that_sound_alike_share_a_state():
    statistics, vowel = ContextStatistics.empty(2), PHONE_IDS["AA"]
    contexts = np.repeat(np.arange(len(PHONES)), 200)
    frames = np.random.default_rng(0).normal(size=(len(contexts), 2)) + 6 * (contexts % 2)[:, None]
    statistics.add(frames, Labels(np.full(len(contexts), vowel), np.full(len(contexts), FIRST), contexts))
    tying = tie_states(statistics, 119)
    assert tying.state_count == 119
    assert [
        len(set(states)) for states in (tying.first[vowel], tying.first[vowel, ::2], tying.first[vowel, 1::2])
    ] == [2, 1, 1]


def test_threshold_falls_where_the_weighted_histograms_cross():
    rng = np.random.default_rng(0)
    good, faulty = rng.normal(0, 1, 40_000), rng.normal(3, 1, 40_000)
    assert best_threshold(good, faulty, 4.0) == pytest.approx(1.5 + np.log(4) / 3, abs=0.12)
