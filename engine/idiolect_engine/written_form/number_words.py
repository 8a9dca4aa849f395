"""The values of numbers that are said in words."""

import re
from collections.abc import Sequence

from text_to_num import alpha2digit

from idiolect_engine.written_form.place import word_set

_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
DIGITS = {name: str(value) for value, name in enumerate(_NAMES)}
ZEROS = word_set("oh o")
REPEATS = {"double": 2, "triple": 3}
LARGE_SCALES = word_set("million billion trillion")
SCALES = LARGE_SCALES | {"hundred", "thousand"}
CARDINALS = SCALES | word_set(
    f"{' '.join(DIGITS)} ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen "
    "twenty thirty forty fifty sixty seventy eighty ninety"
)


def single_digits(words: Sequence[str]) -> str | None:
    """Of words that are each one digit, as in "oh double seven"."""
    digits, repeat = "", 1
    for word in words:
        if word in REPEATS and repeat == 1:
            repeat = REPEATS[word]
        elif word in DIGITS or word in ZEROS:
            digits, repeat = digits + DIGITS.get(word, "0") * repeat, 1
        else:
            return None
    return digits if digits and repeat == 1 else None


def cardinal(words: Sequence[str]) -> int | None:
    if len(words) > 1 and words[0] == "a" and words[1] in SCALES:
        words = ["one", *words[1:]]
    if not words or words[0] in SCALES or (len(words) > 1 and words[0] == "zero"):
        return None
    if not all(word in CARDINALS or word == "and" for word in words):
        return None
    text = alpha2digit(" ".join(words), "en", 0)
    return int(text) if text.isdigit() else None


def ordinal(words: Sequence[str]) -> str | None:
    """With its ending: "21st"."""
    text = alpha2digit(" ".join(words), "en", 0)
    return text if re.fullmatch(r"\d+(st|nd|rd|th)", text) and words[-1].isalpha() else None


def groups(words: Sequence[str]) -> list[str] | None:
    """The numbers that are said in turn: "nineteen oh five" gives 19, 0 and 5."""
    found: list[str] = []
    while words:
        for end in range(len(words), 0, -1):
            value = cardinal(words[:end])
            if digits := (single_digits(words[:end]) if end <= 1 + (words[0] in REPEATS) else None) or (
                "" if value is None else str(value)
            ):
                found.append(digits)
                words = words[end:]
                break
        else:
            return None
    return found


def round_groups(words: Sequence[str]) -> list[str] | None:
    """As `groups`, but "eight hundred five five five" starts with 800."""
    end = words.index("hundred") + 1 if "hundred" in words else 0
    first, rest = groups(words[:end]), groups(words[end:])
    return None if first is None or rest is None else first + rest


def pair(words: Sequence[str]) -> tuple[int, str] | None:
    """A number and two more digits, as times and years are said: "seven oh five", "nineteen eighty"."""
    match groups(words):
        case [first, "0", digit] if len(digit) == 1:
            return (int(first), f"0{digit}") if first != "0" and words[-2] in ZEROS else None
        case [first, last] if len(last) == 2 and first != "0" and words[-2] not in REPEATS:
            return int(first), last
    return None


def quantity(words: Sequence[str]) -> str | None:
    """A whole or decimal number. Round millions keep their word: "2.5 million"."""
    if len(words) > 1 and words[-1] in LARGE_SCALES and not LARGE_SCALES & set(words[:-1]):
        count = quantity(words[:-1])
        return count and f"{count} {words[-1]}"
    point = words.index("point") if "point" in words else len(words)
    whole = 0 if tuple(words[:point]) in [(zero,) for zero in ZEROS] and point < len(words) else None
    if (whole := cardinal(words[:point]) if whole is None else whole) is None:
        return None
    may_be_year = whole < 10_000 and ("thousand" not in words or 2000 <= whole < 2100)
    text = str(whole) if may_be_year else f"{whole:,}"
    if point == len(words):
        return text
    decimals = groups(words[point + 1 :])
    return f"{text}.{''.join(decimals)}" if decimals and not SCALES & set(words[point:]) else None
