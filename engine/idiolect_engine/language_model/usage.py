"""What the general trigram says of how words are used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from idiolect_engine.language_model.ngram import NO_HISTORY, Ngram, step
from idiolect_engine.language_model.personal_ngram import UNKNOWN_WORD_LOG_PROBABILITY
from idiolect_engine.text.line import END

RARE_LOG_PROBABILITY = -12.0  # under this, a word's place in the general tree would be pruned too early
NAMES = ("david", "sarah", "google", "boston")  # they stand for a name that the trigram does not know


@dataclass(frozen=True, eq=False)
class Usage:
    """All values are natural logs."""

    ngram: Ngram
    word_ids: Mapping[str, int]

    def _id(self, word: str) -> int | None:
        index = self.word_ids.get(word)
        return index if index is not None and index < self.ngram.first_arc[1] else None

    def frequency(self, word: str) -> float:
        index = self._id(word)
        return UNKNOWN_WORD_LOG_PROBABILITY if index is None else float(self.ngram.arc_log_probability[index])

    def is_rare(self, word: str) -> bool:
        return self.frequency(word) < RARE_LOG_PROBABILITY

    def chance(self, before: Sequence[str], words: Sequence[str]) -> float:
        """The log probability of `words` after those `before`."""
        total, state = 0.0, NO_HISTORY
        for place, word in enumerate([*before[-2:], *words], start=-len(before[-2:])):
            if (index := self.ngram.end_word if word == END else self._id(word)) is None:
                own, state = UNKNOWN_WORD_LOG_PROBABILITY, NO_HISTORY
            else:
                own, state = step(self.ngram, state, index)
            state = self.ngram.start_state if word == END else state
            total += own if place >= 0 else 0.0
        return total

    def fit(self, before: Sequence[str], words: Sequence[str], after: Sequence[str]) -> float:
        """How well the words suit their neighbours, however rare they are themselves."""
        return self.chance(before, [*words, *after[:2]]) - self.chance((), words)

    def name_fit(self, before: Sequence[str], after: Sequence[str], ending: str = "") -> float:
        fits = [self.fit(before, [name + ending], after) for name in NAMES]
        return float(np.logaddexp.reduce(fits) - np.log(len(fits)))
