"""The space in which voices are compared. `python -m training.voices` fits it."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from idiolect_engine.units import Floats
from idiolect_engine.voices.encoder import unit

FILE = Path(__file__).parents[1] / "models" / "voices" / "space.safetensors"
NEAREST = 100


@dataclass(frozen=True, eq=False)
class Space:
    mean: Floats
    projection: Floats  # shrinks what rooms, microphones and words change
    cohort: Floats  # the places of the training speakers

    def place(self, vectors: Floats) -> Floats:
        return unit((vectors - self.mean) @ self.projection)

    def likeness(self, one: Floats, other: Floats) -> float:
        """By how many deviations two of the encoder's vectors are nearer to each other than to the nearest
        of the cohort (adaptive s-norm). So a common kind of voice has to be nearer than a rare one.
        """
        places = self.place(np.stack([one, other]))
        nearest = np.sort(places @ self.cohort.T)[:, -NEAREST:]
        return float(np.mean((places[0] @ places[1] - nearest.mean(axis=1)) / nearest.std(axis=1)))


@cache
def space() -> Space:
    return Space(**{name: array.astype(np.float32) for name, array in load_file(FILE).items()})
