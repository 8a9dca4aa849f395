"""Sorts a recording's cells by voice, in time and memory that grow with their number and no faster.

It starts with too many voices. Then it gives each cell to one, and merges the two most alike, in turn.
"""

from collections.abc import Sequence

import numpy as np

from idiolect_engine.units import SAMPLE_RATE, Floats, Ints, Seconds
from idiolect_engine.voices.cells import Cell
from idiolect_engine.voices.encoder import unit
from idiolect_engine.voices.space import space

MOST_SEEDS = 24
SEED_SECONDS: Seconds = 3.0  # of speech for each voice that it starts with
# The costs of a change of speaker, in seconds of speech that is wholly unlike its voice.
CHANGE_IN_SPEECH = 0.25
CHANGE_IN_PAUSE = 0.06
PAUSE: Seconds = 0.3
SAME_VOICE = 0.42  # the cosine of two means
CHANCE: Seconds = 3.0  # with so little speech, half of a mean is chance, which lowers its cosines
# With less, a voice is more often a laugh or an odd phrase than a person.
LEAST_SECONDS: Seconds = 1.5
LEAST_SHARE = 0.003
ROUNDS = 3


def voices_of(cells: Sequence[Cell], count: int | None = None) -> Ints:
    """A number for each cell. With a `count` there are that many voices, if there are enough cells."""
    if not cells:
        return np.zeros(0, np.int32)
    starts, ends = (np.array([cell[side] for cell in cells]) / SAMPLE_RATE for side in (0, 1))
    places, seconds = space().place(np.array([cell.vector for cell in cells])), ends - starts
    pauses = np.minimum((starts - np.roll(ends, 1)) / PAUSE, 1)
    changes = CHANGE_IN_SPEECH + (CHANGE_IN_PAUSE - CHANGE_IN_SPEECH) * pauses
    seeds = max(min(int(seconds.sum() / SEED_SECONDS) + 1, MOST_SEEDS), 2 * (count or 1))
    voices = _seeded(places, seconds, seeds)
    while True:
        for _ in range(ROUNDS):
            fits = places @ unit(_means(places, seconds, voices)).T * seconds[:, None]
            path = _renumbered(_best_path(fits, changes))
            if (path == voices).all() or path.max() + 1 < (count or 1):
                break
            voices = path
        known = np.bincount(voices, seconds)
        means = unit(_means(places, seconds, voices)) * np.sqrt(1 + CHANCE / known)[:, None]
        alike = means @ means.T
        np.fill_diagonal(alike, -np.inf)
        one = alike.max(axis=1).argmax()
        if len(known) <= (count or 1):
            return voices
        if alike.max() < SAME_VOICE:
            if known.min() < LEAST_SECONDS + LEAST_SHARE * known.sum():
                one = known.argmin()
            elif not count:
                return voices
        voices = _renumbered(np.where(voices == one, alike[one].argmax(), voices))


def _seeded(places: Floats, seconds: np.ndarray, count: int) -> Ints:
    """By k-means++."""
    rng, distances, seeds = np.random.default_rng(0), np.ones(len(places)), []
    for _ in range(count):
        chances = distances**2 * seconds + 1e-12
        seeds.append(places[rng.choice(len(places), p=chances / chances.sum())])
        distances = np.minimum(distances, 1 - places @ seeds[-1])
    voices = _renumbered((places @ np.transpose(seeds)).argmax(axis=1))
    for _ in range(ROUNDS):
        voices = _renumbered((places @ unit(_means(places, seconds, voices)).T).argmax(axis=1))
    return voices


def _means(places: Floats, seconds: np.ndarray, voices: Ints) -> Floats:
    weights = (voices == np.arange(voices.max() + 1)[:, None]) * seconds.astype(np.float32)
    return weights @ places / weights.sum(axis=1, keepdims=True)


def _renumbered(voices: np.ndarray) -> Ints:
    return np.unique(voices, return_inverse=True)[1].astype(np.int32)


def _best_path(fits: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Viterbi's."""
    totals = fits.copy()
    for at in range(1, len(fits)):
        totals[at] += np.maximum(totals[at - 1], totals[at - 1].max() - changes[at])
    path, best = totals.argmax(axis=1), totals.max(axis=1)
    for at in range(len(fits) - 1, 0, -1):
        if totals[at - 1, path[at]] >= best[at - 1] - changes[at]:
            path[at - 1] = path[at]
    return path
