"""Maximum likelihood linear regression: one affine map of all speech centroids (Liu, equation 2.76)."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.evidence import Evidence


def mllr(
    model: Model, statistics: Statistics, *, matrix_frames: float = 2000.0, bias_frames: float = 100.0
) -> Mixtures:
    """Solves for the map less the identity, with a ridge that is worth the given numbers of frames."""
    evidence = Evidence.of(model, statistics)
    speech = evidence.speech[:, 0]
    # Standardised, so that the ridge means the same whatever the features' origin and units.
    points = model.priors.centroids - model.priors.centroids[speech].mean(axis=0, dtype=np.float64)
    points = np.column_stack([points / points[speech].std(axis=0).clip(1e-6), np.ones(len(points))])
    ridge = np.diag([matrix_frames] * (points.shape[1] - 1) + [bias_frames])
    precisions = 1 / model.mixtures.variances
    precisions /= precisions[speech].mean(axis=0)

    def gram(dimension: int) -> np.ndarray:
        return points.T @ (evidence.counts * precisions[:, [dimension]] * points) + ridge

    targets = points.T @ (evidence.sums * precisions)
    if (precisions == precisions[:, :1]).all():  # as with unit variances: all rows share one system
        rows = np.linalg.solve(gram(0), targets)
    else:
        rows = np.column_stack([np.linalg.solve(gram(row), target) for row, target in enumerate(targets.T)])
    return model.mixtures.shifted(points @ rows * evidence.speech)
