"""Readings for Whisper's own habits, which typed text does not have.

It cannot write a colon, and puts marks into numbers almost at random: "6.00" may be "six zero zero". It
also runs spelled letters together.
"""

import re

from idiolect_engine.text.english import numbers
from idiolect_engine.text.readings import Readings, in_turn, spelled
from idiolect_engine.text.token import Token, without_punctuation

MARKED_DIGITS = re.compile(r"\d+(?:[.,-]\d+)+")
CODE = re.compile(r"[A-Z\d]+(?:-[A-Z\d]+)*")
CODE_PART = re.compile(r"[A-Z]+|\d+")


def _loose(text: str) -> Readings:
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


def loosely_read(token: Token) -> Token:
    if len(token.readings) == 1 and token.written.isalpha() and not token.written.isupper():
        return token  # as most are
    loose = _loose(without_punctuation(token.written))
    # A chain of hyphens is a code, where one alone may be a range.
    readings = (*loose, *token.readings) if token.written.count("-") > 1 else (*token.readings, *loose)
    return Token(token.written, tuple(dict.fromkeys(readings)))
