"""Maximum a posteriori means, variances and weights (Ahadi, section 4.4)."""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import FAMILY_FRAMES, RESIDUAL_FRAMES, Evidence

WIDEST_RATIO = 4.0  # a hum or a held tone must not make a Gaussian a spike


def map_full(
    model: Model,
    statistics: Statistics,
    *,
    family_frames: float = FAMILY_FRAMES,
    residual_frames: float = RESIDUAL_FRAMES,
    variance_frames: float = 100.0,
    weight_frames: float = 30.0,
) -> Mixtures:
    base, usual = model.mixtures, model.priors.require("variances")
    evidence = Evidence.of(model, statistics)
    family_shifts = evidence.family_shifts(family_frames)
    shifts = evidence.gaussian_shifts(family_shifts, residual_frames)

    # Equation 4.18 in units of the usual variance, with one ratio for a whole family.
    squares = statistics.squares * (evidence.counts > 0)
    scatter = np.maximum(squares - 2 * shifts * evidence.sums + evidence.counts * shifts**2, 0)
    strain = residual_frames * (shifts - family_shifts[model.family]) ** 2
    ratios = (variance_frames + evidence.pooled((scatter + strain) / usual)) / (
        variance_frames + evidence.family_counts
    )
    ratios = ratios.clip(1 / WIDEST_RATIO, WIDEST_RATIO)[model.family]

    # A trained Gaussian is a true one, flattened by usual / variance and tilted by its mean's lead over its
    # centroid. Only the true one is adapted: the tilt is kept, and the determinant is flattened too.
    lead = base.means - model.priors.centroids
    corrections = (1 - usual / base.variances) * np.log(ratios) + (ratios - 1) * lead**2 / base.variances
    log_weights = base.log_weights + _log_weight_ratios(base, evidence.counts[:, 0], weight_frames)
    return replace(
        base.shifted(shifts + (ratios - 1) * lead),
        variances=(base.variances * ratios).astype(np.float32),
        log_weights=(log_weights + 0.5 * corrections.sum(axis=1)).astype(np.float32),
    )


def _log_weight_ratios(base: Mixtures, counts: np.ndarray, prior_frames: float) -> np.ndarray:
    """Weight moves between the components of a state. Their total is the state's trained bias, and stays."""
    weights = np.exp(base.log_weights.astype(np.float64))
    shares = weights / np.bincount(base.state, weights)[base.state]
    state_counts = np.bincount(base.state, counts)[base.state]
    return np.log((prior_frames + counts / shares) / (prior_frames + state_counts))
