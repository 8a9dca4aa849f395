"""A model of all the phones, and frames of words drawn from it."""

import numpy as np

from idiolect_engine.acoustic.calibration import Priors, Thresholds
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.frontend.head import Head
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES
from idiolect_engine.text.english.spoken import spoken_tokens

LEXICON = Lexicon()
PLAIN = StateTying.context_independent()
DIMENSIONS = 6


def phone_model(apart=3.0):
    """Two Gaussians a state, and states about `apart` deviations from each other. Its filters pass all."""
    rng, state = np.random.default_rng(0), np.repeat(np.arange(PLAIN.state_count, dtype=np.int32), 2)
    centres = rng.normal(0, apart / np.sqrt(2 * DIMENSIONS), (PLAIN.state_count, DIMENSIONS))
    means = (centres[state] + rng.normal(0, 0.2, (len(state), DIMENSIONS))).astype(np.float32)
    mixtures = Mixtures(means, np.ones_like(means), np.zeros_like(means[:, 0]), state)
    thresholds = Thresholds(
        np.full(len(PHONES), 6, np.float32), np.full(len(PHONES), 1000, np.int32), 0.0, np.inf, np.inf, np.inf
    )
    return Model("", Head({}), PLAIN, mixtures, Priors(means), thresholds)


def say(model, text, rng, frames_per_state=2, noise=1.0):
    """Frames and their states, with silence at both ends."""
    phones = [0, *(phone for word in text.split() for phone in LEXICON.pronunciations(word)[0]), 0]
    states = np.column_stack([PLAIN.first[phones, 0], PLAIN.middle[phones], PLAIN.last[phones, 0]])
    states = states.ravel().repeat(frames_per_state)
    means = model.mixtures.means[2 * states + rng.integers(2, size=len(states))]
    return (means + noise * rng.normal(size=means.shape)).astype(np.float32), states


def aligned(model, frames, text):
    return Teacher(model, LEXICON).match(model.mixtures.state_scores(frames), spoken_tokens(text))


def read(teacher, frames, text):
    return teacher.supervise(
        frames, spoken_tokens(text), aligned(teacher.model, frames, text), teacher.model.mixtures
    )
