"""The Gaussian mixtures of the HMM's states."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numba import njit

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.units import Floats, Ints

CHUNK_FRAMES = 128  # keeps the components' scores in the cache


@njit(cache=True, nogil=True)
def best_of_rows(scores: Floats, constants: Floats, starts: Ints) -> Floats:
    """For each column, the maximum of the rows from each of `starts` to the next, each plus its constant."""
    best = np.full((len(starts), scores.shape[1]), -np.inf, np.float32)
    for run in range(len(starts)):
        top = best[run]
        for row in range(starts[run], starts[run + 1] if run + 1 < len(starts) else len(scores)):
            own, constant = scores[row], constants[row]
            for column in range(len(top)):
                top[column] = max(top[column], own[column] + constant)
    return best


@njit(cache=True, nogil=True)
def best_of_runs(scores: Floats, starts: Ints, scale: float) -> Floats:
    """For each row, the scaled maximum of the columns from each of `starts` to the next."""
    best = np.empty((len(scores), len(starts)), np.float32)
    for row in range(len(scores)):
        for run in range(len(starts)):
            top = scores[row, starts[run]]
            for column in range(
                starts[run] + 1, starts[run + 1] if run + 1 < len(starts) else scores.shape[1]
            ):
                top = max(top, scores[row, column])
            best[row, run] = scale * top
    return best


@dataclass(frozen=True, eq=False)
class Components:
    """Finer Gaussians that score in place of each Gaussian, and follow wherever adaptation takes it.

    So a profile keeps statistics for a few Gaussians, however many score.
    """

    parent: Ints  # [components], ascending; every Gaussian has at least one
    offsets: Floats  # [components, dimensions]: from the parent's mean, in its standard deviations
    ratios: Floats  # [components, dimensions]: of variances, over the parent's
    log_weights: Floats  # [components], within the parent

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.parent, prepend=-1)).astype(np.int32)

    @classmethod
    def of_states(cls, fine: "Mixtures", coarse: "Mixtures") -> Self:
        """`coarse` has one Gaussian a state. They are rounded as a model file keeps them."""
        variances = coarse.variances[fine.state]
        arrays = (fine.means - coarse.means[fine.state]) / np.sqrt(variances), fine.variances / variances
        offsets, ratios = (own.astype(np.float16).astype(np.float32) for own in arrays)
        return cls(fine.state, offsets, ratios, fine.log_weights)


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Diagonal Gaussians. As in a Viterbi search, a state scores what its best component does."""

    means: Floats  # [Gaussians, dimensions]
    variances: Floats  # [Gaussians, dimensions]
    log_weights: Floats  # [Gaussians]; discriminative training leaves them unnormalised
    state: Ints  # [Gaussians], ascending; every state has at least one
    # [dimensions, dimensions]. If given, `variances` are those of `transform @ (frame - mean)`, so the means
    # stay among the frames. Its determinant is the same for every Gaussian, and left out of the scores.
    transform: Floats | None = None
    # Of the states' scores. Maximum likelihood Gaussians are too sure for the search's weights and beams.
    scale: float = 1.0
    components: Components | None = None

    def features(self, frames: Floats) -> Floats:
        """The columns of the frames that the Gaussians model."""
        return frames[:, : self.means.shape[1]]

    def _transformed(self, points: Floats) -> Floats:
        return points if self.transform is None else points @ self.transform.T

    @cached_property
    def _first_of_state(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.state, prepend=-1)).astype(np.int32)

    def flattened(self) -> Self:
        """The Gaussians that score, as mixtures with no `components`."""
        if (fine := self.components) is None:
            return self
        variances, state = self.variances[fine.parent], self.state[fine.parent]
        offsets = fine.offsets * np.sqrt(variances)
        if self.transform is not None:  # it is a speaker's, and silence stays among the frames
            speech = state != SILENCE_STATE
            offsets[speech] = offsets[speech] @ np.linalg.inv(self.transform).T
        return replace(
            self,
            means=self.means[fine.parent] + offsets,
            variances=variances * fine.ratios,
            log_weights=self.log_weights[fine.parent] + fine.log_weights,
            state=state,
            components=None,
        )

    @cached_property
    def _quadratic_form(self) -> tuple[np.ndarray, np.ndarray]:
        flat = self.flattened()
        means, precisions = self._transformed(flat.means), 1 / flat.variances
        constants = flat.log_weights - 0.5 * (means**2 * precisions + np.log(flat.variances)).sum(axis=1)
        return np.hstack([means * precisions, -0.5 * precisions]), constants

    def gaussian_scores(self, frames: Floats) -> Floats:
        """Weighted log densities, [frames, Gaussians], but for the constant that all of them share."""
        matrix, constants = self._quadratic_form
        frames = self._transformed(self.features(frames))
        terms = np.hstack([frames, frames**2])
        if self.components is None:
            return terms @ matrix.T + constants
        scores = np.empty((len(frames), len(self.means)), np.float32)
        for first in range(0, len(frames), CHUNK_FRAMES):
            chunk = slice(first, first + CHUNK_FRAMES)
            scores[chunk] = best_of_rows(matrix @ terms[chunk].T, constants, self.components.firsts).T
        return scores

    def state_scores(self, frames: Floats) -> Floats:
        """[frames, states]: all that the search knows of the acoustic model."""
        return self.by_state(self.gaussian_scores(frames))

    def summed_state_scores(self, frames: Floats) -> Floats:
        """Like `state_scores`, from the whole of each mixture."""
        sums: Floats = np.logaddexp.reduceat(self.gaussian_scores(frames), self._first_of_state, axis=1)
        return np.float32(self.scale) * sums

    def by_state(self, gaussian_scores: Floats) -> Floats:
        scores = np.ascontiguousarray(gaussian_scores, np.float32)
        return best_of_runs(scores, self._first_of_state, float(self.scale))

    def best_gaussians(self, frames: Floats, states: Ints) -> Ints:
        """For each frame, the best component of its state."""
        scores = np.where(self.state == states[:, None], self.gaussian_scores(frames), -np.inf)
        return scores.argmax(axis=1).astype(np.int32)

    def shifted(self, shifts: np.ndarray) -> Self:
        return replace(self, means=(self.means + shifts).astype(np.float32))
