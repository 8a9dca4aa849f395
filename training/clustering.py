"""Ties the contexts in which a phone's first or last state sounds alike."""

import heapq
from dataclasses import dataclass

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from training.labels import FIRST, LAST, MIDDLE, Labels

# A context's mean is interpolated with what the same neighbour does to all phones, counted as this
# many frames, so that rare and unseen contexts also land in a sensible cluster.
PRIOR_FRAMES = 10.0


@dataclass
class ContextStatistics:
    counts: np.ndarray  # [part, phone, context]
    sums: np.ndarray  # [part, phone, context, dimensions]

    @classmethod
    def empty(cls, dimensions: int) -> "ContextStatistics":
        shape = (3, len(PHONES), len(PHONES))
        return cls(np.zeros(shape), np.zeros((*shape, dimensions)))

    def add(self, frames: np.ndarray, labels: Labels) -> None:
        np.add.at(self.counts, (labels.part, labels.phone, labels.context), 1)
        np.add.at(self.sums, (labels.part, labels.phone, labels.context), frames)

    def smoothed_means(self) -> np.ndarray:
        counts = self.counts[..., None]
        plain = self.sums.sum(axis=2, keepdims=True) / (counts.sum(axis=2, keepdims=True) + 1e-9)
        offsets = self.sums - counts * plain
        by_neighbour = offsets.sum(axis=1, keepdims=True) / (counts.sum(axis=1, keepdims=True) + PRIOR_FRAMES)
        return plain + (offsets + PRIOR_FRAMES * by_neighbour) / (counts + PRIOR_FRAMES)


def _merges(means: np.ndarray, counts: np.ndarray) -> list[tuple[float, int, int]]:
    """Ward's clustering, as (likelihood lost, kept context, absorbed context) in order."""
    means, counts = means.copy(), counts + 0.1
    alive = list(range(len(counts)))
    merges = []
    while len(alive) > 1:
        points, weights = means[alive], counts[alive]
        loss = ((points[:, None] - points) ** 2).sum(axis=2) / (1 / weights[:, None] + 1 / weights)
        np.fill_diagonal(loss, np.inf)
        kept, absorbed = (alive[index] for index in np.unravel_index(loss.argmin(), loss.shape))
        merges.append((float(loss.min()), kept, absorbed))
        means[kept] = np.average(means[[kept, absorbed]], axis=0, weights=counts[[kept, absorbed]])
        counts[kept] += counts[absorbed]
        alive.remove(absorbed)
    return merges


def tie_states(statistics: ContextStatistics, state_count: int) -> StateTying:
    """Makes the cheapest merges, over all phones, until `state_count` states are left."""
    means = statistics.smoothed_means()
    speech = [phone for phone in range(len(PHONES)) if phone != SILENCE]
    plans = [
        [(*merge, part, phone) for merge in _merges(means[part, phone], statistics.counts[part, phone])]
        for phone in speech
        for part in (FIRST, LAST)
    ]
    cluster = np.tile(np.arange(len(PHONES)), (3, len(PHONES), 1))
    cluster[MIDDLE] = 0
    surplus = 1 + len(speech) * (2 * len(PHONES) + 1) - state_count
    for _, kept, absorbed, part, phone in list(heapq.merge(*plans))[:surplus]:
        cluster[part, phone][cluster[part, phone] == absorbed] = kept
    keys = (np.arange(len(PHONES))[:, None] * 3 + np.arange(3)[:, None, None]) * len(PHONES) + cluster
    keys[:, SILENCE] = -1
    states = np.unique(keys, return_inverse=True)[1].reshape(keys.shape).astype(np.int32)
    return StateTying(states[FIRST], states[MIDDLE, :, 0].copy(), states[LAST])
