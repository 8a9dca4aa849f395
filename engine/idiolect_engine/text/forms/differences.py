"""Finds where a correction writes the same speech in another way."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.text.english.dates import LONGEST_DATE, date_in, written_like
from idiolect_engine.text.english.reading_back import Spoken, Written, abbreviates, full_readings
from idiolect_engine.text.line import Line
from idiolect_engine.text.readings import in_turn

LONGEST_SPAN = 9  # tokens, as in "anna dot smith at mail dot example dot org"
LONGEST_STRETCH = 16  # a longer one in which no word is shared is a rewording


class Difference(NamedTuple):
    ours: range  # of tokens
    theirs: range
    is_abbreviation: bool = False  # so only the audio can tell whether our words were said


def differences(ours: Line, theirs: Line, lexicon: Lexicon) -> list[Difference]:
    dates = list(_dates(ours, theirs))
    texts = [[word.text.replace("’", "'") for word in line.words] for line in (ours, theirs)]
    for place, date in enumerate(dates):  # so that each is one stretch, and is then passed over
        for own, span in zip(texts, date[:2], strict=True):
            own[span.start : span.stop] = [f"<{place} {id(own)}>"] * len(span)
    found = list(dates)
    for change, a, b, c, d in SequenceMatcher(None, texts[0], texts[1], autojunk=False).get_opcodes():
        if change == "replace" and max(b - a, d - c) <= LONGEST_STRETCH:
            found += _in_stretch(ours, theirs, range(a, b), range(c, d), lexicon)
    kept = [own for own in found[len(dates) :] if not any(set(own.ours) & set(date.ours) for date in dates)]
    changed = [own for own in [*dates, *kept] if _text(ours, own.ours) != _text(theirs, own.theirs)]
    return sorted(changed, key=lambda own: own.theirs.start)


def _text(line: Line, span: range) -> str:
    return line.text(span.start, span.stop).replace("’", "'")


def _date_spans(line: Line) -> Iterator[range]:
    first = 0
    while first < len(line.words):
        ends = range(min(first + LONGEST_DATE, len(line.words)), first + 1, -1)
        if end := next((end for end in ends if date_in(line.text(first, end))), 0):
            yield range(first, end)
        first = max(end, first + 1)


def _dates(ours: Line, theirs: Line) -> Iterator[Difference]:
    """With its year only where the year's place depends on the layout."""
    spans = _spans(range(len(theirs.words)), LONGEST_DATE)
    for one in _date_spans(ours):
        for own in (one, range(one.start, one.stop - 1)):
            text = _text(ours, own)
            date = date_in(text)
            same = [span for span in spans if date and written_like(text, _text(theirs, span), date)]
            if same and (not date or not date.year or len(same[0]) == 1):
                spans = [span for span in spans if span.start >= same[0].stop]
                yield Difference(own, same[0])
                break


def _spans(stretch: range, longest: int = LONGEST_SPAN) -> list[range]:
    """The longest first at each place."""
    return [
        range(first, end) for first in stretch for end in range(min(first + longest, stretch.stop), first, -1)
    ]


def _in_stretch(ours: Line, theirs: Line, left: range, right: range, lexicon: Lexicon) -> list[Difference]:
    """The shortest pair of spans that are the same speech, and then those on either side of it."""
    sides = [
        [_Side(line, span, lexicon) for span in _spans(own)] for line, own in ((ours, left), (theirs, right))
    ]
    pairs = sorted(product(*sides), key=lambda pair: len(pair[0].span) + len(pair[1].span))
    for test, order in ((_is_same_speech, pairs), (_is_abbreviation, pairs[::-1])):
        for one, other in order:
            if test(one, other):
                before = range(left.start, one.span.start), range(right.start, other.span.start)
                after = range(one.span.stop, left.stop), range(other.span.stop, right.stop)
                return [
                    *_in_stretch(ours, theirs, *before, lexicon),
                    Difference(one.span, other.span, test is _is_abbreviation),
                    *_in_stretch(ours, theirs, *after, lexicon),
                ]
    return []


class _Side:
    def __init__(self, line: Line, span: range, lexicon: Lexicon) -> None:
        self.span, self.text, self.lexicon = span, _text(line, span), lexicon
        self.said = line.said(span.start, span.stop)
        readings = full_readings(self.text, in_turn(*(line.tokens[at].readings for at in span)))
        self.spoken, self.written = [Spoken(own, lexicon) for own in readings], Written(self.text, lexicon)
        self.is_parted = line.is_parted(span.start, span.stop)


def _is_same_speech(ours: _Side, theirs: _Side) -> bool:
    has_marks = ours.is_parted or theirs.is_parted or ".." in ours.text + theirs.text
    if has_marks and not re.search(r"\d", ours.text):
        return False
    return any(spoken.may_be(theirs.written) for spoken in ours.spoken)


def _is_abbreviation(ours: _Side, theirs: _Side) -> bool:
    return len(theirs.span) == 1 and not ours.is_parted and abbreviates(theirs.text, ours.said, ours.lexicon)
