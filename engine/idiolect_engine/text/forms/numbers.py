"""Forms that carry over to other numbers: from "20 mg" to "35 mg", and from "7:05" to "10:30"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from idiolect_engine.text.english.abbreviations import UNITS
from idiolect_engine.text.english.number_words import DIGITS
from idiolect_engine.text.line import key_of

SMALL = DIGITS | {"ten": "10"}
NUMBER = re.compile(rf"\d+(?:[.,:]\d+)*|\b(?:{'|'.join(SMALL)})\b", re.IGNORECASE)
LETTERS = re.compile(r"[^\W\d_]+")
AFTERNOON = re.compile(r"(?<![a-z])([ap])(?=\.?m\b)", re.IGNORECASE)
LEAST_TELEPHONE_DIGITS = 7


class NumberForm(NamedTuple):
    """It keeps a text's numbers whole, or else regroups their digits."""

    spoken: str
    written: str

    @property
    def keeps_numbers(self) -> bool:
        is_telephone = len(_digits(self.spoken)) >= LEAST_TELEPHONE_DIGITS and not LETTERS.search(self.spoken)
        return not is_telephone and _values(self.spoken) == _values(self.written)

    @property
    def carries_over(self) -> bool:
        digits = _digits(self.spoken)
        is_regrouped = bool(digits) and digits == _digits(self.written)
        return (self.keeps_numbers and bool(re.search(r"\d", self.written))) or is_regrouped

    def keys(self) -> Iterator[str]:
        if not self.keeps_numbers:
            yield from map(_shape_key, self)
            return
        for text in self:
            for own in (text, *_with_units_in_words(text)):
                yield _number_key(own)

    def write(self, text: str) -> str | None:
        """`text`, which has one of the keys, in this form. None if its digits do not fit."""
        written = self.written
        if half_day := AFTERNOON.search(text):
            written = AFTERNOON.sub(
                lambda own: half_day[1].upper() if own[1].isupper() else half_day[1].lower(), written
            )
        if self.keeps_numbers:
            values = iter(_values(text))
            return NUMBER.sub(lambda own: next(values), written)
        digits, known = _digits(text), len(_digits(written))
        lengths = [len(run) for run in re.findall(r"\d+", written)]
        lengths[0] += len(digits) - known
        if lengths[0] < 1 or abs(len(digits) - known) > (0 if known >= LEAST_TELEPHONE_DIGITS else 2):
            return None
        runs = iter(digits[sum(lengths[:at]) :][:length] for at, length in enumerate(lengths))
        regrouped = re.sub(r"\d+", lambda own: next(runs), written)
        is_misfit = re.search(r"\d{4},\d|(?:\d{3}|2[5-9]|[3-9]\d):\d|:[6-9]\d", regrouped)
        return None if is_misfit else regrouped


def number_keys(text: str) -> tuple[str, ...]:
    return (_number_key(text), _shape_key(text)) if NUMBER.search(text) else ()


def is_bare(text: str) -> bool:
    """Such a number may be a time, a price or a room. Only the word beside it tells."""
    return bool(re.fullmatch(r"[\d.]+", text) and len(text) < LEAST_TELEPHONE_DIGITS) or text.lower() in SMALL


def _values(text: str) -> list[str]:
    return [SMALL.get(number.lower(), number) for number in NUMBER.findall(text)]


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


def _number_key(text: str) -> str:
    return key_of(NUMBER.sub("0", AFTERNOON.sub("p", text)))


def _shape_key(text: str) -> str:
    """The first run of digits may have any length."""
    return "9" + re.sub(r"9+", "", re.sub(r"\d", "9", key_of(AFTERNOON.sub("p", text))), count=1)


def _with_units_in_words(text: str) -> Iterator[str]:
    for unit in LETTERS.finditer(text):
        entry = UNITS.get(unit[0].lower(), "").partition("|")[0]
        if len(unit[0]) > 1 and entry:
            for name in (entry.replace("(s)", "s"), entry.replace("(s)", "")):
                yield text[: unit.start()] + name + text[unit.end() :]
