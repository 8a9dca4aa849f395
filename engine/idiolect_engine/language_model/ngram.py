"""A back-off n-gram model as an automaton over arrays, so that the search can step it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.units import Floats, Ints

NO_HISTORY = 0


class Ngram(NamedTuple):
    """A state is a history. State 0 has none, and has an arc for every word. Logs are natural."""

    first_arc: Ints  # [states + 1]
    arc_word: Ints  # sorted within a state
    arc_log_probability: Floats
    arc_next: Ints
    backoff_weight: Floats  # [states]
    backoff_state: Ints
    start_state: int
    end_word: int


def _no_ngram() -> Ngram:
    ints, floats = np.zeros(0, np.int32), np.zeros(0, np.float32)
    return Ngram(ints, ints, floats, ints, floats, ints, NO_HISTORY, 0)


NO_NGRAM = _no_ngram()  # for graphs that carry all their weights themselves


@njit(cache=True, nogil=True)
def step(model: Ngram, state: int, word: int) -> tuple[float, int]:
    """The log probability of `word` after `state`, and the state that follows."""
    if len(model.arc_word) == 0:
        return 0.0, NO_HISTORY
    weight = 0.0
    while state != NO_HISTORY:
        low, end = model.first_arc[state], model.first_arc[state + 1]
        high = end
        while low < high:
            middle = (low + high) // 2
            if model.arc_word[middle] < word:
                low = middle + 1
            else:
                high = middle
        if low < end and model.arc_word[low] == word:
            return weight + model.arc_log_probability[low], model.arc_next[low]
        weight += model.backoff_weight[state]
        state = model.backoff_state[state]
    return weight + model.arc_log_probability[word], model.arc_next[word]


def sentence_log_probability(model: Ngram, words: Sequence[int]) -> float:
    total, state = 0.0, model.start_state
    for word in (*words, model.end_word):
        log_probability, state = step(model, state, word)
        total += log_probability
    return total


class Grams(NamedTuple):
    """All n-grams of one order."""

    words: np.ndarray  # [count, order], oldest word first; unigrams in word order
    log_probability: np.ndarray
    backoff: np.ndarray


def compile_ngram(orders: Sequence[Grams], start_word: int, end_word: int) -> Ngram:
    """From the unigrams, bigrams and, if any, trigrams.

    Only a history with continuations becomes a state. Any other pays its back-off weight on arrival,
    which gives the same sentence probabilities and lets more hypotheses merge.
    """
    size = len(orders[0].words)

    def keys(words: np.ndarray) -> np.ndarray:
        return (words.astype(np.int64) + 1) @ (size + 1) ** np.arange(words.shape[1])[::-1]

    histories = np.unique(np.concatenate([keys(grams.words[:, :-1]) for grams in orders]))
    listed = np.concatenate([keys(grams.words) for grams in orders])
    order = np.argsort(listed)
    listed = listed[order]
    backoffs = np.concatenate([grams.backoff for grams in orders])[order]
    log_probability = np.concatenate([grams.log_probability for grams in orders])[order]

    def find(table: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index = np.minimum(np.searchsorted(table, wanted), len(table) - 1)
        return index, table[index] == wanted

    def backoff_of(wanted: np.ndarray) -> np.ndarray:
        index, found = find(listed, wanted)
        return np.where(found, backoffs[index], 0)

    def settle(wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The state of each history's longest suffix that has one, and the back-off weights paid."""
        paid = np.zeros(len(wanted), np.float32)
        wanted = wanted % (size + 1) ** (len(orders) - 1)
        for length in range(len(orders) - 1, 0, -1):
            leaving = (wanted >= (size + 1) ** (length - 1)) & ~find(histories, wanted)[1]
            paid[leaving] += backoff_of(wanted[leaving])
            wanted[leaving] %= (size + 1) ** (length - 1)
        return find(histories, wanted)[0].astype(np.int32), paid

    word = (listed % (size + 1) - 1).astype(np.int32)
    arc_next, paid = settle(listed)
    paid[word == end_word] = 0
    shorter, paid_backing_off = settle(np.where(histories > size, histories % (size + 1), 0))
    return Ngram(
        first_arc=np.append(np.searchsorted(listed // (size + 1), histories), len(listed)).astype(np.int32),
        arc_word=word,
        arc_log_probability=(log_probability + paid).astype(np.float32),
        arc_next=arc_next,
        backoff_weight=(backoff_of(histories) + paid_backing_off).astype(np.float32),
        backoff_state=shorter,
        start_state=int(arc_next[start_word]),
        end_word=end_word,
    )
