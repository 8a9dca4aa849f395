"""Guesses pronunciations from spelling, with an n-gram over graphones.

A graphone is one letter with the zero, one or two phones that it stands for. Words are read from their last
letter to their first, because English endings decide the vowels before them ("hat", "hate").
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np
from numba import njit

from idiolect_engine.errors import ModelError
from idiolect_engine.lexicon.phones import SILENCE, Pronunciation
from idiolect_engine.units import Ints

MODEL_PATH = Path(__file__).with_name("letter_to_sound.npz")
LETTERS = "'abcdefghijklmnopqrstuvwxyz"
BOUNDARY = 0  # the graphone before and after every word
ROOT = 0  # the node of the empty context
COST_STEPS_PER_NAT = 10
BEAM_SIZE = 12
BEAM_WIDTH = 9 * COST_STEPS_PER_NAT
UNSEEN = 1 << 40  # as a cost
MOST_CONTEXTS = 32  # far above any order


@dataclass(frozen=True)
class GraphoneTrie:
    """A back-off n-gram. Nodes are in breadth-first order, and siblings are sorted by graphone."""

    letters: np.ndarray  # for each graphone, its index in LETTERS (-1 for the boundary); sorted
    phones: np.ndarray  # for each graphone, two phone ids, padded with SILENCE
    graphones: np.ndarray  # for each node, the last graphone of its n-gram
    child_counts: np.ndarray
    costs: np.ndarray  # -log P(last graphone | those before), in cost steps
    backoff_costs: np.ndarray  # paid by a graphone that is not among the node's children

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez_compressed(file, **vars(self))

    @classmethod
    def load(cls, path: Path) -> "GraphoneTrie":
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return cls(**arrays)
        except (OSError, EOFError, ValueError, TypeError, BadZipFile) as error:
            raise ModelError(f"cannot read the letter-to-sound model {path}: {error}") from error


class _Nodes(NamedTuple):
    first_child: Ints  # [nodes + 1]
    graphones: Ints
    costs: Ints
    backoff_costs: Ints


class LetterToSound:
    """Beam search over a graphone trie. Immutable, so threads can share it."""

    def __init__(self, trie: GraphoneTrie) -> None:
        starts = np.searchsorted(trie.letters, np.arange(len(LETTERS) + 1)).tolist()
        self._graphones_of = {letter: (starts[i], starts[i + 1]) for i, letter in enumerate(LETTERS)}
        self._phones = [tuple(phone for phone in pair if phone != SILENCE) for pair in trie.phones.tolist()]
        first_child = np.cumsum(np.append(1, trie.child_counts), dtype=np.int32)
        self._nodes = _Nodes(first_child, trie.graphones, trie.costs, trie.backoff_costs)

    def guess(self, word: str, count: int = 2) -> tuple[Pronunciation, ...]:
        """Up to `count` pronunciations, likeliest first. Characters outside LETTERS are skipped."""
        steps = [self._graphones_of[letter] for letter in reversed(word) if letter in self._graphones_of]
        steps = [*(step for step in steps if step[0] < step[1]), (BOUNDARY, BOUNDARY + 1)]
        guesses: dict[Pronunciation, None] = {}
        for path in _search(self._nodes, np.array(steps, np.int64)):
            if phones := tuple(phone for graphone in path[::-1].tolist() for phone in self._phones[graphone]):
                guesses[phones] = None
            if len(guesses) == count:
                break
        return tuple(guesses)


@njit(cache=True, nogil=True)
def _search(nodes: _Nodes, steps: Ints) -> Ints:
    """The best paths, best first. Each has a graphone from the range [low, high) of each step."""
    costs, paths = np.zeros(1, np.int64), np.zeros((1, len(steps)), np.int32)
    contexts = np.zeros((1, MOST_CONTEXTS), np.int64)
    _advance(nodes, contexts[0].copy(), BOUNDARY, contexts[0])
    for step in range(len(steps)):
        low, high = steps[step]
        totals = np.empty((len(costs), high - low), np.int64)
        for rank in range(len(costs)):
            _next_costs(nodes, contexts[rank], low, costs[rank], totals[rank])
        flat = totals.ravel()
        best = np.flatnonzero((flat <= flat.min() + BEAM_WIDTH) & (flat < UNSEEN))
        best = best[np.argsort(flat[best], kind="mergesort")[:BEAM_SIZE]]
        ranks, graphones = best // (high - low), low + best % (high - low)
        costs, paths, before, contexts = flat[best], paths[ranks], contexts, contexts[ranks]
        for at in range(len(best)):
            paths[at, step] = graphones[at]
            _advance(nodes, before[ranks[at]], graphones[at], contexts[at])
    return paths


@njit(cache=True, nogil=True)
def _next_costs(nodes: _Nodes, contexts: Ints, low: int, so_far: int, totals: Ints) -> None:
    """Adds the cost of each graphone from `low` on, in the longest context that has seen it. The contexts
    are the nodes that match the latest graphones, from the longest down to the root.
    """
    totals[:] = UNSEEN
    for node in contexts:
        for child in range(_child_from(nodes, node, low), _child_from(nodes, node, low + len(totals))):
            if totals[nodes.graphones[child] - low] == UNSEEN:
                totals[nodes.graphones[child] - low] = so_far + nodes.costs[child]
        so_far += nodes.backoff_costs[node]
        if node == ROOT:
            return


@njit(cache=True, nogil=True)
def _advance(nodes: _Nodes, contexts: Ints, graphone: int, following: Ints) -> None:
    count = 0
    for node in contexts:
        child = _child_from(nodes, node, graphone)
        if child < nodes.first_child[node + 1] and nodes.graphones[child] == graphone:
            following[count] = child
            count += 1
        if node == ROOT:
            break
    following[count] = ROOT


@njit(cache=True, nogil=True)
def _child_from(nodes: _Nodes, node: int, graphone: int) -> int:
    """The node's first child with that graphone or a later one."""
    start, end = nodes.first_child[node], nodes.first_child[node + 1]
    while start < end:
        middle = (start + end) // 2
        start, end = (middle + 1, end) if nodes.graphones[middle] < graphone else (start, middle)
    return start


@cache
def shipped_model() -> LetterToSound:
    return LetterToSound(GraphoneTrie.load(MODEL_PATH))
