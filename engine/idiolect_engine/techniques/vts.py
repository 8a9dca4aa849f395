"""Vector Taylor series: the speaker's Gaussians, moved into the noise and the channel of each utterance."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ModelError
from idiolect_engine.techniques.technique import Technique, Utterance
from idiolect_engine.techniques.vts_estimation import Moments, first_guess, reestimated
from idiolect_engine.techniques.vts_expansion import Environment, Expansion
from idiolect_engine.units import Floats

ITERATIONS = 2


def environment_of(frames: Floats, clean: Mixtures, log_frequencies: Floats) -> Environment:
    """With no text: all the Gaussians count as one mixture."""
    environment = first_guess(clean.features(frames))
    for _ in range(ITERATIONS):
        scores = Expansion(clean, environment).noisy.gaussian_scores(frames) + log_frequencies
        posteriors = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        environment = reestimated(clean, environment, Moments.of(frames, posteriors, clean))
    return environment


class Vts(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        if model.cepstral_mean is None:
            raise ModelError(
                f"The technique {name!r} needs cepstra, and the model {model.id} has none. "
                "Use the model 'mfcc'."
            )
        self._log_frequencies = model.priors.require("log_frequencies")

    def clean(self, utterance: Utterance) -> Mixtures:
        return utterance.mixtures

    def scores(self, utterance: Utterance) -> Floats:
        clean = self.clean(utterance)
        environment = environment_of(utterance.frames, clean, self._log_frequencies)
        # Noise makes a state's components alike. The best alone would then cost silence, which has many.
        return Expansion(clean, environment).noisy.summed_state_scores(utterance.frames)
