"""Which words are real. The pronouncing dictionary lacks most drugs and terms of art."""

import math

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

ALIKE = 0.72  # of the letters
MOST_NEIGHBOURS = 6
SLIPS_UNDER = 1.3  # on the Zipf scale; the rarest entries are mostly misspellings


def _frequencies() -> dict[str, float]:
    from wordfreq import get_frequency_dict  # 50 MB, which only a listed word in doubt calls for

    return get_frequency_dict("en")


def zipf(word: str) -> float:
    """The log to base 10 of a word's uses in a billion: 7 for "the", 1 for "apixaban", 0 for an invention."""
    frequency = _frequencies().get(word.removesuffix("'s").rstrip("."))
    return math.log10(frequency) + 9 if frequency else 0.0


def neighbours(word: str) -> list[str]:
    """The real words that are spelled most like it."""
    found = process.extract(
        word, _frequencies().keys(), scorer=Levenshtein.normalized_similarity, score_cutoff=ALIKE, limit=None
    )
    return [own for own, _, _ in found if own != word and own.isalpha() and zipf(own) > SLIPS_UNDER][
        :MOST_NEIGHBOURS
    ]
