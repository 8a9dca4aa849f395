"""Maximum a posteriori means, each Gaussian on its own (Ahadi, equation 4.17)."""

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import Evidence

PRIOR_FRAMES = 20.0


def map_means(model: Model, statistics: Statistics, *, prior_frames: float = PRIOR_FRAMES) -> Mixtures:
    """The same as `(x + (n + prior_frames) * mean) / (n + 1 + prior_frames)`, applied frame by frame."""
    evidence = Evidence.of(model, statistics)
    return model.mixtures.shifted(evidence.sums / (evidence.counts + prior_frames))
