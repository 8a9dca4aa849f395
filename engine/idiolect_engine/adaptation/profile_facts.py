"""The types and shapes of what a profile's bytes hold, as far as they can be checked without its model."""

import numpy as np
from pydantic import field_validator

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.profile_format import Facts, ModelId, take_array
from idiolect_engine.errors import ProfileError
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import ListedWord, Vocabulary, WordSample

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
    learned_words: frozenset[str] | None = None

    def vocabulary(self) -> Vocabulary:
        learned = self.learned_words
        if learned is None:  # before format 4, only its traces show that a correction taught a word
            learned = frozenset(sample.text for sample in self.samples if sample.misheard)
            learned |= {form.written for form in self.forms if form.source == "correction"}
        words = tuple(
            ListedWord(word.text, source="correction")
            if word.text in learned and not word.sounds_like
            else word
            for word in self.words
        )
        return Vocabulary(words, self.sentences, self.forms, self.samples)

    @field_validator("samples")
    @classmethod
    def _have_phones(cls, samples: tuple[WordSample, ...]) -> tuple[WordSample, ...]:
        for sample in samples:
            if not (names := sample.phones.split()) or not PHONE_IDS.keys() >= set(names):
                raise ValueError(f"{sample.phones[:30]!r} is no pronunciation")
        return samples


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
