"""Forward-backward near a Viterbi alignment: the chance that each frame belongs to each Gaussian."""

from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import WORD_END, WORD_START, StateTying
from idiolect_engine.adaptation.teacher import Occupancy
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.search.alignment import ALIGNMENT, Alignment
from idiolect_engine.search.graph import SKIP_WEIGHT
from idiolect_engine.units import Floats, Ints

BAND = 4  # how many states a path may be ahead of the alignment or behind it, which keeps the cost linear
SKIP = float(np.exp(ALIGNMENT.language_weight * SKIP_WEIGHT))
LEAST_WEIGHT = 0.01


class Chain(NamedTuple):
    """The states of an alignment's phones, in a row."""

    states: Ints
    may_skip: np.ndarray  # whether the state is a phone's middle one
    places: Ints  # [frames]: where on the chain the alignment is


def phone_contexts(alignment: Alignment) -> tuple[np.ndarray, np.ndarray]:
    """For each segment, the phones that its first and its last state depend on."""
    phones = alignment.phones
    lefts, rights = np.append(SILENCE, phones[:-1]), np.append(phones[1:], WORD_END)
    rights[np.isin(alignment.boundaries[1:], [span.end for _, span in alignment.words])] = WORD_END
    return lefts, rights


def lefts_in_words(alignment: Alignment) -> np.ndarray:
    """For each segment, the phone before it that its middle state may depend on."""
    starts_word = np.isin(alignment.boundaries[:-1], [span.start for _, span in alignment.words])
    return np.where(starts_word, WORD_START, np.append(SILENCE, alignment.phones[:-1]))


def chain_of(alignment: Alignment, tying: StateTying, onto: StateTying | None = None) -> Chain:
    """`tying` made the alignment. The chain has the states of `onto`, if that is given."""
    phones, (lefts, rights), onto = alignment.phones, phone_contexts(alignment), onto or tying
    middles = onto.middles[phones, lefts_in_words(alignment), rights]
    table = np.column_stack([onto.first[phones, lefts], middles, onto.last[phones, rights]])
    used = (phones != SILENCE)[:, None] | (np.arange(3) == 2)  # silence has one state
    segment = np.repeat(np.arange(len(phones)), np.diff(alignment.boundaries))
    part = (tying.parents()[alignment.states] - 1) % 3
    places = (np.cumsum(used) - 1)[3 * segment + part]
    return Chain(table[used], (np.arange(3) == np.ones_like(table))[used], places.astype(np.int32))


@njit(cache=True, nogil=True)
def _move(chain: Chain, source: int, target: int) -> float:
    if source < 0 or target >= len(chain.states) or not 0 <= target - source <= 2:
        return 0.0
    return 1.0 if target - source < 2 else SKIP * chain.may_skip[source + 1]


@njit(cache=True, nogil=True)
def band_posteriors(likelihoods: np.ndarray, chain: Chain) -> np.ndarray:
    """Both are [frames, 2 BAND + 1]: column k is the place k - BAND from the alignment's."""
    frames, width = likelihoods.shape
    forward, backward = np.zeros((frames, width)), np.zeros((frames, width))
    forward[0, BAND] = backward[-1, BAND] = 1.0
    for frame in range(1, frames):
        old, new = chain.places[frame - 1] - BAND, chain.places[frame] - BAND
        for here in range(width):
            for source in range(max(new + here - 2, old), min(new + here + 1, old + width)):
                forward[frame, here] += forward[frame - 1, source - old] * _move(chain, source, new + here)
            forward[frame, here] *= likelihoods[frame, here]
        forward[frame] /= forward[frame].sum()
        forward[frame, BAND] += 1e-100  # the alignment itself never underflows
    for frame in range(frames - 1, 0, -1):
        old, new = chain.places[frame - 1] - BAND, chain.places[frame] - BAND
        for here in range(width):
            ahead = backward[frame, here] * likelihoods[frame, here]
            for source in range(max(new + here - 2, old), min(new + here + 1, old + width)):
                backward[frame - 1, source - old] += ahead * _move(chain, source, new + here)
        backward[frame - 1] /= backward[frame - 1].sum()
        backward[frame - 1, BAND] += 1e-100
    both = forward * backward
    return both / both.sum(axis=1).reshape(-1, 1)


@njit(cache=True, nogil=True)
def band_log_likelihoods(scores: Floats, first_gaussian: Ints, band: Ints) -> np.ndarray:
    """The log of the summed densities of each state of `band`, from [frames, Gaussians] log densities."""
    totals = np.empty(band.shape)
    for frame in range(len(band)):
        for column, state in enumerate(band[frame]):
            own = scores[frame, first_gaussian[state] : first_gaussian[state + 1]]
            best, total = own.max(), 0.0
            for score in own:
                total += np.exp(score - best)
            totals[frame, column] = best + np.log(total)
    return totals


def occupancy(frames: Floats, chain: Chain, mixtures: Mixtures) -> Occupancy:
    band = chain.states[(chain.places[:, None] + np.arange(-BAND, BAND + 1)).clip(0, len(chain.states) - 1)]
    first_gaussian = np.searchsorted(mixtures.state, np.arange(mixtures.state[-1] + 2)).astype(np.int32)
    scores = mixtures.gaussian_scores(frames)
    totals = band_log_likelihoods(scores, first_gaussian, band)
    relative = mixtures.scale * (totals - totals.max(axis=1, keepdims=True))
    posteriors = band_posteriors(np.exp(np.maximum(relative, -100)), chain)

    frame, column = np.nonzero(posteriors > LEAST_WEIGHT)
    sizes = np.diff(first_gaussian)[band[frame, column]]
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    frame, column = np.repeat(frame, sizes), np.repeat(column, sizes)
    gaussian = first_gaussian[band[frame, column]] + within
    weights = posteriors[frame, column] * np.exp(scores[frame, gaussian] - totals[frame, column])
    frame, gaussian, weights = (array[weights > LEAST_WEIGHT] for array in (frame, gaussian, weights))
    weights /= np.bincount(frame, weights)[frame]
    return Occupancy(frame.astype(np.int32), gaussian.astype(np.int32), weights.astype(np.float32))
