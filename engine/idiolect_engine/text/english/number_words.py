"""The values of numbers that are said in words."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from text_to_num import alpha2digit

from idiolect_engine.text.place import word_set

_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
DIGITS = {name: str(value) for value, name in enumerate(_NAMES)}
ZEROS = word_set("oh o nought")
REPEATS = {"double": 2, "triple": 3}
LARGE_SCALES = word_set("million billion trillion")
SCALES = LARGE_SCALES | {"hundred", "thousand"}
CARDINALS = SCALES | word_set(
    f"{' '.join(DIGITS)} ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen "
    "twenty thirty forty fifty sixty seventy eighty ninety"
)
NUMBER_WORDS = CARDINALS | {"a", "and", *ZEROS, *REPEATS}  # the last are part of a number only beside others
LONGEST_NUMBER = 24  # words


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
    if any(word == "and" and before not in SCALES for before, word in pairwise(words)):  # a range
        return None
    text = alpha2digit(" ".join(words), "en", 0)
    return int(text) if text.isdigit() else None


def ordinal(words: Sequence[str]) -> str | None:
    """With its ending: "21st"."""
    text = alpha2digit(" ".join(words), "en", 0)
    return text if re.fullmatch(r"\d+(st|nd|rd|th)", text) and words[-1].isalpha() else None


def _group_at(words: Sequence[str]) -> tuple[int, str]:
    """The words and the digits of the longest number that starts here. It leaves no "hundred" over."""
    longest = next((at for at, word in enumerate(words) if word not in NUMBER_WORDS), len(words))
    for end in range(min(longest, LONGEST_NUMBER), 0, -1):
        digits = single_digits(words[:end]) if end <= 1 + (words[0] in REPEATS) else None
        is_whole = end == len(words) or words[end] not in SCALES
        if is_whole and (digits or (value := cardinal(words[:end])) is not None):
            return end, digits or str(value)
    return 0, ""


def groups(words: Sequence[str]) -> list[str] | None:
    """The numbers that are said in turn: "nineteen oh five" gives 19, 0 and 5."""
    found: list[str] = []
    while words:
        length, digits = _group_at(words)
        if not length:
            return None
        found.append(digits)
        words = words[length:]
    return found


def numerals_in(words: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """Each stretch that may be written in digits, with those. "Twenty five" is never 20 and then 5."""
    starts = {0}
    for at, word in enumerate(words):
        length, digits = _group_at(words[at:]) if at in starts else (0, "")
        starts |= {at + max(length, 1)} if at in starts else set()
        if length:
            yield at, at + length, digits
        for end in range(at + 1, at + length):  # "2 million", and the 800 of a telephone number
            is_round = words[end - 1] == "hundred" and end + 1 < len(words) and single_digits(words[end:][:2])
            if (is_round or words[end] in LARGE_SCALES) and (value := cardinal(words[at:end])) is not None:
                starts |= {end} if is_round else set()
                yield at, end, str(value)
        if word == "point" and at + 1 < len(words) and not (at and words[at - 1] in CARDINALS | ZEROS):
            yield at, at + 1, "0."
        for end in range(at + 1, min(at + length + 2, len(words)) + 1) if at in starts else ():
            if words[end - 1].endswith(("st", "nd", "rd", "th")) and (nth := ordinal(words[at:end])):
                yield at, end, nth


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
    if "point" not in words:
        return _whole(words)
    before, after = words[: words.index("point")], words[words.index("point") + 1 :]
    in_groups = single_digits(before) or "".join(map(str, pair(before) or ()))  # "one oh one point five"
    whole, decimals = (_whole(before) or in_groups) if before else "0", groups(after)
    return f"{whole}.{''.join(decimals)}" if whole and decimals and not SCALES & set(after) else None


def _whole(words: Sequence[str]) -> str | None:
    if (value := cardinal(words)) is None:
        return None
    may_be_year = value < 10_000 and ("thousand" not in words or 2000 <= value < 2100)
    return str(value) if may_be_year else f"{value:,}"
