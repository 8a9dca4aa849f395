"""Turns written text into the words that a speaker might say for it."""

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from idiolect_engine.errors import TextError
from idiolect_engine.text.characters import fold
from idiolect_engine.text.english.patterns import scan
from idiolect_engine.text.readings import Readings, Words, in_turn
from idiolect_engine.text.token import Token

CACHED_READINGS = 1 << 16  # a word list is read again after each correction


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


def ways_to_read(text: str) -> list[Words]:
    return list(_ways_to_read(text))


@lru_cache(CACHED_READINGS)
def _ways_to_read(text: str) -> Readings:
    try:
        choices = [token.readings for token in spoken_tokens(text)]
    except TextError:  # another script, which `sounds_like` makes speakable
        return ()
    return in_turn(*choices) if choices else ()
