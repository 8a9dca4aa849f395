"""Lets a method adapt from other Gaussians than those that a profile's statistics were taken about."""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import Evidence
from idiolect_engine.units import Floats


def with_mixtures(model: Model, mixtures: Mixtures) -> Model:
    """Maximum likelihood puts each mean at its centroid."""
    return replace(model, mixtures=mixtures, priors=replace(model.priors, centroids=mixtures.means))


def recentred(model: Model, statistics: Statistics, centroids: Floats) -> Statistics:
    """The statistics that the same frames would have given about other centroids.

    Exact but for the rivals, which a profile keeps only by family.
    """
    moves = model.priors.centroids - centroids
    sums = statistics.sums + statistics.counts[:, None] * moves
    family_moves = Evidence.of(model, statistics).averaged(moves).astype(np.float32)
    return replace(
        statistics,
        sums=sums,
        squares=statistics.squares + moves * (statistics.sums + sums),
        scatter=statistics.scatter + statistics.sums.T @ moves + moves.T @ sums,
        rival_sums=statistics.rival_sums + statistics.rival_counts[:, None] * family_moves,
    )
