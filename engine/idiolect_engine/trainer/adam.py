"""Adam, on one flat array."""

import numpy as np

from idiolect_engine.units import Floats

MEAN_DECAY, SQUARE_DECAY = 0.9, 0.98
EPSILON = 1e-8
LEAST_SHARE = 1e-3  # of the largest direction, under which one is not blown up


class Adam:
    def __init__(self, size: int) -> None:
        self._mean, self._square = np.zeros(size, np.float32), np.zeros(size, np.float32)
        self._steps = 0

    def direction(self, gradient: Floats) -> Floats:
        """To be multiplied by the learning rate, and subtracted."""
        self._steps += 1
        self._mean += (1 - MEAN_DECAY) * (gradient - self._mean)
        self._square += (1 - SQUARE_DECAY) * (gradient**2 - self._square)
        spread = np.sqrt(self._square / (1 - SQUARE_DECAY**self._steps))
        return self._mean / (1 - MEAN_DECAY**self._steps) / (spread + EPSILON)


def even_out(steps: Floats) -> None:
    """In place: gives the rows the same length and no overlap, so that all of a factor's ranks learn
    something of their own, as in the Muon optimiser.
    """
    sizes, axes = np.linalg.eigh(steps @ steps.T)
    if sizes[-1] > 0:
        steps[:] = (axes * np.sqrt(sizes.mean() / (sizes + LEAST_SHARE * sizes[-1]))) @ axes.T @ steps
