"""Temporally varying weight regression (Liu), on the speaker's own Gaussians."""

from weakref import WeakKeyDictionary

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.methods.cmllr import cmllr
from idiolect_engine.papers.techniques.technique import Technique, Utterance
from idiolect_engine.papers.techniques.tvwr_predictors import Network, NeuralPredictor
from idiolect_engine.papers.techniques.tvwr_regression import Regression, context_streams
from idiolect_engine.units import Floats

LAYERS = 3
NEURAL_MODEL = "base"
# The exponents of the densities and of the regressions. The thesis has 1 for both, and can retune the
# search for its wider scores. Our weights, beams and limit on mismatch are those of the plain Gaussians.
DENSITY_POWER = 0.7
REGRESSION_POWER = 0.7


def varied(gaussian_scores: Floats, log_factors: Floats) -> Floats:
    return DENSITY_POWER * gaussian_scores + REGRESSION_POWER * log_factors


def speaker_map(model: Model, statistics: Statistics) -> tuple[Floats, Floats]:
    """The matrix and bias of the global CMLLR that takes a speaker's frames to the usual ones."""
    own = cmllr(model, statistics.scaled(model.priors.frame_worth))
    matrix = np.eye(own.means.shape[1], dtype=np.float32) if own.transform is None else own.transform
    speech = model.family.argmax()
    return matrix, model.mixtures.means[speech] - matrix @ own.means[speech]


class Tvwr(Technique):
    """Trained by maximum likelihood."""

    weights_key = "tvwr.log_weights"

    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        self._regression = Regression.unpacked(self.trained(self.weights_key))
        self._priors = self.trained("tvwr.priors")
        self._network = Network([self.trained(f"tvwr.layer{at}").astype(np.float32) for at in range(LAYERS)])
        self._maps: WeakKeyDictionary[Statistics, tuple[Floats, Floats]] = WeakKeyDictionary()

    def scores(self, utterance: Utterance) -> Floats:
        mixtures = utterance.mixtures
        return mixtures.by_state(
            varied(mixtures.gaussian_scores(utterance.frames), self.log_factors(utterance))
        )

    def log_factors(self, utterance: Utterance) -> Floats:
        posteriors = self._network.posteriors(self.network_features(utterance))
        return self._regression.log_factors(context_streams(posteriors, self._priors))

    def network_features(self, utterance: Utterance) -> Floats:
        """As in section 5.4, the network is adapted through its input, and the regression not at all."""
        features, statistics = utterance.mixtures.features(utterance.frames), utterance.statistics
        if utterance.mixtures is self.model.mixtures:  # nothing is learned, or the method is "none"
            return features
        if (found := self._maps.get(statistics)) is None:
            found = self._maps[statistics] = speaker_map(self.model, statistics)
        matrix, bias = found
        return features @ matrix.T + bias


class MpeTvwr(Tvwr):
    """The same network, with a regression that was trained on for minimum phone error."""

    weights_key = "tvwr-mpe.log_weights"


class NeuralTvwr(Tvwr):
    """The neural model's posteriors beside the network's: two predictors make a spatial context."""

    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        trained_with = self.trained("tvwr-neural.model_id").tobytes().decode()
        neural = Model.load(NEURAL_MODEL)
        if neural.id != trained_with:
            raise ModelError(
                f"The technique {name!r} was trained with the neural model {trained_with}, but "
                f"{NEURAL_MODEL!r} is now {neural.id}. Train the cepstral model again, or use 'tvwr'."
            )
        self._predictor = NeuralPredictor(neural, threads)
        self._neural_priors = self.trained("tvwr-neural.priors")
        self._neural_regression = Regression.unpacked(self.trained("tvwr-neural.log_weights"))

    def log_factors(self, utterance: Utterance) -> Floats:
        streams = context_streams(self._predictor.posteriors(utterance.samples), self._neural_priors)
        return super().log_factors(utterance) + self._neural_regression.log_factors(streams)
