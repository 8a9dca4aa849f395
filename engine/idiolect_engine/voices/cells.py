"""A recording's speech in cells of a few tenths of a second, each with the voice that is heard around it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Samples
from idiolect_engine.voices.encoder import WINDOW_SAMPLES, embed
from idiolect_engine.voices.speech import Stretch, windows

STEP_SAMPLES = 2 * SAMPLE_RATE // 5
QUIET_SAMPLES = 4 * FRAME_SAMPLES  # longer than the closure of a stop


class Cell(NamedTuple):
    start: int  # samples
    end: int
    vector: Floats


def cells_of(stretch: Stretch) -> Iterator[Cell]:
    """A turn may begin with any cell, so they meet where it is quietest, which is mostly between words."""
    start, samples = stretch
    vectors = embed(windows(samples, STEP_SAMPLES))
    middles = np.linspace(WINDOW_SAMPLES // 2, len(samples) - WINDOW_SAMPLES // 2, len(vectors)).astype(int)
    edges = [0, *(_quietest(samples, *between) for between in pairwise(middles.tolist())), len(samples)]
    for (first, end), vector in zip(pairwise(edges), vectors, strict=True):
        yield Cell(start + first, start + end, vector)


def _quietest(samples: Samples, first: int, end: int) -> int:
    energy = np.cumsum(samples[first - QUIET_SAMPLES // 2 : end + QUIET_SAMPLES // 2 + 1] ** 2, dtype=float)
    return first + int((energy[QUIET_SAMPLES:] - energy[:-QUIET_SAMPLES]).argmin())
