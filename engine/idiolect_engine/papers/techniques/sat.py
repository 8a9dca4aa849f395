"""Adapts from Gaussians that were trained with each speaker's own transform taken out (Liu, 2.3.3.2).

They are too narrow for a stranger, so a speaker of whom nothing is known keeps the plain model.
"""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.steps import Method
from idiolect_engine.papers.techniques.recentring import recentred, with_mixtures
from idiolect_engine.papers.techniques.technique import Technique

STEP = 1 / 32  # the unit of the components' changes, which are kept in a byte each


class SpeakerAdaptiveModel(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        mixtures = replace(
            model.mixtures,
            means=self.trained("sat.means"),
            variances=self.trained("sat.variances"),
            log_weights=self.trained("sat.log_weights"),
        )
        if plain := mixtures.components:
            offsets, log_ratios = self.trained("sat.component_steps") * np.float32(STEP)
            components = replace(
                plain,
                offsets=plain.offsets + offsets,
                ratios=plain.ratios * np.exp(log_ratios),
                log_weights=self.trained("sat.component_log_weights"),
            )
            mixtures = replace(mixtures, components=components)
        self._canonical = with_mixtures(model, mixtures)

    def adapt(self, method: Method, model: Model, statistics: Statistics) -> Mixtures:
        canonical = self._canonical
        adapted = method(canonical, recentred(model, statistics, canonical.priors.centroids))
        return model.mixtures if adapted is canonical.mixtures else adapted  # as with the method "none"
