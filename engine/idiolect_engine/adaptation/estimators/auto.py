"""The default method, which follows what was measured with each kind of model."""

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.emap import emap
from idiolect_engine.adaptation.estimators.map import PRIOR_FRAMES


def auto(model: Model, statistics: Statistics) -> Mixtures:
    if model.cepstral_mean is None:
        return emap(model, statistics)
    return emap(model, statistics, residual_frames=PRIOR_FRAMES)
