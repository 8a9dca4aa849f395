"""Real speech at another pace or pitch, or after hiss."""

from collections.abc import Callable
from functools import partial

import numpy as np
import soxr

from idiolect_engine.audio.tempo import at_pace
from idiolect_engine.units import SAMPLE_RATE, Samples

HISS_SECONDS = 180
HISS_DEVIATION = 8 / 32768


def octave_up(samples: Samples) -> Samples:
    return at_pace(soxr.resample(samples, 2 * SAMPLE_RATE, SAMPLE_RATE), 0.5)


def after_hiss(samples: Samples) -> Samples:
    """The speech comes twice, before and after."""
    hiss = np.random.default_rng(0).normal(0, HISS_DEVIATION, HISS_SECONDS * SAMPLE_RATE)
    return np.concatenate([samples, hiss, samples], dtype=np.float32)


CHANGES: dict[str, Callable[[Samples], Samples]] = {
    "Half the pace": partial(at_pace, pace=0.5),
    "1.5 times the pace": partial(at_pace, pace=1.5),
    "Twice the pace": partial(at_pace, pace=2.0),
    "An octave up": octave_up,
    "After hiss": after_hiss,
}
