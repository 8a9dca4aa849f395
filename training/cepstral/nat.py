"""Noise-adaptive training: each example's environment and the canonical Gaussians, in turn (Liu, 6.2.2)."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend.mfcc import CEPSTRA
from idiolect_engine.search.occupancy import Chain, chain_of, occupancy
from idiolect_engine.techniques.vts_estimation import Moments, first_guess, reestimated, variance_pulls
from idiolect_engine.techniques.vts_expansion import Expansion, blockwise
from idiolect_engine.units import FRAME_RATE, Floats
from training.cepstral.corpus import Aligned, Corpus

ITERATIONS = 3
MOST_FRAMES = 3 * 3600 * FRAME_RATE
PLAIN_FRAMES = 20.0  # what a plain Gaussian counts for: the frames say little of one that noise always hides


class Pulls:
    """The sums over examples in equations 6.80 to 6.85. Each starts with frames of the plain model."""

    def __init__(self, clean: Mixtures, plain: Mixtures) -> None:
        self._clean = clean
        weights = PLAIN_FRAMES / clean.variances.astype(np.float64)
        self._curvatures = weights.reshape(-1, 3, CEPSTRA, 1) * np.eye(CEPSTRA)
        self._gradients = weights * (plain.means - clean.means)
        self._rising, self._falling = weights * plain.variances / clean.variances, weights
        self._counts = PLAIN_FRAMES * np.exp(plain.log_weights)

    def add(self, expansion: Expansion, moments: Moments) -> None:
        """`expansion` is of the Gaussians that `moments` has."""
        noisy, own, back = expansion.noisy, moments.gaussians, expansion.jacobians.transpose(0, 2, 1)
        weights = moments.counts / noisy.variances
        weighted = back[:, None] * weights.reshape(-1, 3, 1, CEPSTRA)
        self._curvatures[own] += weighted @ expansion.jacobians[:, None]
        self._gradients[own] += blockwise(back, weights * moments.residuals(noisy))
        rising, falling = variance_pulls(expansion.speech_gains, noisy, moments)
        self._rising[own] += rising
        self._falling[own] += falling
        self._counts[own] += moments.counts[:, 0]

    def updated(self) -> Mixtures:
        clean = self._clean
        steps = np.linalg.solve(self._curvatures, self._gradients.reshape(-1, 3, CEPSTRA, 1))
        weights = self._counts / np.bincount(clean.state, self._counts)[clean.state]
        return replace(
            clean.shifted(steps.reshape(clean.means.shape)),
            variances=(clean.variances * self._rising / self._falling).astype(np.float32),
            log_weights=np.log(weights).astype(np.float32),
        )


def _moments(features: Floats, chain: Chain, noisy: Mixtures) -> Moments:
    found = occupancy(features, chain, noisy)
    posteriors = csr_array(
        (found.weights, (found.frames, found.gaussians)), (len(features), len(noisy.means))
    )
    return Moments.of(features, posteriors, noisy)


def canonical_mixtures(plain: Mixtures, data: list[tuple[Floats, Chain]]) -> Mixtures:
    clean, environments = plain, [first_guess(features) for features, _ in data]
    for _ in range(ITERATIONS):
        pulls = Pulls(clean, plain)
        for at, (features, chain) in enumerate(data):
            moments = _moments(features, chain, Expansion(clean, environments[at]).noisy)
            environments[at] = reestimated(clean, environments[at], moments)
            pulls.add(Expansion(moments.among(clean), environments[at]), moments)
        clean = pulls.updated()
    return clean


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    count = int(np.searchsorted(np.cumsum([len(own.frames) for own in aligned]), MOST_FRAMES))
    data = [
        (model.mixtures.features(own.frames), chain_of(own.alignment, model.tying)) for own in aligned[:count]
    ]
    mixtures = canonical_mixtures(model.mixtures, data)
    return {f"nat.{name}": getattr(mixtures, name) for name in ("means", "variances", "log_weights")}
