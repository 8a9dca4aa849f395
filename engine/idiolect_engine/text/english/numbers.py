"""The ways to say numbers. Arguments are strings of ASCII digits, of any length."""

import re
from functools import lru_cache

from num2words import num2words

from idiolect_engine.text.readings import Readings, Words, either, in_turn, said

LONGEST_CARDINAL = 15  # digits; nobody says a number past the trillions in words
_DIGITS = tuple(num2words(digit) for digit in range(10))
_DENOMINATORS = {"2": ("half", "halves"), "4": ("quarter", "quarters")}


@lru_cache(1024)
def _words(value: int, form: str = "cardinal") -> Words:
    return tuple(re.findall("[a-z]+", num2words(value, to=form)))


def _with_variants(british: Words) -> Readings:
    """With and without "and", and with "a hundred" for "one hundred"."""
    american = tuple(word for word in british if word != "and")
    if british[0] == "one" and len(british) > 1:
        return either([american, british, ("a", *british[1:]), ("a", *american[1:])])
    return either([american, british])


def digit_by_digit(digits: str) -> Readings:
    words = tuple(_DIGITS[int(digit)] for digit in digits)
    return either([words, tuple("oh" if word == "zero" else word for word in words)])


def cardinal(digits: str) -> Readings:
    if len(digits) > LONGEST_CARDINAL:
        return digit_by_digit(digits)
    value = int(digits)
    in_hundreds = 1000 < value < 10_000 and value % 100 == 0 and value % 1000 != 0
    return either(_with_variants(_words(value)), in_pairs(str(value)) if in_hundreds else ())


def ordinal(digits: str) -> Readings:
    if len(digits) > LONGEST_CARDINAL:
        return digit_by_digit(digits)
    words = _words(int(digits), "ordinal")
    return either(_with_variants(words), [words[1:]] if words[0] == "one" else ())


def in_pairs(digits: str) -> Readings:
    """Three or four digits, as years and room numbers are said: "nineteen oh five", "three twenty"."""
    if digits[0] == "0":
        return digit_by_digit(digits)[::-1]
    if digits.endswith("000"):
        return cardinal(digits)[:1]
    return in_turn(cardinal(digits[:-2]), said("hundred") if digits[-2:] == "00" else two_digits(digits[-2:]))


def two_digits(digits: str) -> Readings:
    return digit_by_digit(digits)[-1:] if digits[0] == "0" else cardinal(digits)


def integer(digits: str) -> Readings:
    """Bare digits, which may be a quantity, a year or a code."""
    singly = digit_by_digit(digits)
    if digits == "0":
        return said("zero", "oh", "nought", "nil")
    if digits[0] == "0":
        doubled = in_turn(said("double oh"), digit_by_digit(digits[2:])) if digits[1] == "0" else ()
        return either(singly, doubled, cardinal(digits)[:1] if len(digits) == 2 else ())
    if len(digits) > 6:
        return either(singly, cardinal(digits))
    if len(digits) not in (3, 4):
        return either(cardinal(digits), singly)
    if len(digits) == 4 and (1100 <= int(digits) < 2000 or 2010 <= int(digits) < 2100):
        in_full = in_turn(cardinal(digits[:2]), said("hundred and"), cardinal(digits[2:]))
        old_style = in_full if digits < "2000" and digits[2:] != "00" else ()
        return either(in_pairs(digits), cardinal(digits)[:2], singly, old_style, cardinal(digits))
    return either(cardinal(digits)[:3], in_pairs(digits), singly, cardinal(digits))


def quantity(number: str) -> Readings:
    """An amount, perhaps with thousands separators and a decimal point."""
    whole, _, decimals = number.replace(",", "").partition(".")
    if not decimals:
        return cardinal(whole)
    before = cardinal(whole) if whole.strip("0") else said("zero", "", "oh", "nought")
    readings = in_turn(before if whole else said("", "zero"), said("point"), digit_by_digit(decimals))
    if len(whole) in (3, 4) and "," not in number:  # "one oh one point five"
        grouped = either(in_pairs(whole), digit_by_digit(whole)[-1:])
        in_groups = in_turn(grouped, said("point"), digit_by_digit(decimals)[-1:])
        unpointed = in_turn(before[:1], two_digits(decimals)) if len(decimals) == 2 else ()
        return either(readings[:3], in_groups, unpointed, readings)
    if len(decimals) == 2 and whole.strip("0"):
        paired = in_turn(before[:1], said("point", ""), two_digits(decimals))  # "3.11", "10.30"
        return either(readings[:4], paired if decimals != "00" else before[:1])
    if decimals == "5" and whole.strip("0"):
        return either(readings, in_turn(before, said("and a half")))
    return readings


def plural(readings: Readings) -> Readings:
    """As in "the 1990s" and "two thirds"."""
    endings = {"y": "ies", "x": "xes"}
    return tuple(
        (*words, last[:-1] + endings[last[-1]] if last[-1] in endings else last + "s")
        for *words, last in readings
    )


def fraction(top: str, bottom: str) -> Readings:
    """As a share of a whole: "one half", "three quarters"."""
    names = ordinal(bottom)[-1:] if top == "1" else plural(ordinal(bottom)[-1:])
    if bottom in _DENOMINATORS:
        names = either(said(_DENOMINATORS[bottom][top != "1"]), names if bottom == "4" else ())
    return in_turn(said("one", "a") if top == "1" else cardinal(top), names)


def clock_time(hours: str, minutes: str) -> Readings:
    hour, minute = int(hours), int(minutes)
    on_dial, next_on_dial = cardinal(str((hour - 1) % 12 + 1)), cardinal(str(hour % 12 + 1))
    as_written = either(cardinal(hours), two_digits(hours) if len(hours) == 2 else ())
    if minute == 0:
        military = in_turn(as_written[-1:], said("hundred"))
        return either(in_turn(on_dial, said("o'clock", "")), military, as_written[:1])
    nearest = min(minute, 60 - minute)
    span = {15: said("quarter", "a quarter"), 30: said("half")}.get(nearest) or cardinal(str(nearest))
    relative = (
        in_turn(span, said("past"), on_dial) if minute <= 30 else in_turn(span, said("to"), next_on_dial)
    )
    return either(in_turn(either(as_written, on_dial), two_digits(minutes)), relative)


def telephone(groups: list[str]) -> Readings:
    """Digit by digit, or with round groups as numbers ("eight hundred"), or with the last group in pairs."""
    singly = [digit_by_digit(group) for group in groups]
    rounded = [
        in_pairs(group) if re.fullmatch("[1-9][0-9]?00", group) else readings[-1:]
        for group, readings in zip(groups, singly, strict=True)
    ]
    paired = in_turn(*rounded[:-1], in_pairs(groups[-1]))[:1] if len(groups[-1]) in (3, 4) else ()
    return either(digit_by_digit("".join(groups)), in_turn(*rounded)[:1], paired)
