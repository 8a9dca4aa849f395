"""Slow, plain yardsticks for the search, and small random problems to try it on."""

import itertools
import math

import numpy as np

from idiolect_engine.acoustic.tying import WORD_END, WORD_START, StateTying
from idiolect_engine.language_model.ngram import Grams, compile_ngram
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.graph import PAUSE_WEIGHT, SKIP_WEIGHT


class PlainNgram:
    """A random back-off model in a dictionary. The last two words start and end a sentence."""

    def __init__(self, rng, size, order=3):
        self.order, self.start, self.end = order, size - 2, size - 1
        self.table = {}
        for length in range(1, order + 1):
            for gram in itertools.product(range(size), repeat=length):
                if length == 1 or (
                    gram[:-1] in self.table and self.end not in gram[:-1] and rng.random() < 0.4
                ):
                    self.table[gram] = (-3 * rng.random(), -rng.random() if length < order else 0.0)

    def compiled(self):
        orders = []
        for length in range(1, self.order + 1):
            grams = [gram for gram in self.table if len(gram) == length]
            values = np.array([self.table[gram] for gram in grams]).reshape(-1, 2)
            orders.append(Grams(np.array(grams).reshape(-1, length), *values.T))
        return compile_ngram(orders, self.start, self.end)

    def word(self, gram):
        if gram in self.table:
            return self.table[gram][0]
        return self.table.get(gram[:-1], (0, 0))[1] + self.word(gram[1:])

    def sentence(self, words):
        padded = (self.start, *words, self.end)
        return sum(self.word(padded[: end + 1][-self.order :]) for end in range(1, len(padded)))


def random_tying(rng):
    """Two variants of each first and last state, chosen at random by context."""
    base = 5 * np.arange(len(PHONES), dtype=np.int32)[:, None] - 4
    first, last = (
        base + part + rng.integers(0, 2, (len(PHONES), len(PHONES)), dtype=np.int32) for part in (0, 3)
    )
    middle = base[:, 0] + 2
    first[SILENCE] = last[SILENCE] = middle[SILENCE] = 0
    return StateTying(first, middle, last)


def with_random_middles(tying, rng):
    """And two of each middle state."""
    is_moved = rng.integers(0, 2, tying.middles.shape).astype(bool) & (tying.middles != 0)
    added = tying.state_count - 1 + np.arange(len(PHONES), dtype=np.int32)[:, None, None]
    return StateTying(tying.first, np.where(is_moved, added, tying.middles), tying.last)


def chain_score(scores, states, skippable, skip_cost):
    """Viterbi through one left-to-right chain of states."""
    best = np.full(len(states), -np.inf)
    best[0] = scores[0, states[0]]
    for frame in scores[1:]:
        moved = np.append(-np.inf, best[:-1])
        skipped = np.append([-np.inf] * 2, np.where(skippable[1:-1], best[:-2] + skip_cost, -np.inf))[
            : len(best)
        ]
        best = np.max([best, moved, skipped], axis=0) + frame[states]
    return best[-1]


def best_way_to_say(scores, choices, tying, language_weight):
    """Tries every pronunciation of every word, with and without a pause in every gap."""
    best = -math.inf
    for spoken in itertools.product(*choices):
        for pauses in itertools.product((False, True), repeat=len(spoken) + 1):
            states, skippable, left = [], [], SILENCE
            for pause, phones in zip(pauses, (*spoken, ()), strict=True):
                if pause:
                    states, skippable, left = [*states, 0], [*skippable, False], SILENCE
                for at, (phone, right) in enumerate(zip(phones, (*phones[1:], WORD_END), strict=False)):
                    middle = tying.middles[phone, left if at else WORD_START, right]
                    states += [tying.first[phone, left], middle, tying.last[phone, right]]
                    skippable += [False, True, False]
                    left = phone
            if states:
                score = chain_score(scores, states, np.array(skippable), language_weight * SKIP_WEIGHT)
                best = max(best, score + language_weight * PAUSE_WEIGHT * sum(pauses[1:]))
    return best


def all_sentences(scores, lexicon, model, tying, options):
    """The score of every word sequence that fits in the frames."""
    found = {}

    def grow(words, frames_left):
        said = best_way_to_say(scores, [lexicon[word] for word in words], tying, options.language_weight)
        found[words] = (
            said + options.language_weight * model.sentence(words) + options.word_bonus * len(words)
        )
        for word, variants in enumerate(lexicon):
            if (shortest := 2 * min(map(len, variants))) <= frames_left:
                grow((*words, word), frames_left - shortest)

    grow((), len(scores))
    return found
