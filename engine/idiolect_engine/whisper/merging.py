"""Merges neighbouring frames that an encoder has come to treat alike, so that its later layers have fewer."""

from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.units import Floats

_kernel = njit(cache=True, nogil=True, fastmath=True)
NEVER = 1e30


class Rows(NamedTuple):
    """An utterance between two layers. Each row stands for a run of its frames."""

    states: Floats
    positions: np.ndarray  # of each run's first frame
    bias: Floats  # the log of its length, by which attention counts the row as many times
    sizes: Floats  # how many of the first layer's rows it holds. One of those may stand for much padding


def merged(rows: Rows, most_cost: float) -> Rows:
    """By Ward's method. Two unrelated frames would cost 1, so pauses merge far and fast speech hardly."""
    # Whitened, as otherwise a few huge dimensions would decide.
    points = _standardised(_standardised(_standardised(rows.states, axis=1), axis=0), axis=1)
    states, lengths, sizes = rows.states.copy(), np.exp(rows.bias), rows.sizes.copy()
    _merge(points, sizes, states, lengths, most_cost)
    is_left = sizes > 0
    return Rows(states[is_left], rows.positions[is_left], np.log(lengths[is_left]), sizes[is_left])


def _standardised(x: Floats, axis: int) -> Floats:
    centred = x - x.mean(axis, keepdims=True)
    centred /= np.sqrt(np.square(centred).mean(axis, keepdims=True) + 1e-5)
    return centred


@_kernel
def _cost(points: Floats, sizes: Floats, left: int, right: int) -> float:
    if right == len(points):
        return NEVER
    total = np.float32(0)
    for column in range(points.shape[1]):
        total += (points[left, column] - points[right, column]) ** 2
    return float(total / points.shape[1] * sizes[left] * sizes[right] / (sizes[left] + sizes[right]))


@_kernel
def _join(values: Floats, weights: Floats, left: int, right: int) -> None:
    weights[left] += weights[right]
    share, weights[right] = weights[right] / weights[left], 0
    for column in range(values.shape[1]):
        values[left, column] += share * (values[right, column] - values[left, column])


@_kernel
def _merge(points: Floats, sizes: Floats, states: Floats, lengths: Floats, most_cost: float) -> None:
    """In place. A run's means go to its first row, whose cost is that of joining the next run."""
    count = len(points)
    after, before = np.arange(1, count + 1), np.arange(-1, count)
    costs = np.array([_cost(points, sizes, row, row + 1) for row in range(count)])
    for _ in range(count):
        left = int(costs.argmin())
        right = after[left]
        if right == count or costs[left] > most_cost:
            break
        _join(points, sizes, left, right)
        _join(states, lengths, left, right)
        after[left], before[after[right]] = after[right], left
        after[right], costs[right] = count, NEVER
        costs[left] = _cost(points, sizes, left, after[left])
        if left:
            costs[before[left]] = _cost(points, sizes, before[left], left)
