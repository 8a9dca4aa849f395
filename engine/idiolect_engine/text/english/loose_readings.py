"""Readings for Whisper's own habits, which typed text does not have.

It cannot write a colon, and puts marks into numbers almost at random: "6.00" may be "six zero zero". It
also runs spelled letters together.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from idiolect_engine.text.english import numbers
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.readings import Readings, in_turn, spelled
from idiolect_engine.text.token import Token, without_punctuation

MARKED_DIGITS = re.compile(r"\d+(?:[.,-]\d+)+")
CODE = re.compile(r"[A-Z\d]+(?:-[A-Z\d]+)*")
COUNTED = re.compile(r"([$£€]?)([1-9])-?([1-9]\d\d?|(?<=-)[1-9])(-?[a-z]*)")  # "$220" for "two twenty dollar"
CODE_PART = re.compile(r"[A-Z]+|\d+")


def _loose(text: str) -> Readings:
    if counted := COUNTED.fullmatch(text.replace(",", "")):
        currency, count, amount, unit = counted.groups()
        rest = ways_to_read(currency + amount + unit)
        if unit in ("th", "ths", "s"):  # "316th" for three sixteenths
            rest = [*numbers.plural(numbers.ordinal(amount)[:1]), *rest]
        return (*in_turn(numbers.cardinal(count), tuple(rest))[:3], *_marked(text)) if rest else ()
    return _marked(text)


def _marked(text: str) -> Readings:
    parts = CODE_PART.findall(text)
    if MARKED_DIGITS.fullmatch(text):
        digits = "".join(parts)
        return (
            *numbers.digit_by_digit(digits),
            *numbers.integer(digits)[:2],
            *in_turn(*map(numbers.integer, parts))[:2],
        )
    if CODE.fullmatch(text) and len(text) > 1 and not text.isdigit():
        return in_turn(*(numbers.integer(part) if part.isdigit() else spelled(part) for part in parts))[:3]
    return ()


def loosely_read(tokens: Sequence[Token]) -> list[Token]:
    """In "1, 125" for "one hundred and twenty five", a faint "a" would excuse the digit too many."""
    found = list(map(_with_loose, tokens))
    for at, (before, token) in enumerate(pairwise(found), start=1):
        if before.written.rstrip(",").isdigit() and token.written[:1].isdigit():
            found[at] = replace(token, readings=tuple(own for own in token.readings if own[0] != "a"))
    return found


def _with_loose(token: Token) -> Token:
    if len(token.readings) == 1 and token.written.isalpha() and not token.written.isupper():
        return token  # as most are
    loose = _loose(without_punctuation(token.written))
    # A chain of hyphens is a code, where one alone may be a range.
    readings = (*loose, *token.readings) if token.written.count("-") > 1 else (*token.readings, *loose)
    return Token(token.written, tuple(dict.fromkeys(readings)))
