"""Finds where a correction writes the same speech in another way."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from rapidfuzz.distance import Indel, Levenshtein

from idiolect_engine.forms.dates import LONGEST_DATE, date_in
from idiolect_engine.forms.line import Line, key_of
from idiolect_engine.forms.numbers import NumberForm
from idiolect_engine.language.inflection import NOUN_ENDINGS, stems
from idiolect_engine.language.lexicon import Lexicon
from idiolect_engine.language.readings import Readings, in_turn
from idiolect_engine.language.sounds import homophone_key, likeness, sounds_of
from idiolect_engine.language.variants import neutral_spelling

LONGEST_SPAN = 9  # tokens, as in "anna dot smith at mail dot example dot org"
LONGEST_STRETCH = 16  # a longer one in which no word is shared is a rewording
# A spelling that the dictionary lacks has a guessed sound, which may be a little off.
NEAR_SOUNDS = 0.75
NEAR_LETTERS = 0.7
MOST_ABBREVIATED = 0.72  # of the letters
READINGS = 6
CURRENCY_CODES = {"usd": "$", "gbp": "£", "eur": "€"}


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
    for one, other in zip(_date_spans(ours), _date_spans(theirs), strict=False):
        if date_in(_text(ours, one)) == date_in(_text(theirs, other)):
            yield Difference(one, other)


def _spans(stretch: range) -> list[range]:
    return [
        range(first, end)
        for first in stretch
        for end in range(first + 1, min(first + LONGEST_SPAN, stretch.stop) + 1)
    ]


def _in_stretch(ours: Line, theirs: Line, left: range, right: range, lexicon: Lexicon) -> list[Difference]:
    """The shortest pair of spans that are the same speech, and then those on either side of it."""
    sides = [
        [_Side(line, span, lexicon) for span in _spans(own)] for line, own in ((ours, left), (theirs, right))
    ]
    pairs = sorted(product(*sides), key=lambda pair: len(pair[0].span) + len(pair[1].span))
    for test, order in ((_is_same_speech, pairs), (_is_near, pairs), (_is_abbreviation, pairs[::-1])):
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
        self.span, self.text = span, _text(line, span)
        self.key = key_of(self.text)
        self.readings: Readings = in_turn(*(line.tokens[at].readings for at in span))[:READINGS]
        self.sounds = {sound for words in self.readings for sound in sounds_of(words, lexicon)}
        self.homophones = set(map(homophone_key, self.sounds))
        self.is_known = all(word in lexicon for word in self.readings[0])
        self.is_parted = line.is_parted(span.start, span.stop)


def is_variant(one: str, other: str) -> bool:
    """Whether two lower-case words are accepted spellings of one, perhaps with an ending."""
    pairs = product([(one, ""), *stems(one)], [(other, ""), *stems(other)])
    return any(a[1] == b[1] and neutral_spelling(a[0]) == neutral_spelling(b[0]) for a, b in pairs)


def _with_symbol(key: str) -> str:
    """The key of "USD 40" is that of "$40"."""
    return re.sub(r"^(usd|gbp|eur)(?=\d)", lambda code: key_of(CURRENCY_CODES[code[0]]), key)


def _is_same_speech(ours: _Side, theirs: _Side) -> bool:
    has_marks = ours.is_parted or theirs.is_parted or ".." in ours.text + theirs.text
    if has_marks and not re.search(r"\d", ours.key):
        return False
    if theirs.key.isdigit() and re.search("[$£€%]", ours.text):  # the symbol's word is still to come
        return False
    if _with_symbol(ours.key) == _with_symbol(theirs.key) or not ours.homophones.isdisjoint(
        theirs.homophones
    ):
        return True
    if len(ours.span) == len(theirs.span) == 1 and is_variant(ours.key, theirs.key):
        return True
    is_numeric = not re.search("[a-z]", ours.key + theirs.key)
    return is_numeric and NumberForm(ours.text, theirs.text).carries_over


def _differ_by_ending(one: str, other: str) -> bool:
    return any(
        stem == word
        for word, longer in ((one, other), (other, one))
        for stem, _ in stems(longer, NOUN_ENDINGS)
    )


def _is_near(ours: _Side, theirs: _Side) -> bool:
    return (
        len(theirs.span) == 1
        and not theirs.is_known
        and not ours.is_parted
        and not _differ_by_ending(ours.key, theirs.key)
        and Levenshtein.normalized_similarity(ours.key, theirs.key) >= NEAR_LETTERS
        and likeness(ours.sounds, theirs.sounds) >= NEAR_SOUNDS
    )


def _is_abbreviation(ours: _Side, theirs: _Side) -> bool:
    """Their letters are some of ours, from the first on, and do not read as a word."""
    full, short = (re.sub("[^a-z0-9]", "", side.key) for side in (ours, theirs))
    if not short or short[0] != full[:1] or len(short) > MOST_ABBREVIATED * len(full) or ours.is_parted:
        return False
    initials = "".join(word[:1] for word in re.split("[ -]", ours.text.lower()))
    letters = re.sub("[^a-z]", "", short)
    is_no_word = (
        (theirs.text.isupper() and len(letters) > 1)
        or not theirs.text.replace(" ", "").replace("'", "").isalnum()
        or not re.search("[aeiouy]", letters[1:])
        or not theirs.is_known
    )
    kept = short.removesuffix("x") if len(short) > 1 else short  # "hx" for "history"
    is_within = Indel.distance(full, kept) == len(full) - len(kept)
    has_last_word = len(ours.span) == 1 or initials[-1] in short[1:]
    return len(theirs.span) == 1 and is_no_word and is_within and has_last_word
