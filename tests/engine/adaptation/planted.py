"""A small model, and speakers whose shifts are known."""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.frontend.head import Head

FAMILIES = 13  # silence and four phones
NOISE = 0.3  # the deviation of frames about a speaker's centroids


def small_model(dimensions=4, *, unit_variances=True, lead=0.2):
    """Two Gaussians a family. Its means lead its centroids, as trained ones do."""
    rng = np.random.default_rng(0)
    plain = StateTying.context_independent()
    state = np.repeat(np.arange(FAMILIES, dtype=np.int32), 2)
    centroids = rng.normal(0.5, 1, (len(state), dimensions)).astype(np.float32)
    variances = np.ones(centroids.shape) if unit_variances else rng.uniform(0.5, 2, centroids.shape)
    log_weights = rng.normal(0, 0.3, len(state)).astype(np.float32)
    mixtures = Mixtures(centroids * np.float32(1 + lead), variances.astype(np.float32), log_weights, state)
    return Model("base", Head({}), plain, mixtures, Priors(centroids), None)


def with_priors(model, **priors):
    arrays = {name: np.asarray(value, np.float32) for name, value in priors.items()}
    return replace(model, priors=replace(model.priors, **arrays))


def speak(model, shifts, count, rng, *, families=range(1, FAMILIES), noise=NOISE):
    """Frames and their Gaussians, of a speaker with `shifts` by family."""
    gaussians = rng.choice(np.flatnonzero(np.isin(model.family, families)), count)
    centres = model.priors.centroids + shifts[model.family]
    return centres[gaussians] + noise * rng.normal(size=(count, shifts.shape[1])), gaussians


def posteriors_of(mixtures, frames):
    scores = mixtures.gaussian_scores(frames)
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    return chances / chances.sum(axis=1, keepdims=True)


def count_up(model, frames, gaussians):
    posteriors = posteriors_of(model.mixtures, frames)
    return Statistics.of_frames(frames, gaussians, model.priors.centroids, model.family, posteriors)


class Population:
    """Speakers who differ along one voice, and a little in each family."""

    def __init__(self, model, own=0.1):
        self.model, self.own, self.rng = model, own, np.random.default_rng(1)
        self.voice = self.rng.choice([-0.4, 0.4], model.mixtures.means.shape[1]) * np.ones((FAMILIES, 1))
        self.voice[1::3] *= -1
        self.voice[0] = 0

    def shifts(self, position):
        return position * self.voice + self.own * self.rng.normal(size=self.voice.shape)

    def statistics(self, shifts, count, **options):
        return count_up(self.model, *speak(self.model, shifts, count, self.rng, **options))

    def speakers(self, number, count=400):
        return [self.statistics(self.shifts(self.rng.normal()), count) for _ in range(number)]
