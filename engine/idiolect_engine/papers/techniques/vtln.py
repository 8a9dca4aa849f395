"""Vocal-tract length warping, applied to the Gaussians.

The recipe measures how each warp of the filters moves each state. Frames stay unwarped, so the speaker's
warp may change as more is heard, and their earlier lessons still hold. A linear map of the frames would
allow that too, but 13 cepstra say too little of the warped ones: it lost more than the warp gained.
"""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.steps import Method
from idiolect_engine.papers.techniques.recentring import recentred, with_mixtures
from idiolect_engine.papers.techniques.technique import Technique
from idiolect_engine.units import Floats

WARPS = np.round(np.arange(0.84, 1.21, 0.04), 2)  # over 1 for a short vocal tract


def state_moments(mixtures: Mixtures) -> tuple[np.ndarray, np.ndarray]:
    """For each Gaussian, the mean and the variance of its state's whole mixture."""
    weights, firsts = np.exp(mixtures.log_weights)[:, None], np.unique(mixtures.state, return_index=True)[1]
    means, squares = (
        np.add.reduceat(weights * own, firsts)[mixtures.state]
        for own in (mixtures.means, mixtures.variances + mixtures.means**2)
    )
    return means, squares - means**2


def likeliest(model: Model, statistics: Statistics, shifts: Floats) -> int:
    """`shifts` is [warps, Gaussians, dimensions].

    It judges by whole states: a frame's Gaussian was chosen to fit it as it is, and would favour no warp.
    """
    means, variances = state_moments(model.mixtures)
    counts = statistics.counts[:, None]
    sums = statistics.sums + counts * (model.priors.centroids - means)
    return int((shifts * (2 * sums - counts * shifts) / variances).sum(axis=(1, 2)).argmax())


class Vtln(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        self._shifts = self.trained("vtln.shifts")[:, model.mixtures.state].astype(np.float32)
        self._warped = [with_mixtures(model, model.mixtures.shifted(own)) for own in self._shifts]

    def adapt(self, method: Method, model: Model, statistics: Statistics) -> Mixtures:
        warped = self._warped[likeliest(model, statistics, self._shifts)]
        return method(warped, recentred(model, statistics, warped.priors.centroids))
