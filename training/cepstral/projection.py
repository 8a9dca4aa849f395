"""Linear maps from the cepstra around a frame to its features: deltas, LDA and MLLT."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg
from scipy.sparse import csr_array

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.frontend import mfcc
from idiolect_engine.units import Floats, Ints

REACH = 6  # rows on each side of a frame
SPLICED = (2 * REACH + 1) * mfcc.CEPSTRA
SILENCE_WEIGHT = 0.1  # or LDA would spend its best directions on what sets silence apart
RIDGE = 1e-4  # keeps the scatter of a tiny corpus invertible
MLLT_ITERATIONS = 6
MLLT_SWEEPS = 3


def delta_projection() -> Floats:
    """The one that gives cepstra, deltas and accelerations."""
    steps = np.eye(4 * REACH + 1, dtype=np.float32)
    filters = [steps, slopes := mfcc.deltas(steps), mfcc.deltas(slopes)]
    taps = np.array([own[2 * REACH, REACH : 3 * REACH + 1] for own in filters])
    return np.kron(taps, np.eye(mfcc.CEPSTRA)).astype(np.float32)


def sums_by_label(points: Floats, labels: np.ndarray, count: int) -> np.ndarray:
    ones = np.ones(len(labels), np.float32)
    return csr_array((ones, (labels, np.arange(len(labels)))), (count, len(labels))) @ points


def lda(data: Iterable[tuple[Floats, Ints]], states: int, dimensions: int) -> Floats:
    """The directions in which states differ most, scaled so that frames scatter by 1 within a state."""
    counts, sums, scatter = np.zeros((states, 1)), np.zeros((states, SPLICED)), np.zeros((SPLICED, SPLICED))
    for points, labels in data:
        weights = np.where(labels == SILENCE_STATE, SILENCE_WEIGHT, 1).astype(np.float32)
        weighted = weights[:, None] * points
        counts[:, 0] += np.bincount(labels, weights, states)
        np.add.at(sums, labels, weighted)
        scatter += weighted.T @ points
    total, of_means = counts.sum(), sums.T @ (sums / np.maximum(counts, 1e-9))
    between = of_means / total - np.outer(sums.sum(axis=0), sums.sum(axis=0)) / total**2
    within = (scatter - of_means) / total + RIDGE * np.eye(SPLICED)
    return scipy.linalg.eigh(between, within)[1][:, ::-1][:, :dimensions].T.astype(np.float32)


def mllt(scatters: np.ndarray, counts: np.ndarray) -> Floats:
    """The square map under which diagonal Gaussians fit best (Gales, 1999), from each one's full scatter."""
    size = scatters.shape[1]
    matrix, scatters = np.eye(size), scatters + RIDGE * counts[:, None, None] * np.eye(size)
    for _ in range(MLLT_ITERATIONS):
        variances = np.einsum("gid,id->gi", matrix @ scatters, matrix) / counts[:, None]
        inverses = np.linalg.inv((1 / variances.T @ scatters.reshape(len(counts), -1)).reshape((size,) * 3))
        for row in list(range(size)) * MLLT_SWEEPS:
            cofactors = np.linalg.inv(matrix)[:, row]
            direction = cofactors @ inverses[row]
            matrix[row] = direction * np.sqrt(counts.sum() / (direction @ cofactors))
    return matrix.astype(np.float32)
