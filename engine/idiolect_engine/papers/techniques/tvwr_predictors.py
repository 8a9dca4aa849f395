"""The sources of the posteriors that weights are regressed on. Classes are context-independent states."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.units import Floats, Samples
from idiolect_engine.whisper.encoder import Encoder

CONTEXT = np.array([-4, -3, -2, -1, 1, 2, 3, 4])  # the frame itself is the Gaussians' (equation 3.2)
LEAST_LOGIT = -30.0  # under the best; keeps out denormal numbers, which are slow


def softmax(logits: Floats) -> Floats:
    chances = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), LEAST_LOGIT))
    return chances / chances.sum(axis=1, keepdims=True)


def context_rows(frames: int) -> np.ndarray:
    """[frames, CONTEXT]. The first and last frames repeat."""
    return (np.arange(frames)[:, None] + CONTEXT).clip(0, frames - 1)


@dataclass(frozen=True, eq=False)
class Network:
    """A perceptron over the cepstra around a frame. The last row of each layer is its bias."""

    layers: list[Floats]

    def activations(self, inputs: Floats) -> list[Floats]:
        """The inputs of each layer, and then the posteriors."""
        found = [inputs]
        for layer in self.layers:
            sums = found[-1] @ layer[:-1] + layer[-1]
            found.append(softmax(sums) if layer is self.layers[-1] else np.maximum(sums, 0))
        return found

    def posteriors(self, features: Floats) -> Floats:
        spliced = features[context_rows(len(features))].reshape(len(features), len(self.layers[0]) - 1)
        return self.activations(spliced)[-1]


class NeuralPredictor:
    """A neural model's posteriors, added up by context-independent state (equation 5.10)."""

    def __init__(self, model: Model, threads: int = 1) -> None:
        self._model = model
        self._front_end = NeuralFrontEnd(Encoder(model.whisper, threads), model.head)
        self._members = np.eye(model.family.max() + 1, dtype=np.float32)[model.family]

    def posteriors(self, samples: Samples) -> Floats:
        scores = self._model.mixtures.gaussian_scores(self._front_end.whole(samples)[0])
        return softmax(scores + self._model.priors.require("log_frequencies")) @ self._members
