"""A speaker's small trigram, added to the general one."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.language_model.ngram import NO_HISTORY, NO_NGRAM, Grams, Ngram, compile_ngram, step
from idiolect_engine.text.vocabulary import LONG_LIST
from idiolect_engine.units import Ints

UNKNOWN_WORD_LOG_PROBABILITY = -16.0
# By order: the most probability that the speaker's sentences can claim, and the count of a history at
# which they claim half of it.
SHARES = (0.1, 0.1, 0.3)
HALF_COUNTS = (300.0, 4.0, 2.0)
LISTED_PROBABILITY = 1e-3  # of each listed word, while the list as a whole stays under LIST_SHARE
LIST_SHARE = 0.05
PHRASE_PROBABILITIES = {2: 0.1, 3: 0.5}  # of going on with a listed phrase, by order
STATE_BITS = 32


class LanguageModel(NamedTuple):
    """Its state holds the general model's in the low bits, and the personal model's above them."""

    general: Ngram
    general_words: int  # later ids are words that only the speaker has
    personal: Ngram = NO_NGRAM
    personal_id: Ints = np.zeros(0, np.int32)  # by word id; 0 for a word that the personal model lacks
    general_log_share: float = 0.0


NO_LANGUAGE_MODEL = LanguageModel(NO_NGRAM, np.iinfo(np.int32).max)


@njit(cache=True, nogil=True)
def next_word(model: LanguageModel, state: int, word: int) -> tuple[float, int]:
    """The log probability of `word`, and the state that follows."""
    if word < model.general_words:
        general, following = step(model.general, state & (1 << STATE_BITS) - 1, word)
    else:
        general, following = UNKNOWN_WORD_LOG_PROBABILITY, NO_HISTORY
    general += model.general_log_share
    if word >= len(model.personal_id) or model.personal_id[word] == 0:
        return general, following
    personal, personal_following = step(model.personal, state >> STATE_BITS, model.personal_id[word])
    return np.logaddexp(general, personal), following | personal_following << STATE_BITS


def personalise(
    model: LanguageModel,
    word_count: int,
    sentences: Sequence[Sequence[int]],
    listed: Sequence[Sequence[int]],
    expected: Mapping[tuple[int, ...], float] | None = None,
) -> LanguageModel:
    """`listed` holds words and phrases to favour, and `expected` some with probabilities of their own.
    All are given as word ids under `word_count`.
    """
    expected = expected or {}
    used = sorted({word for words in (*sentences, *listed, *expected) for word in words})
    personal_id = np.zeros(word_count, np.int32)
    personal_id[used] = np.arange(1, len(used) + 1)
    said, favoured = (
        [tuple(personal_id[list(words)].tolist()) for words in group] for group in (sentences, listed)
    )
    sure = {tuple(personal_id[list(words)].tolist()): probability for words, probability in expected.items()}

    shorter: dict[tuple[int, ...], float] = {}
    orders = []
    for order, (share, half_count) in enumerate(zip(SHARES, HALF_COUNTS, strict=True), start=1):
        counts = Counter(gram for words in said for gram in _grams(words, order))
        histories: Counter[tuple[int, ...]] = Counter()
        for gram, count in counts.items():
            histories[gram[:-1]] += count
        own = {gram: share * count / (histories[gram[:-1]] + half_count) for gram, count in counts.items()}
        if order == 1:
            own = {(word,): own.get((word,), 0.0) for word in range(len(used) + 1)}
            for first in {words[:1] for words in favoured}:
                own[first] += min(LISTED_PROBABILITY, LIST_SHARE / len(favoured))
            for phrase, probability in sure.items():
                own[phrase[:1]] += probability
            claimed = sum(own.values())
        else:
            shares = {
                gram: _share_of(model, used[gram[0] - 1], listed)
                for words in favoured
                for gram in _grams(words, order)
            }
            shares |= {gram: 1.0 for words in sure for gram in _grams(words, order)}
            for gram, part in shares.items():
                own[gram] = own.get(gram, 0.0) + part * PHRASE_PROBABILITIES[order]
        shorter = {gram: probability + shorter.get(gram[1:], 0.0) for gram, probability in own.items()}
        words = np.array(list(shorter), np.int64).reshape(-1, order)
        orders.append(Grams(words, np.log(np.array(list(shorter.values())) + 1e-30), np.zeros(len(words))))
    return model._replace(
        personal=compile_ngram(orders, 0, 0),
        personal_id=personal_id,
        general_log_share=float(np.log1p(-claimed)),
    )


def _share_of(model: LanguageModel, word: int, listed: Sequence[Sequence[int]]) -> float:
    """Of a word's uses, those within a listed phrase. A long list has a phrase for every common word."""
    if len(listed) <= LONG_LIST:
        return 1.0
    return min(LIST_SHARE / len(listed) / math.exp(next_word(model, 0, word)[0]), 1.0)


def _grams(words: tuple[int, ...], order: int) -> list[tuple[int, ...]]:
    return [words[start : start + order] for start in range(len(words) - order + 1)]
