"""Turns written text into the words that a speaker might say for it."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

from idiolect_engine.language.characters import fold
from idiolect_engine.language.readings import Readings, in_turn
from idiolect_engine.language.text_rules import scan


@dataclass(frozen=True)
class Token:
    written: str  # as typed, with its punctuation; several words if they are said together, as "$5 million"
    readings: tuple[tuple[str, ...], ...]  # lower-case words, likeliest reading first; none is empty

    def said_as(self, words: tuple[str, ...]) -> "Token":
        """With this reading first."""
        return Token(self.written, tuple(dict.fromkeys([words, *self.readings])))


def spoken_tokens(text: str) -> list[Token]:
    """Tokens whose `written`, joined by spaces, give the text with its white space normalised.

    Text with nothing to say gives none. Raises TextError for a word in a script other than Latin.
    """
    chunks = text.split()
    folded = [fold(chunk) for chunk in chunks]
    # The space between two chunks counts as part of the second.
    ends = list(accumulate((len(chunk) + 1 for chunk in folded), initial=-1))[1:]
    firsts: list[int] = []  # the first chunk of each token
    pieces: list[list[Readings]] = []
    last = -1
    for start, end, readings in scan(" ".join(folded)):
        first = bisect_right(ends, start)
        if first > last:
            firsts.append(first if firsts else 0)
            pieces.append([])
        pieces[-1].append(readings)
        last = bisect_right(ends, end - 1)
    return [
        Token(" ".join(chunks[first:stop]), in_turn(*parts))
        for first, stop, parts in zip(firsts, [*firsts[1:], len(chunks)], pieces, strict=False)
    ]
