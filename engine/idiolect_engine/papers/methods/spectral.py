"""Probabilistic spectral mapping (BYBLOS, section 4), for Gaussians in place of discrete densities.

The prototype's codebook is the model's centroids. The speaker's codebook is where their own frames of each
Gaussian lie, so a profile's counts are those of states against the speaker's codewords.
"""

from functools import lru_cache

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import SILENCE_FAMILY, Evidence
from idiolect_engine.units import Floats

REACH = 12  # in spreads; further codewords would weigh under 1e-5 of the nearest


@lru_cache(maxsize=2)
def prototype_densities(model: Model, spread: float) -> Floats:
    """Equation 8, [Gaussians, codewords]. A codeword's chance falls by e every `spread` places in the order
    of nearness: by order, as the models' distances are on different scales.
    """
    speech = model.family != SILENCE_FAMILY
    points = model.priors.centroids / np.sqrt(model.mixtures.variances[speech].mean(axis=0, dtype=np.float64))
    distances = np.where(speech, (points**2).sum(axis=1) - 2 * points @ points.T, np.inf)
    nearest = distances.argsort(axis=1)[:, : min(int(REACH * spread) + 1, speech.sum())]
    chances = np.exp(-np.arange(nearest.shape[1]) / spread)
    densities = np.zeros(distances.shape, np.float32)
    np.put_along_axis(densities, nearest, chances / chances.sum(), axis=1)
    return densities


def spectral(
    model: Model,
    statistics: Statistics,
    *,
    spread: float = 4.0,
    identity_frames: float = 5.0,
    shared_frames: float = 10.0,
) -> Mixtures:
    """Only the mean move of each row of the mapping matters, so the matrix is never built."""
    evidence, densities = Evidence.of(model, statistics), prototype_densities(model, spread)
    sums, counts = evidence.sums.astype(np.float32), evidence.counts.astype(np.float32)
    shared = densities.T @ sums / (densities.T @ counts + identity_frames)
    phones, shifts = (model.family + 2) // 3, np.zeros_like(sums)
    for phone in np.unique(phones[evidence.speech[:, 0]]):
        own = phones == phone
        rows = densities[own]
        moves = (rows.T @ sums[own] + shared_frames * shared) / (rows.T @ counts[own] + shared_frames)
        shifts[own] = rows @ moves  # equation 12
    return model.mixtures.shifted(shifts)
