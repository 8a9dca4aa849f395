"""A form of one date, such as "5 March", carries over to all."""

import re
from typing import NamedTuple

from num2words import num2words

from idiolect_engine.language.abbreviations import MONTHS

_MONTH = "|".join(month.title() for month in MONTHS)
DAY = re.compile(r"(?<!\d)(3[01]|[12]\d|[1-9])(st|nd|rd|th)?\b")
MONTH = re.compile(_MONTH)
DATE = re.compile(rf"(?:[Tt]he )?{DAY.pattern} (?:of )?(?:{_MONTH})|(?:{_MONTH}) (?:the )?{DAY.pattern}")
DATE_KEY = "<date>"
LONGEST_DATE = 4  # words


class Date(NamedTuple):
    month: str
    day: str


def date_in(text: str) -> Date | None:
    """If the text is a day of a month and nothing else."""
    month, day = MONTH.search(text), DAY.search(text)
    return Date(month[0], day[1]) if month and day and DATE.fullmatch(text) else None


def written_like(example: str, date: Date) -> str:
    nth = num2words(int(date.day), to="ordinal_num")
    return MONTH.sub(date.month, DAY.sub(lambda own: nth if own[2] else date.day, example))
