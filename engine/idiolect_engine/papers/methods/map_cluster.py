"""MAP means that start from the likeliest cluster of training speakers (Ahadi, section 4.7)."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import FAMILY_FRAMES, RESIDUAL_FRAMES, Evidence


def map_cluster(
    model: Model,
    statistics: Statistics,
    *,
    family_frames: float = FAMILY_FRAMES,
    residual_frames: float = RESIDUAL_FRAMES,
) -> Mixtures:
    clusters, variances = model.priors.require("cluster_shifts"), model.priors.require("variances")
    evidence = Evidence.of(model, statistics)
    sums, counts = evidence.pooled(evidence.sums / variances), evidence.pooled(evidence.counts / variances)
    # Log likelihoods over that of the base model, which stays the prior if no cluster beats it.
    gains = (clusters * (sums - 0.5 * counts * clusters)).sum(axis=(1, 2))
    prior = clusters[np.argmax(gains)] if gains.max() > 0 else 0.0
    shifts = evidence.family_shifts(family_frames, prior)
    return model.mixtures.shifted(evidence.gaussian_shifts(shifts, residual_frames))
