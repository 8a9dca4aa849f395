"""Statistics as the estimators read them: speech only, by Gaussian and by family."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.units import Ints

SILENCE_FAMILY = 0
FRAMES_PER_OBSERVATION = 6.0  # frames of one word or sentence are so alike that this many predict as one
FAMILY_FRAMES = 40.0  # what the prior of a family's shift is worth
RESIDUAL_FRAMES = 60.0  # what a family's shift is worth, as the prior of one of its Gaussians
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Evidence:
    counts: np.ndarray  # [Gaussians, 1]
    sums: np.ndarray  # [Gaussians, dimensions]
    family: Ints  # [Gaussians]

    @classmethod
    def of(cls, model: Model, statistics: Statistics) -> Self:
        heard = ((model.family != SILENCE_FAMILY) & (statistics.counts > 0))[:, None].astype(np.float64)
        return cls(statistics.counts[:, None] * heard, statistics.sums * heard, model.family)

    @cached_property
    def speech(self) -> np.ndarray:
        """[Gaussians, 1]: false for silence."""
        return (self.family != SILENCE_FAMILY)[:, None]

    @cached_property
    def _members(self) -> np.ndarray:
        return (self.family == np.arange(self.family.max() + 1)[:, None]).astype(np.float64)

    def pooled(self, values: np.ndarray) -> np.ndarray:
        """Rows by Gaussian, added up by family."""
        return self._members @ values

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """Rows by Gaussian, averaged by family."""
        return self.pooled(values) / np.maximum(self._members.sum(axis=1, keepdims=True), 1)

    @cached_property
    def family_counts(self) -> np.ndarray:
        return self.pooled(self.counts)

    @cached_property
    def family_sums(self) -> np.ndarray:
        return self.pooled(self.sums)

    @cached_property
    def offsets(self) -> np.ndarray:
        """The maximum likelihood shift of each Gaussian; 0 if unheard."""
        return self.sums / np.maximum(self.counts, TINY)

    def family_shifts(self, prior_frames: float | np.ndarray, prior: float | np.ndarray = 0.0) -> np.ndarray:
        """The MAP shift of each family."""
        return (self.family_sums + prior_frames * prior) / (self.family_counts + prior_frames)

    def gaussian_shifts(self, family_shifts: np.ndarray, residual_frames: float) -> np.ndarray:
        """The MAP shift of each Gaussian, with its family's as the prior. Silence stays where it is."""
        prior = family_shifts[self.family] * self.speech
        return (self.sums + residual_frames * prior) / (self.counts + residual_frames)
