"""Guesses the bands that a telephone line cuts off, so that one model and one profile serve all audio."""

import numpy as np

from idiolect_engine.frontend import mfcc
from idiolect_engine.units import Floats

KEPT_BANDS = 21  # of the wide filterbank: those under 3,850 Hz
UPPER_BANDS, MIDDLE_BANDS = slice(23, None), slice(16, 20)  # over 4,200 Hz, and from 2,100 to 3,500 Hz
# The most that the upper bands have, over the middle ones. Wide speech with less has little there to lose.
NARROW_RATIO = 10**-1.6
OFFSETS = np.array([-2, 0, 2])


def is_narrow(powers: Floats) -> bool:
    return bool(powers[:, UPPER_BANDS].mean() < NARROW_RATIO * powers[:, MIDDLE_BANDS].mean())


def predictors(powers: Floats) -> tuple[Floats, float]:
    """For each row, the kept bands around it over the peak, in logs, and a 1. Then that peak's log."""
    logs = mfcc.log_powers(powers[:, :KEPT_BANDS], mfcc.WIDE.floor)
    peak = float(logs.max())
    around = mfcc.spliced(logs - peak, np.arange(len(logs)), OFFSETS)
    return np.hstack([around, np.ones((len(logs), 1), np.float32)]), peak


def extended(powers: Floats, extension: Floats) -> Floats:
    """`extension` regresses the other bands on the `predictors`."""
    known, peak = predictors(powers)
    return np.hstack([powers[:, :KEPT_BANDS], np.exp(np.minimum(known @ extension, 0) + peak)])
