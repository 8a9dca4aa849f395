"""Adapts from Gaussians that were trained with each speaker's own transform taken out (Liu, 2.3.3.2).

They are too narrow for a stranger, so a speaker of whom nothing is known keeps the plain model.
"""

from dataclasses import replace

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.methods import Method
from idiolect_engine.techniques.recentring import recentred, with_mixtures
from idiolect_engine.techniques.technique import Technique


class SpeakerAdaptiveModel(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        mixtures = replace(
            model.mixtures,
            means=self.trained("sat.means"),
            variances=self.trained("sat.variances"),
            log_weights=self.trained("sat.log_weights"),
        )
        self._canonical = with_mixtures(model, mixtures)

    def adapt(self, method: Method, model: Model, statistics: Statistics) -> Mixtures:
        canonical = self._canonical
        adapted = method(canonical, recentred(model, statistics, canonical.priors.centroids))
        return model.mixtures if adapted is canonical.mixtures else adapted  # as with the method "none"
