"""Constrained MLLR: one affine map of the frames, for means and variances alike (Liu, equation 2.79)."""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import Evidence


def cmllr(model: Model, statistics: Statistics, *, prior_frames: float = 1000.0) -> Mixtures:
    covariance = model.priors.require("covariance").astype(np.float64)
    evidence, base = Evidence.of(model, statistics), model.mixtures
    if not evidence.counts.any():
        return base
    # An undo can leave the scatter at odds with the sums; no direction may then have a negative variance.
    values, vectors = np.linalg.eigh(statistics.scatter - evidence.sums.T @ evidence.offsets)
    scatter = vectors * np.maximum(values, 0) @ vectors.T + evidence.sums.T @ evidence.offsets
    # The prior is frames of the base model, spread evenly over speech. Alone they give the identity.
    counts = evidence.counts + prior_frames * evidence.speech / evidence.speech.sum()
    matrix, bias = _likeliest_map(
        counts, evidence.sums, scatter + prior_frames * covariance, model.priors.centroids, covariance
    )
    means = np.where(evidence.speech, np.linalg.solve(matrix, (base.means - bias).T).T, base.means)
    return replace(base, means=means.astype(np.float32), transform=matrix.astype(np.float32))


def _likeliest_map(
    counts: np.ndarray, sums: np.ndarray, scatter: np.ndarray, centroids: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The A and b that maximise the sum of `log |A| + log N(A x + b; centroid, covariance)`.

    With the frames and the covariance both whitened, each singular value s of the cross-covariance leaves
    `log a - a^2 / 2 + a s` to maximise, so there is no need for the usual passes over rows.
    """
    total = counts.sum()
    centre, drift = (counts * centroids).sum(axis=0) / total, sums.sum(axis=0) / total
    centred = centroids - centre
    with_offsets = centred.T @ sums / total
    cross = centred.T @ (counts * centred) / total + with_offsets
    of_frames = cross + with_offsets.T + scatter / total - np.outer(drift, drift)

    target_root, whitening = np.linalg.cholesky(covariance), np.linalg.inv(np.linalg.cholesky(of_frames))
    left, singular, right = np.linalg.svd(np.linalg.solve(target_root, cross) @ whitening.T)
    matrix = target_root @ (left * (singular + np.sqrt(singular**2 + 4)) / 2) @ right @ whitening
    return matrix, centre - matrix @ (centre + drift)
