"""Dates, so that a form of one, such as "5 March" or "03/04/1956", carries over to all."""

import re
from itertools import product
from typing import NamedTuple

from num2words import num2words

from idiolect_engine.text.english import number_words
from idiolect_engine.text.english.abbreviations import MONTHS
from idiolect_engine.text.readings import Words

_MONTH = "|".join(month.title() for month in MONTHS)
DAY = re.compile(r"(?<!\d)(3[01]|[12]\d|[1-9])(st|nd|rd|th)?\b")
MONTH = re.compile(_MONTH)
DATE = re.compile(
    rf"(?:(?:[Tt]he )?{DAY.pattern} (?:of )?(?:{_MONTH})|(?:{_MONTH}) (?:the )?{DAY.pattern})"
    r"(?:,? (?P<year>\d{4}))?"
)
LONGEST_DATE = 5  # words
_PADDED = ("{day:02}", "{month:02}"), ("{day}", "{month}")
LAYOUTS = [
    mark.join(parts)
    for (day, month), year, mark in product(_PADDED, ("{year}", "{year[2]}{year[3]}"), "/-.")
    for parts in ((day, month, year), (month, day, year), ("{year}", month, day))
]


class Date(NamedTuple):
    month: int
    day: int
    year: str = ""


def date_in(text: str) -> Date | None:
    """If the text is a date with its month's name, and nothing else."""
    whole, month, day = DATE.fullmatch(text), MONTH.search(text), DAY.search(text)
    if not (whole and month and day):
        return None
    return Date(MONTHS.index(month[0].lower()) + 1, int(day[1]), whole["year"] or "")


def spoken_date(words: Words) -> Date | None:
    """A year keeps its last two digits, as it may be written so."""
    if not set(MONTHS) & set(words):
        return None
    parts, at = [], 0
    numerals = {first: (end, digits) for first, end, digits in sorted(number_words.numerals_in(words))}
    while at < len(words):
        at, part = numerals.get(at, (at + 1, words[at].title()))
        parts += [] if part in ("The", "Of") else [part]
    date, year = date_in(" ".join(parts[:2])), "".join(parts[2:])
    return date._replace(year=year[-2:]) if date and (year.isdigit() or not year) else None


def written_like(spoken: str, written: str, date: Date) -> str | None:
    """`date` in the way that `written` has the date `spoken`. None if that does not show the way."""
    example = date_in(spoken)
    if not example or bool(example.year) != bool(date.year):
        return None
    if date_in(written) == example:
        nth = num2words(date.day, to="ordinal_num")
        text = DAY.sub(lambda own: nth if own[2] else str(date.day), written)
        return re.sub(r"\d{4}", date.year, MONTH.sub(MONTHS[date.month - 1].title(), text))
    layouts = (own for own in LAYOUTS if example.year and own.format(**example._asdict()) == written)
    layout = next(layouts, None) if example.day != example.month else None
    return layout and layout.format(**date._asdict())
