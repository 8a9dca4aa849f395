"""Vector Taylor series: Gaussians of clean speech, moved into the noise and the channel of each utterance.

The series holds for cepstra, not for a projection of them. So a model with a projection keeps other Gaussians
for it, whose scores take the place of the plain ones as the noise rises.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import CHUNK_FRAMES, Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.techniques.technique import Technique, Utterance
from idiolect_engine.papers.techniques.vts_estimation import environment_of
from idiolect_engine.papers.techniques.vts_expansion import Assumptions, Environment, Expansion
from idiolect_engine.papers.techniques.vts_features import features_of, headroom_db, steady_frames
from idiolect_engine.units import Floats

# The weight of the compensated scores at each headroom. The plain ones err differently, so they keep a share.
HEADROOMS_DB, WEIGHTS = (5.0, 20.0, 32.0), (0.9, 0.7, 0.0)
STEADY_FRAMES = (6, 12)  # from no trust in the noise to all: a tightly cut word's quietest frames are speech
LOWEST_SCORE = -80.0  # under a frame's best Gaussian; the exponential of less would be a denormal float


def stored_mixtures(array: Callable[[str], np.ndarray], name: str) -> Mixtures:
    """From a model's extras."""
    means, variances, log_weights = (
        array(f"{name}.{part}").astype(np.float32) for part in ("means", "variances", "log_weights")
    )
    sizes = array(f"{name}.sizes")
    return Mixtures(means, variances, log_weights, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes))


def compensated(clean: Mixtures, environment: Environment) -> Mixtures:
    """Where speech and noise are about as loud, the series gives too small a variance."""
    noisy = Expansion(clean, environment).noisy
    if noisy.transform is None:
        least = environment.noise_variances
    else:
        least = noisy.transform**2 @ environment.noise_variances
    return replace(noisy, variances=np.maximum(noisy.variances, least))


def summed_scores(mixtures: Mixtures, features: Floats) -> Floats:
    """[frames, states], unscaled. Noise makes a state's Gaussians alike, so the best alone would not do."""
    firsts, parts = np.flatnonzero(np.diff(mixtures.state, prepend=-1)), []
    for first in range(0, len(features), CHUNK_FRAMES):
        scores = mixtures.gaussian_scores(features[first : first + CHUNK_FRAMES])
        scores -= (best := scores.max(axis=1, keepdims=True))
        np.exp(np.maximum(scores, LOWEST_SCORE, out=scores), out=scores)
        parts.append(best + np.log(np.add.reduceat(scores, firsts, axis=1)))
    return np.vstack(parts)


def weight_of(features: Floats, environment: Environment) -> float:
    trust = np.interp(steady_frames(features, environment), STEADY_FRAMES, (0, 1))
    return float(trust * np.interp(headroom_db(environment), HEADROOMS_DB, WEIGHTS))


class Vts(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        if (front_end := model.cepstral_front_end) is None:
            raise ModelError(
                f"The technique {name!r} needs cepstra, and the model {model.id} has none. "
                "Use the model 'mfcc'."
            )
        self._front_end, self._assumptions = front_end, Assumptions(front_end.bank.bands)
        if model.projection is None:
            log_weights = model.mixtures.log_weights + model.priors.require("log_frequencies")
            self._speech = replace(model.mixtures, log_weights=log_weights)
        else:
            self._clean = stored_mixtures(self.trained, name)
            self._speech = stored_mixtures(self.trained, "vts.speech")
            self._shift_map = self.trained("vts.shift_map")

    def clean(self, utterance: Utterance) -> Mixtures:
        """The speaker's Gaussians. Each state moves as the profile has moved it among the plain features."""
        if self.model.projection is None:
            return utterance.mixtures
        shifts = (utterance.mixtures.means - self.model.mixtures.means) @ self._shift_map
        shifts[SILENCE_STATE] = 0  # a profile's silence is an earlier noise
        return self._clean.shifted(shifts[self._clean.state])

    def scores(self, utterance: Utterance) -> Floats:
        plain, learned = super().scores(utterance), utterance.statistics
        if not len(plain):
            return plain
        front_end = self._front_end.knowing(float(learned.counts.sum()), learned.channel_sums)
        features = features_of(utterance.samples, front_end)
        environment = environment_of(features, self._speech, self._assumptions)
        if not (weight := weight_of(features, environment)):
            return plain
        noisy = summed_scores(compensated(self.clean(utterance), environment), features)
        return (1 - weight) * plain + weight * self.model.mixtures.scale * noisy
