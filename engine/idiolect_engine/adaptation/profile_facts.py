"""The types and shapes of what a profile's bytes hold, as far as they can be checked without its model."""

from functools import lru_cache

import numpy as np
from pydantic import field_validator

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.profile_format import Facts, ModelId, take_array
from idiolect_engine.errors import ProfileError
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import LONG_LIST, ListedWord, Vocabulary, WordSample

CACHED_LISTS = 4
# Axes with the same name have the same length.
AXES = {
    "counts": ("Gaussians",),
    "sums": ("Gaussians", "dimensions"),
    "squares": ("Gaussians", "dimensions"),
    "scatter": ("dimensions", "dimensions"),
    "rival_counts": ("families",),
    "rival_sums": ("families", "dimensions"),
    "channel_sums": ("channel columns",),
}


class Totals(Facts):
    model_id: ModelId
    version: int
    enrolled_seconds: float
    held_out: HeldOut
    fade: float


class Words(Facts):
    words: tuple[ListedWord, ...]
    sentences: tuple[str, ...]
    forms: tuple[Form, ...] = ()
    samples: tuple[WordSample, ...] = ()
    word_lines: str = ""  # a long list, in place of `words`
    learned_words: frozenset[str] | None = None

    def vocabulary(self) -> Vocabulary:
        learned = self.learned_words
        if learned is None:  # before format 4, only its traces show that a correction taught a word
            learned = frozenset(sample.text for sample in self.samples if sample.misheard)
            learned |= {form.written for form in self.forms if form.source == "correction"}
        words = tuple(_listed(word.text, word.sounds_like, learned) for word in self.words)
        if self.word_lines:
            words = _in_lines(self.word_lines, learned)
        return Vocabulary(words, self.sentences, self.forms, self.samples)

    @field_validator("samples")
    @classmethod
    def _have_phones(cls, samples: tuple[WordSample, ...]) -> tuple[WordSample, ...]:
        for sample in samples:
            if not (names := sample.phones.split()) or not PHONE_IDS.keys() >= set(names):
                raise ValueError(f"{sample.phones[:30]!r} is no pronunciation")
        return samples


def facts_of(vocabulary: Vocabulary) -> dict[str, object]:
    """As `Words` reads them."""
    words = vocabulary.words
    facts: dict[str, object] = {
        "sentences": vocabulary.sentences,
        "forms": list(map(vars, vocabulary.forms)),
        "samples": list(map(vars, vocabulary.samples)),
        "learned_words": [word.text for word in words if word.source == "correction"],
    }
    if len(words) > LONG_LIST:
        lines = "\n".join([f"{word.text}\t{word.sounds_like or ''}" for word in words])
        return facts | {"words": [], "word_lines": lines}
    return facts | {"words": [{"text": word.text, "sounds_like": word.sounds_like} for word in words]}


def _listed(text: str, sounds_like: str | None, learned: frozenset[str]) -> ListedWord:
    return ListedWord(
        text, sounds_like or None, "correction" if text in learned and not sounds_like else "added"
    )


@lru_cache(CACHED_LISTS)
def _in_lines(lines: str, learned: frozenset[str]) -> tuple[ListedWord, ...]:
    """A stream reads its profile again after each utterance, when the list is nearly always the same."""
    return tuple(
        _listed(text, sound, learned)
        for text, _, sound in (line.partition("\t") for line in lines.split("\n"))
    )


def take_statistics(arrays: dict[str, np.ndarray]) -> Statistics:
    """Raises ProfileError."""
    arrays.setdefault("channel_sums", np.zeros(0, np.float32))  # the earliest profiles have none
    taken, lengths = {}, dict[str, int]()
    for name, axes in AXES.items():
        taken[name] = take_array(arrays, name, "f", len(axes), "profile")
        for axis, length in zip(axes, taken[name].shape, strict=True):
            if lengths.setdefault(axis, length) != length:
                raise ProfileError(f"The profile is damaged: its arrays differ in their number of {axis}.")
    return Statistics(**taken)
