"""Discriminative MAP: one extended Baum-Welch step of maximum mutual information, with I-smoothing."""

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import FAMILY_FRAMES, RESIDUAL_FRAMES, Evidence


def mmi(
    model: Model,
    statistics: Statistics,
    *,
    smoothing_frames: float = 50.0,
    damping: float = 2.0,
    family_frames: float = FAMILY_FRAMES,
    residual_frames: float = RESIDUAL_FRAMES,
) -> Mixtures:
    """`damping` is the usual E, at least 1: each rival frame adds E frames that hold the base model."""
    evidence = Evidence.of(model, statistics)
    prior = evidence.family_shifts(family_frames)
    rivals = statistics.rival_counts[:, None].clip(0)
    shifts = (evidence.family_sums - statistics.rival_sums + smoothing_frames * prior) / (
        evidence.family_counts - rivals + damping * rivals + smoothing_frames
    )
    # Rivals are kept by family, so a family's Gaussians all take the same step from their MAP estimates.
    step = (shifts - prior)[model.family] * evidence.speech
    return model.mixtures.shifted(evidence.gaussian_shifts(prior, residual_frames) + step)
