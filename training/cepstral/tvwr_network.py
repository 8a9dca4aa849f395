"""Trains the perceptron that predicts a frame's class from the frames around it."""

import logging
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from idiolect_engine.papers.techniques.tvwr import LAYERS
from idiolect_engine.papers.techniques.tvwr_predictors import CONTEXT, Network, context_rows
from idiolect_engine.units import Floats, Ints

log = logging.getLogger(__name__)

WIDTH = 256
BATCH = 512
EPOCHS = 3
LEARNING_RATE = 3e-3  # at first; it falls in a line to zero
INPUT_NOISE = 0.25  # in deviations; the same over a window, like another voice or microphone


def gradients(network: Network, inputs: Floats, labels: Ints) -> tuple[list[Floats], float]:
    """Of the mean cross-entropy, for each layer; and the cross-entropy itself."""
    *activations, errors = network.activations(inputs)
    right = np.arange(len(labels)), labels
    loss = -float(np.log(errors[right]).mean())
    errors[right] -= 1
    errors /= len(labels)
    found = []
    for layer, seen in zip(network.layers[::-1], activations[::-1], strict=True):
        found.append(np.vstack([seen.T @ errors, errors.sum(axis=0)]))
        if seen is not inputs:
            errors = errors @ layer[:-1].T * (seen > 0)
    return found[::-1], loss


def _random_network(sizes: Sequence[int], rng: np.random.Generator) -> Network:
    layers = [
        np.vstack([rng.normal(0, fan_in**-0.5, (fan_in, fan_out)), np.zeros(fan_out)], dtype=np.float32)
        for fan_in, fan_out in pairwise(sizes)
    ]
    return Network(layers)


def train_network(features: Sequence[Floats], labels: Sequence[Ints], classes: int) -> Network:
    """By Adam. Each utterance has its features and, for each frame, its class."""
    rng = np.random.default_rng(0)
    starts = np.cumsum([0, *map(len, features[:-1])])
    rows = np.vstack([start + context_rows(len(own)) for start, own in zip(starts, features, strict=True)])
    frames, targets = np.vstack(features), np.concatenate(labels)
    mean, deviations = frames.mean(axis=0), frames.std(axis=0) + 1e-6
    frames = (frames - mean) / deviations

    network = _random_network([len(CONTEXT) * len(mean), *[WIDTH] * (LAYERS - 1), classes], rng)
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in network.layers]
    order = np.concatenate([rng.permutation(len(frames)) for _ in range(EPOCHS)])
    batches, losses = np.array_split(order, -(-len(order) // BATCH)), []
    for step, batch in enumerate(batches, 1):
        noise = INPUT_NOISE * rng.standard_normal((len(batch), 1, len(mean)), np.float32)
        slopes, loss = gradients(
            network, (frames[rows[batch]] + noise).reshape(len(batch), -1), targets[batch]
        )
        losses.append(loss)
        rate = LEARNING_RATE * (1 - (step - 1) / len(batches)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for layer, slope, (first, second) in zip(network.layers, slopes, moments, strict=True):
            slope += 1e-12  # or the moments of a dead unit become denormal, which is slow
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            layer -= rate * first / (np.sqrt(second) + 1e-8)
    log.info("The network's cross-entropy is %.2f", np.mean(losses[-100:]))

    lowest = network.layers[0]  # takes over the standardisation
    lowest[:-1] /= np.tile(deviations, len(CONTEXT))[:, None]
    lowest[-1] -= np.tile(mean, len(CONTEXT)) @ lowest[:-1]
    return network
