"""Ranked lists of the ways to say something, and how they combine."""

from collections.abc import Iterable
from itertools import chain

Words = tuple[str, ...]  # spoken, in lower case
Readings = tuple[Words, ...]  # likeliest first

MAX_READINGS = 6


def said(*phrases: str) -> Readings:
    """A reading for each phrase. An empty phrase means that nothing is said."""
    return either(tuple(phrase.split()) for phrase in phrases)


def either(*choices: Iterable[Words]) -> Readings:
    return tuple(dict.fromkeys(chain(*choices)))[:MAX_READINGS]


def in_turn(*parts: Readings) -> Readings:
    """The likeliest ways to say the parts one after another: those with the least sum of ranks."""
    if len(parts) == 1:
        return parts[0]
    # Only departures from the first reading are kept, so that the work is linear in the number of parts.
    best: list[tuple[int, dict[int, int]]] = [(0, {})]
    for index, part in enumerate(parts):
        best += [(cost + rank, ranks | {index: rank}) for cost, ranks in best for rank in range(1, len(part))]
        best = sorted(best, key=lambda choice: choice[0])[:MAX_READINGS]
    return either(
        tuple(word for index, part in enumerate(parts) for word in part[ranks.get(index, 0)])
        for _, ranks in best
    )


def spelled(letters: str) -> Readings:
    """Letter by letter. The dictionary's "a." is the letter alone, where "a" is also the article."""
    return (tuple("a." if letter == "a" else letter for letter in letters.lower()),)
