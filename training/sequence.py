"""Lattice-free MMI: the labelled path against every path of a bigram over HMM states."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.units import Floats, Ints

ACOUSTIC_SCALE = 0.5  # keeps the scores on the scale that the frame loss gives them
TOLERANCE = 2  # frames by which the labelled path may run early or late
LEAK = 1e-6  # chance of a jump to any state, so that no chunk is impossible
NEGLIGIBLE = 1e-7


class StateBigram(NamedTuple):
    first_arc: Ints
    target: Ints
    probability: Floats


def state_bigram(sequences: Iterable[Ints], states: int) -> StateBigram:
    """Staying is free, as it is in the decoder; a move costs its share of the moves out of its state."""
    counts = np.zeros((states, states))
    for sequence in sequences:
        np.add.at(counts, (sequence[:-1], sequence[1:]), 1)
    np.fill_diagonal(counts, 0)
    table = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1) + np.eye(states)
    source, target = np.nonzero(table)
    first_arc = np.searchsorted(source, np.arange(states + 1))
    return StateBigram(
        first_arc.astype(np.int32), target.astype(np.int32), table[source, target].astype(np.float32)
    )


@njit(cache=True, nogil=True, fastmath=True)
def occupancies(likelihoods: Floats, bigram: StateBigram, leak: float = LEAK) -> Floats:
    """Forward-backward over [frames, states]: the chance of being in each state at each frame."""
    first_arc, target, probability = bigram
    frames, states = likelihoods.shape
    forward = np.full((frames, states), leak, np.float32)
    for frame in range(frames):
        here = forward[frame]
        if frame:
            for state in range(states):
                mass = forward[frame - 1, state]
                if mass > NEGLIGIBLE:
                    for arc in range(first_arc[state], first_arc[state + 1]):
                        here[target[arc]] += mass * probability[arc]
        here *= likelihoods[frame]
        here /= here.sum()
    ahead = likelihoods[-1] / likelihoods[-1].sum()
    for frame in range(frames - 2, -1, -1):
        backward = np.full(states, leak, np.float32)
        for state in range(states):
            if forward[frame, state] > NEGLIGIBLE:
                for arc in range(first_arc[state], first_arc[state + 1]):
                    backward[state] += probability[arc] * ahead[target[arc]]
        forward[frame] *= backward
        forward[frame] /= forward[frame].sum()
        ahead = backward * likelihoods[frame]
        ahead /= ahead.sum()
    return forward


def mmi_gradient(likelihoods: Floats, labels: np.ndarray, bigram: StateBigram) -> Floats:
    """Of the loss, by the scaled log likelihoods, for [chunks, frames, states]."""
    gradient = np.empty_like(likelihoods)
    frames = np.arange(labels.shape[1])[:, None]
    nearby = np.clip(frames + np.arange(-TOLERANCE, TOLERANCE + 1), 0, len(frames) - 1)
    for chunk, (all_paths, states) in enumerate(zip(likelihoods, labels, strict=True)):
        labelled = np.zeros_like(all_paths)
        labelled[frames, states[nearby]] = all_paths[frames, states[nearby]]
        gradient[chunk] = occupancies(all_paths, bigram) - occupancies(labelled, bigram)
    return gradient
