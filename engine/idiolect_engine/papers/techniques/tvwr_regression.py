"""Mixture weights that vary with time, regressed on posteriors of the frames around (Liu, chapters 3, 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.units import Floats, Ints

LEAST_POSTERIOR = 1e-6


def by_phone(states: Floats) -> Floats:
    """Adds up the last axis, which is silence and then three states for each phone of any language."""
    speech = states[..., 1::3] + states[..., 2::3] + states[..., 3::3]
    return np.concatenate([states[..., :1], speech], axis=-1)


def neighbours(phones: np.ndarray) -> tuple[Ints, Ints]:
    """For each frame, the nearest one before it and after it whose phone differs (equations 4.6, 4.7).

    A frame of silence, or with no such neighbour, has itself.
    """
    each, changes = np.arange(len(phones)), np.flatnonzero(np.diff(phones)) + 1
    run = np.searchsorted(changes, each, side="right")
    before, after = np.append(0, changes)[run] - 1, np.append(changes, -1)[run]
    left, right = (np.where((phones == SILENCE) | (own < 0), each, own) for own in (before, after))
    return left.astype(np.int32), right.astype(np.int32)


def context_streams(posteriors: Floats, priors: Floats) -> list[Floats]:
    """One predictor's temporal context: the state now, the phone before and the phone after.

    Each is [frames, classes], and divided by its priors (equation 4.5).
    """
    posteriors = np.maximum(posteriors, LEAST_POSTERIOR)
    phones = by_phone(posteriors)
    left, right = neighbours(phones.argmax(axis=1))
    phones /= by_phone(priors)
    return [posteriors / priors, phones[left], phones[right]]


@dataclass(frozen=True, eq=False)
class Regression:
    """The streams of several predictors, one after another, make the spatial context."""

    weights: Sequence[Floats]  # for each stream, [Gaussians, classes]: P(class | Gaussian)

    @classmethod
    def unpacked(cls, log_weights: np.ndarray) -> "Regression":
        """Of one predictor."""
        states = (3 * log_weights.shape[1] - 4) // 5  # as there are (states + 2) / 3 phones
        weights = np.exp(log_weights.astype(np.float32))
        return cls([own.copy() for own in np.hsplit(weights, [states, states + (states + 2) // 3])])

    def packed(self) -> np.ndarray:
        """In logs, as half precision would round the small weights to zero."""
        return np.log(np.hstack(self.weights)).astype(np.float16)

    def log_factors(self, streams: Sequence[Floats]) -> Floats:
        """[frames, Gaussians]: what multiplies each Gaussian's static weight (equation 4.5)."""
        return np.sum([np.log(stream @ own.T) for stream, own in zip(streams, self.weights, strict=True)], 0)
