"""MAP means whose priors are as firm as the training speakers were alike (Ahadi, section 4.6.1)."""

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import FRAMES_PER_OBSERVATION, RESIDUAL_FRAMES, Evidence


def moment_frames(priors: Priors, evidence: Evidence, frames_per_observation: float) -> np.ndarray:
    """Equation 4.49, [families, dimensions]: the variance within a speaker over that between speakers."""
    within = evidence.averaged(priors.require("variances"))
    return frames_per_observation * within / priors.require("shift_variances")


def map_moments(
    model: Model,
    statistics: Statistics,
    *,
    frames_per_observation: float = FRAMES_PER_OBSERVATION,
    residual_frames: float = RESIDUAL_FRAMES,
) -> Mixtures:
    evidence = Evidence.of(model, statistics)
    shifts = evidence.family_shifts(moment_frames(model.priors, evidence, frames_per_observation))
    return model.mixtures.shifted(evidence.gaussian_shifts(shifts, residual_frames))
