"""Finds where Whisper and the stack disagree, and what else could stand there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Self

from idiolect_engine.text.english.number_words import CARDINALS, ZEROS
from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import Token

IN_A_NUMBER = CARDINALS | ZEROS | {"point"}


@dataclass(frozen=True)
class Anchor:
    """A token of Whisper's text that the stack's best path has too, as its words `first` to `end`."""

    token: int
    first: int
    end: int


def read_as(tokens: Sequence[Token], heard: Sequence[str]) -> list[Words]:
    """For each token, its reading that occurs among the words `heard`, or else its likeliest."""
    text = f" {' '.join(heard)} "

    def among(readings: Sequence[Words]) -> Words:
        return next((reading for reading in readings if f" {' '.join(reading)} " in text), readings[0])

    return [among(token.readings) if len(token.readings) > 1 else token.readings[0] for token in tokens]


def _matches(left: Sequence[str], right: Sequence[str]) -> dict[int, int]:
    """For each word of `left` that has one, its place in `right`."""
    # The dictionary writes a spelled letter with a full stop.
    left, right = ([word.rstrip(".") for word in side] for side in (left, right))
    matcher = SequenceMatcher(None, left, right, autojunk=False)
    return {a + step: b + step for a, b, size in matcher.get_matching_blocks() for step in range(size)}


def find_anchors(readings: Sequence[Words], heard: Sequence[str]) -> list[Anchor]:
    places = _matches([word for reading in readings for word in reading], heard)
    anchors, first = [], 0
    for index, reading in enumerate(readings):
        found = [places.get(first + step, -1) for step in range(len(reading))]
        if found[0] >= 0 and found == list(range(found[0], found[0] + len(reading))):
            anchors.append(Anchor(index, found[0], found[-1] + 1))
        first += len(reading)
    return anchors


def with_edges(anchors: Sequence[Anchor], tokens: int, words: int) -> list[Anchor]:
    """With one before the start and one past the end, so that every stretch lies between two."""
    return [Anchor(-1, 0, 0), *anchors, Anchor(tokens, words, words)]


def around_whole_numbers(
    anchors: list[Anchor], readings: Sequence[Words], heard: Sequence[str]
) -> list[Anchor]:
    """Without those in a number that the passes disagree on, as a part of it has no value of its own."""
    edges = with_edges(anchors, len(readings), len(heard))
    dropped = set()
    for at, (left, right) in enumerate(pairwise(edges)):
        sides = sum(readings[left.token + 1 : right.token], ()), tuple(heard[left.end : right.first])
        for step, place, end in ((-1, at, 0), (1, at + 1, -1)):
            is_within = any(side and side[end] in IN_A_NUMBER for side in sides)
            while (
                is_within and 0 < place < len(edges) - 1 and readings[edges[place].token][~end] in IN_A_NUMBER
            ):
                dropped.add(edges[place])
                place += step
    return [anchor for anchor in anchors if anchor not in dropped]


@dataclass(frozen=True)
class Rival:
    """Another text for the utterance, lined up with Whisper's best."""

    tokens: Sequence[Token]
    spans: dict[int, tuple[int, int]]  # here, of each token of the best that the two share, and of the edges

    @classmethod
    def lined_up(cls, tokens: Sequence[Token], readings: Sequence[Words], best: Sequence[Words]) -> Self:
        owner = [index for index, reading in enumerate(readings) for _ in reading]
        anchors = find_anchors(best, [word for reading in readings for word in reading])
        spans = {anchor.token: (owner[anchor.first], owner[anchor.end - 1] + 1) for anchor in anchors}
        return cls(tokens, spans | {-1: (0, 0), len(best): (len(tokens), len(tokens))})

    def fillings(self, best: Sequence[Token], first: int, end: int) -> Iterator[list[Token]]:
        """Its own version of `best[first:end]`, and `best[first:end]` with each of its differences alone."""
        marks = [mark for mark in range(first - 1, end + 1) if mark in self.spans]
        stretches = [*pairwise(marks), *([(marks[0], marks[-1])] if len(marks) > 2 else [])]
        for left, right in stretches:
            own = self.tokens[self.spans[left][1] : self.spans[right][0]]
            yield [*best[first : left + 1], *own, *best[right:end]]


def splices(written: Sequence[Token], heard: Sequence[Token]) -> Iterator[list[Token]]:
    """Fillings that take their first or last word from one pass and the rest from the other.

    Where each has one word, both may have been said.
    """
    for one, other in ((written, heard), (heard, written)):
        if len(one) > 1 and len(other) > 1:
            yield [one[0], *other[1:]]
            yield [*other[:-1], one[-1]]
        elif len(one) == len(other) == 1:
            yield [*one, *other]
