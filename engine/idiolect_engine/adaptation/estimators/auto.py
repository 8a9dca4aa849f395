"""The default method: what measured best for each kind of model and each amount of speech."""

from dataclasses import replace

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.emap import emap
from idiolect_engine.adaptation.estimators.evidence import FRAMES_PER_OBSERVATION
from idiolect_engine.adaptation.estimators.map import PRIOR_FRAMES
from idiolect_engine.adaptation.estimators.map_full import map_full
from idiolect_engine.units import FRAME_RATE, Seconds

LITTLE_SPEECH: Seconds = 10.0


def auto(model: Model, statistics: Statistics) -> Mixtures:
    if model.cepstral_mean is None:
        return emap(model, statistics)
    # A sentence or two say as much of their words as of the voice, so they move unheard sounds less.
    is_little = statistics.counts.sum() / model.priors.frame_worth < LITTLE_SPEECH * FRAME_RATE
    frames_per_observation = FRAMES_PER_OBSERVATION * (2 if is_little else 1)
    # The heard sounds move as freely as under plain MAP, which a few repeated commands need.
    moved = emap(
        model, statistics, frames_per_observation=frames_per_observation, residual_frames=PRIOR_FRAMES
    )
    return replace(moved, variances=map_full(model, statistics).variances)
