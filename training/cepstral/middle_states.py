"""Ties the pairs of neighbours between which a phone's middle state sounds alike, by a decision tree."""

import heapq
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE

PRIOR_FRAMES = 10.0  # a rare neighbour goes where it puts the other phones
LEAST_FRAMES = 100  # of a state


class Leaf(NamedTuple):
    phone: int
    contexts: tuple[np.ndarray, np.ndarray]  # the phones on the left, and those on the right


def _best_split(
    leaf: Leaf, counts: np.ndarray, sums: np.ndarray, by_neighbour: np.ndarray
) -> tuple[float, list[Leaf]]:
    """The likelihood gained, and the halves. On each side, the neighbours are ranked along the direction
    in which they move the state most, and cut in two.
    """
    best: tuple[float, list[Leaf]] = (0.0, [])
    counts, sums = (own[leaf.phone][np.ix_(*leaf.contexts)] for own in (counts, sums))
    for side, neighbours in enumerate(leaf.contexts):
        frames = counts.sum(axis=1 - side)[:, None]
        offsets = sums.sum(axis=1 - side) - frames * sums.sum(axis=(0, 1)) / max(frames.sum(), 1)
        means = (offsets + PRIOR_FRAMES * by_neighbour[side, neighbours]) / (frames + PRIOR_FRAMES)
        order = np.argsort(means @ np.linalg.svd(means * np.sqrt(frames), full_matrices=False)[2][0])
        before = np.cumsum(frames[order, 0])
        after, moved = before[-1] - before, (np.cumsum(offsets[order], axis=0) ** 2).sum(axis=1)
        gains = np.where(np.minimum(before, after) >= LEAST_FRAMES, moved, 0)
        gains *= 1 / np.maximum(before, 1) + 1 / np.maximum(after, 1)
        if gains.max() > best[0]:
            left, right = leaf.contexts
            halves = np.split(neighbours[order], [gains.argmax() + 1])
            best = gains.max(), [Leaf(leaf.phone, (left, own) if side else (own, right)) for own in halves]
    return best


def with_middle_contexts(tying: StateTying, counts: np.ndarray, sums: np.ndarray, added: int) -> StateTying:
    """With up to `added` more states. `counts` is [phone, left, right], and `sums` has whitened frames."""
    plain = sums.sum(axis=(1, 2), keepdims=True) / (counts.sum(axis=(1, 2))[:, None, None, None] + 1e-9)
    offsets = sums - counts[..., None] * plain
    by_neighbour = np.array(
        [offsets.sum(axis=own) / (counts.sum(axis=own)[:, None] + PRIOR_FRAMES) for own in ((0, 2), (0, 1))]
    )
    middles, queue = tying.middles.copy(), list[tuple[float, int, list[Leaf]]]()

    def offer(leaf: Leaf) -> None:
        gain, halves = _best_split(leaf, counts, sums, by_neighbour)
        if halves:
            heapq.heappush(queue, (-gain, int(middles[leaf.phone][np.ix_(*leaf.contexts)].max()), halves))

    everything = np.arange(len(PHONES))
    for phone in everything[everything != SILENCE]:
        offer(Leaf(phone, (everything, everything)))
    for state in range(tying.state_count, tying.state_count + added):
        if queue:
            kept, moved = heapq.heappop(queue)[2]
            middles[moved.phone][np.ix_(*moved.contexts)] = state
            offer(kept)
            offer(moved)
    return StateTying(tying.first, middles, tying.last)
