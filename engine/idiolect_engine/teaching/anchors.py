"""Where what was heard of a recording agrees with its transcript."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

ANCHOR_WORDS = 3
MOST_MATCHES = 2_000_000  # that are weighed; a text that says the same all the time has far more

Chain = tuple[int, int, Any]  # places in both, and the chain before


def anchors(heard: Sequence[str], written: Sequence[str]) -> list[tuple[int, int]]:
    """The places of the same words in both, in order. Each lies in a run of ANCHOR_WORDS, where the start
    and the end count as words.

    It is the longest common subsequence of their trigrams, by Hunt and Szymanski's method. That passes over
    any passage that either lacks at no cost, and needs no table of all pairs.
    """
    places = defaultdict(list)
    for at, gram in enumerate(_grams(written)):
        places[gram].append(at)
    most = MOST_MATCHES // max(len(heard), 1)
    ends: list[int] = []  # for each length, the earliest place in `written` where such a chain ends
    chains: list[Chain] = []
    for at, gram in enumerate(_grams(heard)):
        own = places.get(gram, [])
        first = max(bisect_left(own, ends[-1] if ends else 0) - most // 2, 0)
        for place in reversed(own[first : first + most]):
            length = bisect_left(ends, place)
            if length == len(ends) or place < ends[length]:
                ends[length : length + 1] = [place]
                chains[length : length + 1] = [(at, place, chains[length - 1] if length else None)]
    matches, chain = [], chains[-1] if chains else None
    while chain:
        matches.append(chain[:2])
        chain = chain[2]
    pairs = [(-1, -1)]
    for at, place in reversed(matches):
        for step in range(-1, ANCHOR_WORDS - 1):
            if pairs[-1][0] < at + step < len(heard) and pairs[-1][1] < place + step:
                pairs.append((at + step, place + step))
    return pairs[1:]


def _grams(words: Sequence[str]) -> list[tuple[str, ...]]:
    padded = ["", *words, ""]
    return [tuple(padded[at : at + ANCHOR_WORDS]) for at in range(len(padded) - ANCHOR_WORDS + 1)]
