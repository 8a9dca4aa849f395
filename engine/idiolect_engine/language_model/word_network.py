"""The word sequences that a known text or a grammar allows."""

from collections.abc import Sequence
from dataclasses import dataclass

from idiolect_engine.text.token import Token


@dataclass(frozen=True)
class WordArc:
    """One spoken word between two vertices."""

    source: int
    target: int
    word: str  # lower-case, as in a Token's readings
    token: int  # index of the written token that the word is part of
    starts_token: bool = True  # false for the later words of a reading
    weight: float = 0.0  # natural log


@dataclass(frozen=True)
class WordNetwork:
    """Paths start at vertex 0. There are no empty arcs; there may be loops."""

    arcs: Sequence[WordArc]
    finals: frozenset[int]  # vertices where a path may end
    written: Sequence[str]  # by token index


def text_network(tokens: Sequence[Token]) -> WordNetwork:
    """Every reading of every token, in turn. Vertex i comes before token i."""
    arcs = []
    spare = len(tokens) + 1
    for index, token in enumerate(tokens):
        for reading in token.readings:
            vertices = [index, *range(spare, spare + len(reading) - 1), index + 1]
            spare += len(reading) - 1
            arcs += [
                WordArc(vertices[at], vertices[at + 1], word, index, at == 0)
                for at, word in enumerate(reading)
            ]
    return WordNetwork(arcs, frozenset({len(tokens)}), [token.written for token in tokens])
