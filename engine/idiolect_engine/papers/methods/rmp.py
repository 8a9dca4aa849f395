"""Regression-based model prediction: well-heard families predict the others (Ahadi, chapter 5)."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import FRAMES_PER_OBSERVATION, RESIDUAL_FRAMES, Evidence
from idiolect_engine.papers.methods.map_moments import moment_frames


def rmp(
    model: Model,
    statistics: Statistics,
    *,
    order: int = 16,
    source_frames: float = 3.0,
    target_frames: float = 100.0,
    least_squared_correlation: float = 0.01,
    frames_per_observation: float = FRAMES_PER_OBSERVATION,
    residual_frames: float = RESIDUAL_FRAMES,
) -> Mixtures:
    covariance = model.priors.require("family_covariance").astype(np.float64)
    evidence = Evidence.of(model, statistics)
    counts, spread = evidence.family_counts, np.diag(covariance)[:, None]
    prior_frames = moment_frames(model.priors, evidence, frames_per_observation)
    shifts = evidence.family_shifts(prior_frames)
    errors = spread * prior_frames / (counts + prior_frames)  # the variance of each MAP estimate

    strength = covariance**2 / (spread * spread.T) * (counts >= source_frames).T
    np.fill_diagonal(strength, 0)
    sources = np.argsort(-strength, axis=1, kind="stable")[:, :order]
    used = (np.take_along_axis(strength, sources, axis=1) > least_squared_correlation) & (
        counts < target_frames
    )

    # Equation 5.16 for all targets at once. An unused source has an identity row, and so the slope 0.
    among = covariance[sources[:, :, None], sources[:, None, :]]
    among = np.where(used[:, :, None] & used[:, None, :], among, np.eye(sources.shape[1]))
    with_target = np.take_along_axis(covariance, sources, axis=1) * used
    slopes = np.zeros_like(covariance)
    np.put_along_axis(slopes, sources, np.linalg.solve(among, with_target[..., None])[..., 0], axis=1)

    unexplained = spread - (slopes * covariance).sum(axis=1, keepdims=True)  # 5.21
    prediction_errors = unexplained + slopes**2 @ errors  # 5.23
    trust = used.any(axis=1, keepdims=True) * errors / (errors + prediction_errors)  # 5.9
    shifts += trust * (slopes @ shifts - shifts)
    return model.mixtures.shifted(evidence.gaussian_shifts(shifts, residual_frames))
