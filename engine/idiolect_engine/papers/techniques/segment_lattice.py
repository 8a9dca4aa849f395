"""A lattice's words cut into phones, and the lattice again with a gain for each word."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.acoustic.tying import WORD_END, WORD_START, StateTying
from idiolect_engine.lexicon.phones import SILENCE, Pronunciation
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.search.traceback import NO_LINK, ROOT
from idiolect_engine.units import Floats, Ints

PARTS = 3  # a phone's states


class Segments(NamedTuple):
    phones: Ints  # [segments]
    states: Ints  # [segments, PARTS]
    edges: Ints  # [segments, PARTS + 1]: the frame where each state starts, and the end

    @property
    def starts(self) -> Ints:
        return self.edges[:, 0]

    @property
    def ends(self) -> Ints:
        return self.edges[:, -1]

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    def states_at(self, times: np.ndarray) -> Ints:
        """`times` has a row of frames for each segment."""
        parts = (times[..., None] >= self.edges[:, None, 1:-1]).sum(axis=2)
        return np.take_along_axis(self.states, parts, axis=1)

    def hmm_scores(self, scores: Floats) -> np.ndarray:
        sums = np.zeros((len(scores) + 1, scores.shape[1]))
        np.cumsum(scores, axis=0, dtype=np.float64, out=sums[1:])
        return (sums[self.edges[:, 1:], self.states] - sums[self.edges[:, :-1], self.states]).sum(axis=1)


@njit(cache=True, nogil=True)
def _losses(links: np.ndarray, tips: Ints, tip_losses: np.ndarray) -> tuple[np.ndarray, Ints]:
    """For each link, how far its best path is under the best of all; and the best of its rivals."""
    losses, leaders = np.full(len(links), np.inf), np.arange(len(links)).astype(np.int32)
    onward = np.full(len(links), np.inf)
    for at in range(len(tips)):
        onward[tips[at]] = min(onward[tips[at]], tip_losses[at])
    for index in range(len(links) - 1, ROOT, -1):
        link = index if onward[index] < np.inf else NO_LINK
        while link != NO_LINK:
            losses[link], leaders[link] = onward[index] + (links[index].score - links[link].score), index
            onward[links[link].previous] = min(onward[links[link].previous], losses[link])
            link = links[link].rival
    return losses, leaders


@njit(cache=True, nogil=True)
def word_edges(scores: Floats, states: Ints, start: int, end: int, skip: float) -> tuple[float, Ints]:
    """Viterbi through one word's states: its score, and the frame where each state starts, and the end."""
    best, steps = np.full(len(states), -np.inf), np.zeros((end - start, len(states)), np.int8)
    best[0] = scores[start, states[0]]
    for frame in range(1, end - start):
        for place in range(len(states) - 1, -1, -1):
            if place and best[place - 1] > best[place]:
                best[place], steps[frame, place] = best[place - 1], 1
            if place % PARTS == 2 and best[place - 2] + skip > best[place]:
                best[place], steps[frame, place] = best[place - 2] + skip, 2
            best[place] += scores[start + frame, states[place]]
    edges, place = np.full(len(states) + 1, start, np.int32), len(states) - 1
    edges[-1] = end
    for frame in range(end - start - 1, 0, -1):
        edges[place + 1 - steps[frame, place] : place + 1] = start + frame
        place -= steps[frame, place]
    return best[-1], edges


def word_states(phones: Pronunciation, before: int, tying: StateTying) -> Ints:
    own, lefts, rights = list(phones), list(phones[:-1]), [*phones[1:], WORD_END]
    first, middle = tying.first[own, [before, *lefts]], tying.middles[own, [WORD_START, *lefts], rights]
    return np.column_stack([first, middle, tying.last[own, rights]]).ravel()


class PrunedLattice:
    """The links of the paths near the best one."""

    def __init__(self, lattice: Lattice, beam: float, most_links: int) -> None:
        self._lattice = lattice
        tip_losses = lattice.tip_scores.max() - lattice.tip_scores
        losses, self._leaders = _losses(lattice.links, lattice.tips, tip_losses)
        if len(losses) > most_links:
            # A lower beam, and not a count, so that whole paths are kept.
            beam = min(beam, np.partition(losses, most_links)[most_links])
        self._kept = np.flatnonzero(losses <= beam)

    def segments(
        self,
        scores: Floats,
        tying: StateTying,
        pronunciations: Callable[[int], Sequence[Pronunciation]],
        skip: float,
    ) -> tuple[Segments, Ints]:
        """As the HMM cuts each word, and the link of each. A word that fits no pronunciation has none."""

        @cache
        def chains(word: int, before: int) -> list[tuple[Pronunciation, Ints]]:
            return [(phones, word_states(phones, before, tying)) for phones in pronunciations(word)]

        @cache
        def cut(word: int, before: int, start: int, end: int) -> tuple[Pronunciation, Ints, Ints] | None:
            best, found = -np.inf, None
            for phones, states in chains(word, before):
                score, edges = word_edges(scores, states, start, end, skip)
                if score > best:
                    best, found = score, (phones, states, edges)
            return found

        links, none = self._lattice.links, np.zeros(0, np.int32)
        last_phones: dict[int, int] = {}
        phones: list[int] = []
        owners, states, starts, ends = [], [none], [none], [none]
        kept = links[self._kept]
        columns = self._kept, kept["word"], kept["previous"], links["end"][kept["previous"]], kept["end"]
        for link, word, previous, start, end in np.column_stack(columns).tolist():
            if word >= 0 and (found := cut(word, last_phones.get(previous, SILENCE), start, end)):
                said, chain, edges = found
                last_phones[link] = said[-1]
                phones += said
                owners += [link] * len(said)
                states.append(chain)
                starts.append(edges[:-1])
                ends.append(edges[PARTS::PARTS])
        edges = np.column_stack([np.concatenate(starts).reshape(-1, PARTS), np.concatenate(ends)])
        segments = Segments(np.array(phones, np.int32), np.concatenate(states).reshape(-1, PARTS), edges)
        return segments, np.array(owners, np.int32)

    def rescored(self, owners: Ints, gains: np.ndarray) -> Lattice:
        """With each of `gains` added to every path through the link that owns it."""
        old, tips = self._lattice.links, self._lattice.tips
        steps = old["score"] - old["score"][old["previous"]] + np.bincount(owners, gains, len(old))
        order = np.append(ROOT, self._kept[np.argsort(self._leaders[self._kept], kind="stable")])
        firsts = np.flatnonzero(np.diff(self._leaders[order], prepend=-1))
        places = np.full(len(old), NO_LINK, np.int32)  # of each set of rivals, in the new lattice
        places[self._leaders[order[firsts]]] = firsts
        links = old[order]
        links["previous"] = places[links["previous"]]
        links = _relinked(links, steps[order], np.append(firsts, len(links)))
        kept = places[tips] != NO_LINK
        endings = (self._lattice.tip_scores - old["score"][tips])[kept]
        return Lattice(links, places[tips[kept]], links["score"][places[tips[kept]]] + endings)


@njit(cache=True, nogil=True)
def _relinked(links: np.ndarray, steps: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Each run of rivals from one of `firsts`, scored anew and listed with the best first."""
    ranked = links.copy()
    for run in range(1, len(firsts) - 1):
        first, end = firsts[run], firsts[run + 1]
        scores = np.array([ranked[links[link].previous].score + steps[link] for link in range(first, end)])
        for rank, at in enumerate(np.argsort(-scores)):
            ranked[first + rank] = links[first + at]
            ranked[first + rank].score = scores[at]
            ranked[first + rank].rival = first + rank + 1 if first + rank + 1 < end else NO_LINK
    return ranked
