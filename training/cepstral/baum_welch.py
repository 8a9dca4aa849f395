"""Maximum likelihood training of Gaussian mixtures: accumulate, update, split."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.papers.occupancy import Chain, Occupancy, occupancy
from idiolect_engine.units import Floats

VARIANCE_FLOOR = 0.02  # of the variance of all frames
SPLIT_DEVIATIONS = 0.2
OLD_FRAMES = 0.1  # keeps a Gaussian with no frames where it is


@dataclass
class Moments:
    counts: np.ndarray  # [Gaussians, 1]
    sums: np.ndarray  # [Gaussians, dimensions]
    squares: np.ndarray

    @classmethod
    def empty(cls, mixtures: Mixtures) -> Self:
        return cls(np.zeros((len(mixtures.means), 1)), *np.zeros((2, *mixtures.means.shape)))

    def add(self, features: Floats, found: Occupancy) -> None:
        weights = csr_array((found.weights, (found.gaussians, found.frames)), (len(self.sums), len(features)))
        self.counts += weights.sum(axis=1)[:, None]
        self.sums += weights @ features
        self.squares += weights @ features**2

    def leaning_on(self, means: np.ndarray, variances: np.ndarray, frames: float | np.ndarray) -> "Moments":
        """As if each Gaussian had so many more frames, with these moments."""
        return Moments(
            self.counts + frames, self.sums + frames * means, self.squares + frames * (variances + means**2)
        )


def accumulate(mixtures: Mixtures, data: Iterable[tuple[Floats, Chain]]) -> Moments:
    moments = Moments.empty(mixtures)
    for frames, chain in data:
        moments.add(mixtures.features(frames), occupancy(frames, chain, mixtures))
    return moments


def update(mixtures: Mixtures, moments: Moments) -> Mixtures:
    moments = moments.leaning_on(mixtures.means, mixtures.variances, OLD_FRAMES)
    total, counts = moments.counts.sum(), moments.counts[:, 0]
    overall = moments.squares.sum(axis=0) / total - (moments.sums.sum(axis=0) / total) ** 2
    means = moments.sums / moments.counts
    variances = np.maximum(moments.squares / moments.counts - means**2, VARIANCE_FLOOR * overall)
    weights = counts / np.bincount(mixtures.state, counts)[mixtures.state]
    return replace(
        mixtures,
        means=means.astype(np.float32),
        variances=variances.astype(np.float32),
        log_weights=np.log(weights).astype(np.float32),
    )


def split(mixtures: Mixtures, chosen: np.ndarray) -> Mixtures:
    """Each chosen Gaussian becomes two of half its weight, a little to either side of it."""
    source = np.repeat(np.arange(len(chosen)), 1 + chosen)
    sides = np.where(np.diff(source, prepend=-1), -1, 1) * chosen[source]
    variances = mixtures.variances[source]
    means = mixtures.means[source] + SPLIT_DEVIATIONS * sides[:, None] * np.sqrt(variances)
    return replace(
        mixtures,
        means=means.astype(np.float32),
        variances=variances,
        log_weights=(mixtures.log_weights[source] - np.log(2) * chosen[source]).astype(np.float32),
        state=mixtures.state[source],
    )
