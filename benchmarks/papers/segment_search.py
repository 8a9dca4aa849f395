"""BYBLOS's own search (section 3.2): the segment model alone finds the words and cuts their phones."""

import numpy as np
from numba import njit

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.papers.techniques.segment_model import SegmentDensities, resampled
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned
from training.cepstral.segment_model import fit

LONGEST = 16  # frames of a phone
PAUSE_FRAMES = 8  # at most, in each piece of a pause that trains


def with_pauses(aligned: list[Aligned]) -> SegmentDensities:
    """Silence is a phone too. Left to an HMM's scores, pauses are heard as words of soft sounds."""
    points, phones = [], []
    for own in aligned:
        boundaries, lengths = own.alignment.boundaries, np.diff(own.alignment.boundaries)
        pieces = np.where(own.alignment.phones == SILENCE, -(-lengths // PAUSE_FRAMES), 1)
        even = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), boundaries)
        edges = np.rint(even).astype(np.int32)
        points.append(resampled(own.frames, edges[:-1], edges[1:]))
        phones.append(np.repeat(own.alignment.phones, pieces))
    return fit(np.concatenate(points), np.concatenate(phones))


def segment_scores(densities: SegmentDensities, features: Floats) -> Floats:
    """[last frame, length - 1, phones]: each one's term of equation 6."""
    samples = densities.means.shape[1]
    scores = np.zeros((len(features), LONGEST, len(PHONES)), np.float32)
    lengths = np.arange(1, LONGEST + 1)
    logs = np.log(lengths, dtype=np.float32)[:, None]
    for sample, position in enumerate(np.linspace(0, 1, samples)):
        whitenings, means = densities.whitenings[:, sample], densities.means[:, sample]
        # The whitened sample is linear in the log duration, so the frames are whitened once for all lengths.
        white = (features @ whitenings[..., :-1].transpose(0, 2, 1)) - (whitenings @ means[..., None]).mT
        slopes = whitenings[..., -1]
        squares, products = (white**2).sum(axis=2).T, (white @ slopes[..., None])[..., 0].T
        back = lengths - 1 - np.rint(position * (lengths - 1)).astype(int)
        times = (np.arange(len(features))[:, None] - back).clip(0)
        distances = squares[times] + 2 * logs * products[times] + logs**2 * (slopes**2).sum(axis=1)
        scores += np.log(np.einsum("pii->pi", whitenings)).sum(axis=1) - distances / 2
    return scores * (lengths[:, None] / samples).astype(np.float32)


@njit(cache=True, nogil=True)
def _best_chains(scores: Floats, phones: Ints, firsts: Ints, bonuses: Floats) -> tuple[Ints, Ints]:
    """For each count of frames, the chain of phones that best ends there, and where it starts."""
    totals = np.full((len(phones), len(scores) + 1), -np.inf)
    origins = np.zeros(totals.shape, np.int32)
    between, each = np.full(len(scores) + 1, -np.inf), np.arange(len(scores) + 1).astype(np.int32)
    chains, starts = np.zeros_like(each), np.zeros_like(each)
    between[0] = 0
    for end in range(1, len(scores) + 1):
        for chain in range(len(bonuses)):
            before, begun = between, each
            for node in range(firsts[chain], firsts[chain + 1]):
                own, best, at = scores[end - 1, phones[node]], -np.inf, 0
                for start in range(max(end - len(own), 0), end):
                    if before[start] + own[end - start - 1] > best:
                        best, at = before[start] + own[end - start - 1], start
                totals[node, end], origins[node, end] = best, begun[at]
                before, begun = totals[node], origins[node]
            if before[end] + bonuses[chain] > between[end]:
                between[end], chains[end], starts[end] = before[end] + bonuses[chain], chain, begun[end]
    return chains, starts


def best_words(scores: Floats, vocabulary: list[str], lexicon: Lexicon, word_bonus: float) -> list[str]:
    """Any sequence of the words and pauses, by `segment_scores`. Nothing is pruned."""
    entries = [
        ("", (SILENCE,)),
        *((word, own) for word in vocabulary for own in lexicon.pronunciations(word)),
    ]
    phones = np.array([phone for _, own in entries for phone in own], np.int32)
    firsts = np.cumsum([0, *(len(own) for _, own in entries)], dtype=np.int32)
    bonuses = np.array([word_bonus if word else 0 for word, _ in entries], np.float32)
    chains, starts = _best_chains(np.ascontiguousarray(scores.transpose(0, 2, 1)), phones, firsts, bonuses)
    words, end = [], len(scores)
    while end:
        words.append(entries[chains[end]][0])
        end = starts[end]
    return [word for word in reversed(words) if word]
