"""The misfit of planted losses, in a sentence of five one-phone words with a pause in the middle."""

import numpy as np
import pytest

from idiolect_engine.acoustic.calibration import Thresholds
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.pipeline.grammar_match import misfit
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.lattice import WordSpan

PHONES = np.array([1, 1, SILENCE, 1, 1, 1])
SAID, FREE = 1, 2  # states


def misfit_of(losses, frames=(20,) * 6, scale=1.0):
    """`losses` and `frames` have an entry for each of PHONES."""
    bounds = np.append(0, np.cumsum(frames))
    words = tuple((None, WordSpan(0, bounds[at], bounds[at + 1])) for at in np.flatnonzero(PHONES))
    states = np.repeat(np.where(PHONES == SILENCE, SILENCE_STATE, SAID), frames)
    lost = np.repeat(losses, frames)
    scores = np.zeros((len(states), 3), np.float32)
    scores[:, FREE] = scale * lost
    thresholds = Thresholds(np.full(2, 20.0), np.full(2, 99), 0.0, 0.0, 0.0, mismatch=scale)
    alignment = Alignment(0.0, states, PHONES, bounds, words)
    return misfit(scores, alignment, np.where(lost > 0, FREE, states), thresholds)


def test_a_loss_that_is_spread_evenly_is_no_misfit():
    assert misfit_of([1, 1, 0, 1, 1, 1]) == 0 < misfit_of([0, 0, 0, 5, 0, 0])


def test_a_wrong_word_is_not_diluted_by_a_longer_sentence():
    losses = [0, 0, 0, 4, 0, 0]
    assert misfit_of(losses, frames=(60, 60, 20, 20, 20, 20)) >= misfit_of(losses) > 0


def test_speech_in_a_pause_counts_as_a_wrong_word_does():
    assert misfit_of([0, 0, 4, 0, 0, 0]) == misfit_of([0, 0, 0, 4, 0, 0]) > 0


def test_an_accent_in_the_other_words_excuses_part_of_a_loss():
    assert 0 < misfit_of([1, 1, 0, 4, 1, 1]) < misfit_of([0, 0, 0, 4, 0, 0]) / 2


def test_a_squeezed_word_is_a_misfit_but_fast_speech_is_not():
    assert misfit_of([0] * 6, frames=(4,) * 6) == 0 < misfit_of([0] * 6, frames=(20, 20, 20, 4, 20, 20))


def test_the_scale_of_a_models_scores_does_not_matter():
    losses = [1, 0, 0, 4, 0, 1]
    assert misfit_of(losses, scale=3.0) == pytest.approx(misfit_of(losses))
