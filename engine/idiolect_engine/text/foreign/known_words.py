"""Which words a language has, and how common they are."""

from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

CACHED_LANGUAGES = 4  # each takes up to 60 MB
LIST_NAMES = {"no": "nb", "tl": "fil", "hr": "sh", "bs": "sh", "sr": "sh", "yue": "zh"}


class KnownWords:
    """Empty for a language that wordfreq lacks."""

    def __init__(self, language: str) -> None:
        from wordfreq import available_languages, read_cBpack  # slow to import
        from wordfreq.preprocess import preprocess_text

        name = LIST_NAMES.get(language, language)
        path = available_languages().get(name)
        bands = read_cBpack(path) if path else []  # a hundred to each factor of ten
        words = [word for band in bands for word in band]
        order = sorted(range(len(words)), key=words.__getitem__)
        self._words = [words[at] for at in order]
        self._bands = np.repeat(np.arange(len(bands), dtype=np.int16), list(map(len, bands)))[order]
        folded: Callable[..., str] = preprocess_text  # it takes a code too, whatever its annotation says
        self.key: Callable[[str], str] = partial(folded, language=name) if path else str.casefold
        self.is_full = name in available_languages("large")  # it has the rare words too

    def zipf(self, word: str) -> float:
        """The log to base 10 of its uses in a billion, or 0."""
        at = bisect_left(self._words, key := self.key(word))
        return 9 - float(self._bands[at]) / 100 if self._words[at : at + 1] == [key] else 0.0

    def has_start(self, letters: str) -> bool:
        at = bisect_left(self._words, key := self.key(letters))
        return at < len(self._words) and self._words[at].startswith(key)


known_words = lru_cache(CACHED_LANGUAGES)(KnownWords)
