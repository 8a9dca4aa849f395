"""Applies the rules of written form to an utterance."""

import re
from collections.abc import Callable, Sequence

from idiolect_engine.language.abbreviations import MONTHS
from idiolect_engine.language.spelling import EDGE_PUNCTUATION
from idiolect_engine.language.spoken import Token
from idiolect_engine.written_form import numerals
from idiolect_engine.written_form.addresses import ADDRESS, address
from idiolect_engine.written_form.choices import Numbers
from idiolect_engine.written_form.letters import spelled_word
from idiolect_engine.written_form.number_words import DIGITS
from idiolect_engine.written_form.place import Place, Rewrite

Rule = Callable[[Place], Rewrite | None]
TENS_AND_ONES = re.compile(
    rf"\b((?:twen|thir|for|fif|six|seven|eigh|nine)ty) ({'|'.join(list(DIGITS)[1:])})\b"
)


def in_words(place: Place) -> Rewrite | None:
    """A token with digits, as it was said."""
    if not re.search(r"\d", place.text()) or ADDRESS.fullmatch(place.word()):
        return None
    words = [word.rstrip(".").upper() if len(word.rstrip(".")) == 1 else word for word in place.said(1)]
    words = [
        word.title() if word in MONTHS else "a" if (word, "a") == ("A", place.said(1)[0]) else word
        for word in words
    ]
    text = TENS_AND_ONES.sub(r"\1-\2", " ".join(words))
    starts_sentence = not place.before or place.mark(-1)[:1] in (".", "?", "!")
    return Rewrite(1, text[0].upper() + text[1:] if starts_sentence else text)


RULES: dict[Numbers, tuple[Rule, ...]] = {
    "auto": (address, numerals.clock_time, numerals.code, numerals.ordinal, numerals.amount, spelled_word),
    "words": (address, in_words, spelled_word),
}


def written_runs(
    tokens: Sequence[Token], numbers: Numbers, is_fixed: Callable[[Token], bool] = lambda token: False
) -> list[tuple[Token, int]]:
    """The tokens as they are written, each with the number of those given that it stands for.

    A token's first reading must be what was said. One that `is_fixed` stays as it is.
    """
    stops = [at for at, token in enumerate(tokens) if is_fixed(token)] + [len(tokens)]
    runs, start = [], 0
    while start < len(tokens):
        place = Place(tokens[:start], tokens[start : next(stop for stop in stops if stop >= start)])
        rewrite = next(filter(None, (rule(place) for rule in RULES[numbers] if place.tokens)), None)
        runs.append((_token(place, rewrite), rewrite.length) if rewrite else (tokens[start], 1))
        start += runs[-1][1]
    return runs


def _token(place: Place, rewrite: Rewrite) -> Token:
    opening = EDGE_PUNCTUATION.sub(r"\1", place.tokens[0].written)
    written = opening + rewrite.text + place.mark(rewrite.length - 1)
    return Token(written, place.tokens[0].readings if rewrite.length == 1 else (place.said(rewrite.length),))
