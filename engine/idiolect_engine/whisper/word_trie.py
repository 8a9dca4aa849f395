"""Biases Whisper's beam towards some words, by a trie of their tokens."""

from collections.abc import Iterable

import numpy as np

from idiolect_engine.units import Floats
from idiolect_engine.whisper.token_tree import Tokens

# Of log probability. A text that leaves a word unfinished gives back what it gained on it.
FIRST_BONUS = 1.5
LATER_BONUS = 3.0


class WordTrie:
    def __init__(self, words: Iterable[Tokens]) -> None:
        self._words = set(filter(None, words))
        following: dict[Tokens, set[int]] = {}
        for word in self._words:
            for length in range(len(word)):
                following.setdefault(word[:length], set()).add(word[length])
        self._following = {prefix: np.array(sorted(tokens)) for prefix, tokens in following.items()}
        self._longest = max(map(len, self._words), default=0)

    def bonuses(self, text: Tokens, size: int) -> Floats:
        """For each of the `size` tokens that could come next."""
        suffixes = (text[-length:] for length in range(min(self._longest, len(text)), 0, -1))
        begun = next((own for own in suffixes if own in self._following or own in self._words), ())
        kept = max(
            (length for length in range(1, len(begun) + 1) if begun[:length] in self._words), default=0
        )
        found = np.full(size, _gain(kept) - _gain(len(begun)), np.float32)
        found[self._following.get((), [])] += FIRST_BONUS
        if begun:
            found[self._following.get(begun, [])] = LATER_BONUS
        return found


def _gain(length: int) -> float:
    return FIRST_BONUS + LATER_BONUS * (length - 1) if length else 0.0
