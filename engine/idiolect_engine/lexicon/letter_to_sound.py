"""Guesses pronunciations from spelling, with an n-gram over graphones.

A graphone is one letter with the zero, one or two phones that it stands for. Words are read from their last
letter to their first, because English endings decide the vowels before them ("hat", "hate").
"""

import heapq
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from idiolect_engine.errors import ModelError
from idiolect_engine.lexicon.phones import SILENCE, Pronunciation

MODEL_PATH = Path(__file__).with_name("letter_to_sound.npz")
LETTERS = "'abcdefghijklmnopqrstuvwxyz"
BOUNDARY = 0  # the graphone before and after every word
ROOT = 0  # the node of the empty context
COST_STEPS_PER_NAT = 10
BEAM_SIZE = 12
BEAM_WIDTH = 9 * COST_STEPS_PER_NAT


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


class _Hypothesis(NamedTuple):
    cost: int
    contexts: tuple[int, ...]  # the nodes that match the latest graphones, longest first
    phones: Pronunciation


class LetterToSound:
    """Beam search over a graphone trie. Immutable, so threads can share it."""

    def __init__(self, trie: GraphoneTrie) -> None:
        starts = np.searchsorted(trie.letters, np.arange(len(LETTERS) + 1)).tolist()
        self._graphones_of = {letter: range(starts[i], starts[i + 1]) for i, letter in enumerate(LETTERS)}
        self._phones = [tuple(phone for phone in pair if phone != SILENCE) for pair in trie.phones.tolist()]
        first_child = np.ones(len(trie.child_counts) + 1, np.int32)
        first_child[1:] = trie.child_counts
        np.cumsum(first_child, out=first_child)
        # Memory views, because they index several times faster than arrays do.
        self._first_child = first_child.data
        self._graphones = trie.graphones.data
        self._costs = trie.costs.data
        self._backoff_costs = trie.backoff_costs.data

    def guess(self, word: str, count: int = 2) -> tuple[Pronunciation, ...]:
        """Up to `count` pronunciations, likeliest first. Characters outside LETTERS are skipped."""
        beam = [_Hypothesis(0, self._advance((ROOT,), BOUNDARY), ())]
        for letter in reversed(word):
            if graphones := self._graphones_of.get(letter):
                beam = self._extend(beam, graphones)
        ended = self._extend(beam, range(BOUNDARY, BOUNDARY + 1))
        return tuple(dict.fromkeys(hypothesis.phones for hypothesis in ended if hypothesis.phones))[:count]

    def _extend(self, beam: list[_Hypothesis], graphones: range) -> list[_Hypothesis]:
        candidates = [
            (hypothesis.cost + cost, rank, graphone)
            for rank, hypothesis in enumerate(beam)
            for graphone, cost in self._next_costs(hypothesis.contexts, graphones).items()
        ]
        best = heapq.nsmallest(BEAM_SIZE, candidates)
        return [
            _Hypothesis(
                cost, self._advance(beam[rank].contexts, graphone), self._phones[graphone] + beam[rank].phones
            )
            for cost, rank, graphone in best
            if cost <= best[0][0] + BEAM_WIDTH
        ]

    def _next_costs(self, contexts: tuple[int, ...], graphones: range) -> dict[int, int]:
        """The cost of each of the graphones, from the longest context that has seen it."""
        costs: dict[int, int] = {}
        backoff = 0
        for node in contexts:
            for child in self._children(node, graphones.start, graphones.stop):
                costs.setdefault(self._graphones[child], backoff + self._costs[child])
            backoff += self._backoff_costs[node]
        return costs

    def _advance(self, contexts: tuple[int, ...], graphone: int) -> tuple[int, ...]:
        return (*(child for node in contexts for child in self._children(node, graphone, graphone + 1)), ROOT)

    def _children(self, node: int, low: int, high: int) -> range:
        """The node's children whose graphones are in [low, high)."""
        end = self._first_child[node + 1]
        start = bisect_left(self._graphones, low, self._first_child[node], end)
        return range(start, bisect_left(self._graphones, high, start, end))


@cache
def shipped_model() -> LetterToSound:
    return LetterToSound(GraphoneTrie.load(MODEL_PATH))
