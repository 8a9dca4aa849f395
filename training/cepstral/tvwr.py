"""What the three kinds of temporally varying weight regression need."""

from collections.abc import Sequence

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.papers.techniques.tvwr import NEURAL_MODEL
from idiolect_engine.papers.techniques.tvwr_predictors import Network, NeuralPredictor
from idiolect_engine.papers.techniques.tvwr_regression import LEAST_POSTERIOR, context_streams
from idiolect_engine.units import FRAME_RATE, Floats
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.tvwr_ml import Observed, train_ml
from training.cepstral.tvwr_mpe import train_mpe
from training.cepstral.tvwr_network import train_network

NETWORK_MINUTES = 600
ML_MINUTES = 240  # its streams take 0.6 GB
MPE_MINUTES = 120
NEURAL_MINUTES = 30  # Whisper's encoder has to run on these

Arrays = dict[str, np.ndarray]


def first_minutes(aligned: list[Aligned], minutes: float) -> list[Aligned]:
    ends = np.cumsum([len(own.frames) for own in aligned])
    return aligned[: np.searchsorted(ends, minutes * 60 * FRAME_RATE) + 1]


def priors_of(posteriors: Sequence[Floats]) -> Floats:
    total = np.sum([own.sum(axis=0) for own in posteriors], axis=0)
    return np.maximum(total / total.sum(), LEAST_POSTERIOR)


def observe(model: Model, aligned: list[Aligned], posteriors: Sequence[Floats], priors: Floats) -> Observed:
    streams = zip(*(context_streams(own, priors) for own in posteriors), strict=True)
    return Observed(
        np.vstack([model.mixtures.features(own.frames) for own in aligned]),
        [np.vstack(own) for own in streams],
        np.concatenate([own.alignment.states for own in aligned]),
        np.cumsum([0, *(len(own.frames) for own in aligned)], dtype=np.int32),
    )


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> Arrays:
    mixtures, parents = model.mixtures, model.tying.parents()
    aligned = first_minutes(aligned, NETWORK_MINUTES)
    features = [mixtures.features(own.frames) for own in aligned]
    network = train_network(features, [parents[own.alignment.states] for own in aligned], parents.max() + 1)
    layers = [layer.astype(np.float16) for layer in network.layers]
    stored = Network([layer.astype(np.float32) for layer in layers])

    for_ml = first_minutes(aligned, ML_MINUTES)
    for_mpe = first_minutes(for_ml, MPE_MINUTES)
    posteriors = [stored.posteriors(own) for own in features[: len(for_ml)]]
    priors = priors_of(posteriors)
    ml = train_ml(mixtures, model.family, observe(model, for_ml, posteriors, priors))
    observed = observe(model, for_mpe, posteriors[: len(for_mpe)], priors)
    return {f"tvwr.layer{at}": layer for at, layer in enumerate(layers)} | {
        "tvwr.priors": priors,
        "tvwr.log_weights": ml.packed(),
        "tvwr-mpe.log_weights": train_mpe(ml, mixtures, (parents + 2) // 3, observed).packed(),
    }


def train_neural(model: Model, corpus: Corpus, aligned: list[Aligned]) -> Arrays:
    """Downloads Whisper's encoder if the machine lacks it."""
    neural, aligned = Model.load(NEURAL_MODEL), first_minutes(aligned, NEURAL_MINUTES)
    predictor = NeuralPredictor(neural)
    posteriors = [predictor.posteriors(own.example.samples(corpus.rows)) for own in aligned]
    priors = priors_of(posteriors)
    regression = train_ml(model.mixtures, model.family, observe(model, aligned, posteriors, priors))
    return {
        "tvwr-neural.model_id": np.frombuffer(neural.id.encode(), np.uint8),
        "tvwr-neural.priors": priors,
        "tvwr-neural.log_weights": regression.packed(),
    }
