"""The stage that writes numbers, addresses and spelled words as people do."""

import re
from collections.abc import Callable, Sequence

from idiolect_engine.options import Numbers
from idiolect_engine.text.english import numerals
from idiolect_engine.text.english.addresses import ADDRESS, address
from idiolect_engine.text.english.letters import spelled_word
from idiolect_engine.text.english.reading_back import as_said
from idiolect_engine.text.place import Place, Rewrite
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.token import Token, merged, within_marks

Rule = Callable[[Place], Rewrite | None]


def in_words(place: Place) -> Rewrite | None:
    """A token with digits, as it was said."""
    if not re.search(r"\d", place.text()) or ADDRESS.fullmatch(place.word()):
        return None
    return Rewrite(1, place.cased(as_said(place.said(1))))


RULES: dict[Numbers, tuple[Rule, ...]] = {
    "auto": (address, *numerals.RULES, spelled_word),
    "words": (address, in_words, spelled_word),
}


def in_written_form(tokens: Sequence[Token], setting: Setting) -> list[Token]:
    return rewritten(tokens, setting.options.numbers, setting.spelling.is_listed)


def rewritten(
    tokens: Sequence[Token],
    numbers: Numbers = "auto",
    is_fixed: Callable[[Token], bool] = lambda token: False,
) -> list[Token]:
    """A token that `is_fixed` stays as it is."""
    stops = [at for at, token in enumerate(tokens) if is_fixed(token)] + [len(tokens)]
    found, start = [], 0
    while start < len(tokens):
        place = Place(tokens[:start], tokens[start : next(stop for stop in stops if stop >= start)])
        rewrite = next(filter(None, (rule(place) for rule in RULES[numbers] if place.tokens)), None)
        own = tokens[start : (start := start + (rewrite.length if rewrite else 1))]
        token = merged(own, within_marks(own, rewrite.text)) if rewrite else own[0]
        found.append(token.doubted() if rewrite and rewrite.has_two_values else token)
    return found
