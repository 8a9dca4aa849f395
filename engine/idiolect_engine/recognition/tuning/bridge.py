"""Fits the map that carries frames heard under an adapter back into the model's own feature space."""

import numpy as np

from idiolect_engine.units import Floats, Ints

PULL_FRAMES = 300.0  # the weight of the identity, so that a direction with few frames is left as it is


def identity_bridge(dimensions: int) -> Floats:
    return np.eye(dimensions + 1, dimensions, dtype=np.float32)


def fit_bridge(adapted: Floats, plain: Floats, states: Ints) -> Floats:
    """From the same frames with and without the adapter. It matches each state's mean and not each frame,
    which would undo what the adapter has made clearer.
    """
    _, members, counts = np.unique(states, return_inverse=True, return_counts=True)
    sums = np.zeros((len(counts), 2 * plain.shape[1]))
    np.add.at(sums, members, np.hstack([adapted, plain]))
    sources, targets = np.hsplit(sums / counts[:, None], 2)
    inputs = np.hstack([sources, np.ones((len(counts), 1))])
    pull = PULL_FRAMES * np.diag(np.append(adapted.var(axis=0), 1e-3))
    weighted = inputs.T * counts
    change = np.linalg.solve(weighted @ inputs + pull, weighted @ (targets - sources))
    return (identity_bridge(plain.shape[1]) + change).astype(np.float32)
