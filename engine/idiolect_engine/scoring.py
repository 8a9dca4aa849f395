"""Word error rates, after Whisper's English normaliser. Other languages lose only case and marks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import jiwer
from whisper_normalizer.english import EnglishTextNormalizer

from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.foreign.tokens import scored_words


@dataclass(frozen=True)
class Tally:
    errors: int = 0
    words: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.errors + other.errors, self.words + other.words)

    @property
    def rate(self) -> float:
        return self.errors / max(self.words, 1)


@cache
def _normaliser() -> EnglishTextNormalizer:
    return EnglishTextNormalizer()


def normalised_words(text: str, language: str = ENGLISH) -> list[str]:
    return list(_normaliser()(text).split()) if language == ENGLISH else scored_words(text)


def tally(reference: str, hypothesis: str, language: str = ENGLISH) -> Tally:
    return edit_tally(normalised_words(reference, language), normalised_words(hypothesis, language))


def edit_tally(said: list[str], heard: list[str]) -> Tally:
    if not said or not heard:
        return Tally(len(said) + len(heard), len(said))
    edits = jiwer.process_words(" ".join(said), " ".join(heard))
    return Tally(edits.substitutions + edits.deletions + edits.insertions, len(said))


def total(tallies: Iterable[Tally]) -> Tally:
    return sum(tallies, Tally())
