"""Extended MAP: one Gaussian prior over the shifts of all families (Jon, Kim and Kim)."""

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import (
    FRAMES_PER_OBSERVATION,
    RESIDUAL_FRAMES,
    TINY,
    Evidence,
)


def emap(
    model: Model,
    statistics: Statistics,
    *,
    frames_per_observation: float = FRAMES_PER_OBSERVATION,
    residual_frames: float = RESIDUAL_FRAMES,
) -> Mixtures:
    evidence = Evidence.of(model, statistics)
    shifts = correlated_shifts(model.priors, evidence, frames_per_observation)
    return model.mixtures.shifted(evidence.gaussian_shifts(shifts, residual_frames))


def correlated_shifts(priors: Priors, evidence: Evidence, frames_per_observation: float) -> np.ndarray:
    """Equation 7, [families, dimensions], for the prior `W W' + family_covariance (x) diag(axis_variances)`.

    W is `voices`. The paper's second term is a multiple of the identity.
    """
    voices, axes, axis_variances, family_covariance, covariance = map(
        priors.require, ("voices", "axes", "axis_variances", "family_covariance", "covariance")
    )
    # Scale each family's mean to unit noise, then mix families so that the second term is diagonal too.
    scale = np.sqrt(evidence.family_counts / frames_per_observation)
    eigenvalues, eigenvectors = np.linalg.eigh(scale * family_covariance * scale.T)
    mixing = eigenvectors.T * scale.T
    observed = mixing @ (evidence.family_sums / np.maximum(evidence.family_counts, TINY)) @ axes
    deviations = np.sqrt(1 + np.maximum(eigenvalues, 0)[:, None] * axis_variances)

    # By the inversion lemma (equation 17), only a matrix of the voices' rank is left to invert.
    loadings = (mixing.astype(np.float32) @ voices / deviations).reshape(len(voices), observed.size)
    whitened = (observed / deviations).ravel()
    position = np.linalg.solve(np.eye(len(voices)) + loadings @ loadings.T, loadings @ whitened)
    unexplained = (whitened - position @ loadings).reshape(observed.shape) / deviations
    shifts = np.tensordot(position, voices, 1) + family_covariance @ (mixing.T @ unexplained) * axis_variances
    return shifts @ (covariance @ axes).T  # the inverse of `axes`
