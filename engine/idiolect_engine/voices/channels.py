"""Recordings in which each person has a channel, as in a call or with a microphone each."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from idiolect_engine.audio.inbox import Block
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples

STEPS_PER_SECOND = 25
STEP_SAMPLES = SAMPLE_RATE // STEPS_PER_SECOND
FLOOR_DB = -100.0
LOUD_DB = 20.0  # under the usual peak
APART_DB = 8.0  # by which a person's own channel is louder; a stereo microphone gives less
LEAST_APART = 0.5  # of the loud steps
LEAST_APART_IF_UNRELATED = 0.15  # as two may talk at once all along
UNRELATED_UNDER = 0.25  # the correlation of the channels' changes of level
OVER_BLEED_DB = 8.0
AUDIBLE_DB = 35.0  # under the channel's usual peak
ECHO_STEPS = 8
MARGIN_STEPS = 8  # that are kept around a person's sound


def levels_of(blocks: Iterable[Block]) -> Iterator[Floats]:
    """Of the channels in each step, in dB. It stops at once for a single one."""
    waiting, done = np.zeros((0, 0), np.float32), 0
    for samples, rate in blocks:
        if len(samples) == 1 or len(waiting) not in (0, len(samples)):
            return
        waiting = np.hstack(
            [waiting.reshape(len(samples), waiting.shape[1]), np.nan_to_num(samples, posinf=0, neginf=0)]
        )
        while waiting.shape[1] >= (
            step := (done + 1) * rate // STEPS_PER_SECOND - done * rate // STEPS_PER_SECOND
        ):
            yield 10 * np.log10(waiting[:, :step].var(axis=1) + 10 ** (FLOOR_DB / 10))
            waiting, done = waiting[:, step:], done + 1


def own_steps(levels: Floats) -> dict[int, np.ndarray]:
    """For each channel that is somebody's own, the steps in which it has more than the others' bleed."""
    second, first = np.sort(levels)[:, -2:].T
    is_loud = first >= np.quantile(first, 0.95) - LOUD_DB
    is_apart = first - second > APART_DB
    if is_apart[is_loud].mean() >= LEAST_APART_IF_UNRELATED and _are_unrelated(levels):
        return {own: np.ones(len(levels), bool) for own in range(levels.shape[1])}
    if is_apart[is_loud].mean() < LEAST_APART:
        return {}
    is_apart &= first > np.quantile(first, 0.95) - AUDIBLE_DB
    leads = {own: is_apart & (levels.argmax(axis=1) == own) for own in range(levels.shape[1])}
    leads = {own: steps for own, steps in leads.items() if steps.sum() >= STEPS_PER_SECOND // 2}
    found = {}
    for own, steps in leads.items():
        is_own = levels[:, own] > np.quantile(levels[steps, own], 0.95) - AUDIBLE_DB
        for other in leads.keys() - {own}:
            loss = np.median((levels[:, other] - levels[:, own])[leads[other]])
            bleed = _greatest(levels[:, other], ECHO_STEPS, 1) - loss
            is_own &= levels[:, own] > bleed + OVER_BLEED_DB
        found[own] = _greatest(is_own, MARGIN_STEPS, MARGIN_STEPS)
    return found


def only(steps: np.ndarray, audio: Iterable[Samples]) -> Iterator[Samples]:
    """Silent outside those steps."""
    done = 0
    for piece in audio:
        yield piece * steps.take(np.arange(done, done + len(piece)) // STEP_SAMPLES, mode="clip")
        done += len(piece)


def _are_unrelated(levels: Floats) -> bool:
    """As the two ends of a call are, which have no bleed."""
    changes = np.diff(np.maximum(levels, levels.max() - 2 * AUDIBLE_DB), axis=0)
    changes /= np.linalg.norm(changes, axis=0) + 1e-9
    return bool(np.triu(changes.T @ changes, 1).max() < UNRELATED_UNDER)


def _greatest(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return sliding_window_view(np.pad(values, (before, after), "edge"), before + after + 1).max(axis=1)
