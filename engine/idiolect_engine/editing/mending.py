"""Finds the words of a line that a command means, and puts others in their place."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from anyascii import anyascii
from rapidfuzz.distance import Levenshtein

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.sounds import likeness, sounds_of
from idiolect_engine.text.english.opposites import is_critical
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.fitting import Case
from idiolect_engine.text.style import ends_sentence

# Without a possessive ending, which stays.
WORD = re.compile(r"(?<!\w['’])[$€£]?\b\w+(?:(?!['’]s\b)['’.,:@/-]\w+)*%?")
SAME_SOUND_OVER = 0.75  # a speaker who reads our word back may be heard a little differently
SPELLED_ALIKE_OVER = 0.4
SUSPECT_BONUS = 0.2  # for a name, or for words that we doubted
MOST_SPELLED_WORDS = 3  # that one spelled word was heard as


class Span(NamedTuple):
    line: str
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.line[self.start : self.end]

    @property
    def opens(self) -> bool:
        """Whether its capital may be only its sentence's."""
        before = self.line[: self.start].rstrip(' "“(')
        return not before or before.endswith("\n") or ends_sentence(before.split()[-1])


@dataclass(frozen=True)
class Mender:
    lexicon: Lexicon | None  # None for another language than English, whose words are taken as spelled
    usual_case: Callable[[str], Case] = lambda word: "unknown"

    def written_as(self, old: str, line: str) -> Span | None:
        """The last place with these very words."""
        keys = WORD.findall(old.lower())
        return next((own for own in _spans(line, len(keys)) if WORD.findall(own.text.lower()) == keys), None)

    def sounding_like(self, old: str, line: str) -> Span | None:
        """Never another value or an opposite, however alike: "15" is not "50"."""
        if self.lexicon is None:  # we do not know its opposites
            return None
        alike = {
            own: sound_likeness(old, own.text, self.lexicon) for own in _spans(line, len(old.split()) + 1)
        }
        best = max(alike, key=alike.__getitem__, default=None)
        if best is None or alike[best] <= SAME_SOUND_OVER:
            return None
        is_other = alike[best] < 1 and is_critical(ways_to_read(best.text)[0], ways_to_read(old)[0])
        return None if is_other else best

    def misspelling_of(self, word: str, line: str, doubts: Sequence[str]) -> Span | None:
        """By its letters and its sound, and by whether we doubted it."""
        doubtful = set(WORD.findall(" ".join(doubts)))

        def merit(span: Span) -> float:
            letters = Levenshtein.normalized_similarity(_letters(word), _letters(span.text))
            is_suspect = doubtful & set(WORD.findall(span.text)) or (span.text.istitle() and not span.opens)
            sounds = sound_likeness(word, span.text, self.lexicon) if self.lexicon else letters
            return (letters + sounds) / 2 + SUSPECT_BONUS * bool(is_suspect)

        best = max(_spans(line, MOST_SPELLED_WORDS + word.count(" ")), key=merit, default=None)
        return best if best and merit(best) > SPELLED_ALIKE_OVER else None

    def replaced(self, span: Span, new: str, has_case: bool) -> str:
        """The line. Spelled letters take the old word's case, or else their usual one. Most are names."""
        if not has_case:
            old, usual = span.text, self.usual_case(new)
            is_plain = usual == "lower" or (
                usual == "unknown" and old.islower() and old in (self.lexicon or [old])
            )
            if old.isupper() and len(old) > 1:
                new = new.upper()
            elif not is_plain or (old.istitle() and not span.opens):
                new = new.title()
        if span.opens and span.text[0].isupper() and new.split()[0].islower():
            new = new[0].upper() + new[1:]
        return span.line[: span.start] + new + span.line[span.end :]


def sound_likeness(one: str, other: str, lexicon: Lexicon) -> float:
    """Of two texts, however they are read."""
    ours, theirs = (
        [sound for words in ways_to_read(text) for sound in sounds_of(words, lexicon)]
        for text in (one, other)
    )
    return likeness(ours, theirs)


def with_capitals(line: str) -> str:
    """A word such as "iPhone" keeps its own."""
    return WORD.sub(lambda word: word[0].capitalize() if word[0].islower() else word[0], line)


def _spans(line: str, most_words: int) -> Iterator[Span]:
    """The last first. None has a line break in it."""
    words = list(WORD.finditer(line))
    for last in reversed(range(len(words))):
        for first in range(last, max(last - most_words, -1), -1):
            if "\n" not in (span := Span(line, words[first].start(), words[last].end())).text:
                yield span


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, anyascii(text).lower()))
