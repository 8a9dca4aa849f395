"""All that is known of one speaker."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.adapter_format import (
    adapter_from_bytes,
    adapter_parts,
    adapter_to_bytes,
    take_adapter,
)
from idiolect_engine.adaptation.lesson import HeldOut, Lesson
from idiolect_engine.adaptation.profile_facts import Totals, Words, facts_of, take_statistics
from idiolect_engine.adaptation.profile_format import pack, unpack
from idiolect_engine.adaptation.succession import carried_over, is_succeeded_by
from idiolect_engine.errors import ProfileError, TextError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import ListedWord, Vocabulary
from idiolect_engine.units import FRAME_RATE, Seconds
from idiolect_engine.whisper.adapter import Adapter

# Past this much speech, older speech fades, so that a profile follows a new microphone.
MEMORY_SECONDS: Seconds = 1200.0

# The engine keeps a profile's adapted Gaussians for as long as the profile lives.
HELD_PER_STATISTICS_BYTE = 2
HELD_BESIDE_STATISTICS = 100_000
HELD_PER_ENTRY = 400


@dataclass(frozen=True, eq=False)
class Profile:
    """Immutable: each change gives the next version."""

    model_id: str  # statistics hold only in this model's feature space
    statistics: Statistics
    version: int = 0
    enrolled_seconds: Seconds = 0.0  # of speech that passed the filters
    vocabulary: Vocabulary = Vocabulary()
    held_out: HeldOut = HeldOut()  # summed over the enrolments
    fade: float = 0.0  # the log of all that the statistics have been scaled by, so that an undo can be too
    adapter: Adapter | None = None  # from a tuning

    @property
    def words(self) -> tuple[ListedWord, ...]:
        return self.vocabulary.words

    @property
    def forms(self) -> tuple[Form, ...]:
        return self.vocabulary.forms

    @property
    def adapter_id(self) -> str:
        """Names the adapter by its content. Empty if there is none."""
        return self.adapter.id if self.adapter else ""

    @property
    def held_bytes(self) -> int:
        """About how much memory it takes while it is in use."""
        statistics = HELD_PER_STATISTICS_BYTE * sum(array.nbytes for array in vars(self.statistics).values())
        entries = HELD_PER_ENTRY * (len(self.words) + len(self.forms) + len(self.vocabulary.samples))
        adapter = sum(own.values.nbytes for own in self.adapter.parts) if self.adapter else 0
        return statistics + entries + adapter + HELD_BESIDE_STATISTICS

    def blank(self) -> "Profile":
        """Of the same model, with nothing learned."""
        return Profile(self.model_id, self.statistics.scaled(0))

    def require_model(self, model_id: str) -> None:
        if model_id != self.model_id:
            raise ProfileError(f"The profile was made with the model {self.model_id}, not {model_id}.")

    def for_model(self, model_id: str) -> Self:
        """With its voice converted, if that model succeeded its own. Raises ProfileError for any other."""
        if is_succeeded_by(self.model_id, model_id):
            return replace(self, model_id=model_id, statistics=carried_over(self.statistics, self.model_id))
        self.require_model(model_id)
        return self

    def learn(self, lesson: Lesson) -> Self:
        statistics = self.for_model(lesson.model_id).statistics
        seconds, vocabulary = self.enrolled_seconds, self.vocabulary
        if old := lesson.replaces:
            statistics = (statistics + old.statistics.scaled(-1)).without_debts()
            seconds = max(seconds - old.accepted_seconds, 0.0)
            vocabulary = vocabulary.without(old.text, old.words, old.samples).without_forms(old.forms)
            vocabulary = vocabulary.with_more_forms(old.undone)
        statistics += lesson.statistics
        fade = self.fade
        if (held := float(statistics.counts.sum()) / FRAME_RATE) > MEMORY_SECONDS:
            # Fading is inexact anyway, and its last bits would be much of what earlier versions cost.
            statistics = statistics.scaled(MEMORY_SECONDS / held).rounded()
            fade += math.log(MEMORY_SECONDS / held)
        if lesson.text:
            vocabulary = vocabulary.without_forms(lesson.undone).with_more_forms(lesson.forms)
            if lesson.language == ENGLISH:  # the sentences are for its trigram
                vocabulary = vocabulary.with_text(lesson.text)
            vocabulary = vocabulary.with_more_words(lesson.words)
            vocabulary = vocabulary.with_samples(lesson.samples)
        return replace(
            self,
            model_id=lesson.model_id,
            statistics=statistics,
            version=self.version + 1,
            enrolled_seconds=seconds + lesson.accepted_seconds,
            vocabulary=vocabulary,
            held_out=self.held_out + lesson.held_out,
            fade=fade,
        )

    def with_words(self, words: Iterable[ListedWord]) -> Self:
        """With these in place of the words that the speaker listed. Raises TextError for a bad one."""
        return replace(self, vocabulary=self.vocabulary.with_words(words), version=self.version + 1)

    def with_forms(self, forms: Iterable[Form]) -> Self:
        """With these in place of the forms that the speaker added. Raises TextError for a bad one."""
        return replace(self, vocabulary=self.vocabulary.with_forms(forms), version=self.version + 1)

    def with_text(self, text: str) -> Self:
        """With text that the speaker wrote added to their language model."""
        return replace(self, vocabulary=self.vocabulary.with_text(text), version=self.version + 1)

    def with_adapter(self, adapter: Adapter) -> Self:
        """With the adapter of a tuning in place of any earlier one. All else that was learned holds."""
        return replace(self, adapter=adapter, version=self.version + 1)

    def with_stored_adapter(self, adapter_id: str, data: bytes | None) -> Self:
        """The same version, with the adapter that `adapter_bytes` gave. Raises ProfileError."""
        if data is None or (adapter := adapter_from_bytes(data)).id != adapter_id:
            raise ProfileError("Its adapter is missing.")
        return replace(self, adapter=adapter)

    def adapter_bytes(self) -> bytes | None:
        """For a store, which keeps an adapter once however many versions have it."""
        return adapter_to_bytes(self.adapter) if self.adapter else None

    def to_bytes(self, *, with_adapter: bool = True) -> bytes:
        facts = {
            "model_id": self.model_id,
            "version": self.version,
            "enrolled_seconds": self.enrolled_seconds,
            "held_out": vars(self.held_out),
            "fade": self.fade,
        }
        of_adapter, arrays = adapter_parts(self.adapter) if self.adapter and with_adapter else ({}, {})
        return pack(facts | facts_of(self.vocabulary) | of_adapter, vars(self.statistics) | arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ProfileError. For bytes from outside the store, see `Recogniser.import_profile`."""
        facts, arrays = unpack(data)
        known = Totals.of(facts, "The profile is damaged")
        adapter = take_adapter(facts, arrays) if "adapter" in facts else None
        return cls(
            known.model_id,
            take_statistics(arrays),
            known.version,
            known.enrolled_seconds,
            Words.of(facts, "The profile's words cannot be used").vocabulary(),
            known.held_out,
            known.fade,
            adapter,
        )

    def validated(self, blank: "Profile") -> Self:
        """Refuses anything that learning with `blank`'s model could not have made."""
        self.require_model(blank.model_id)
        for name, array in vars(self.statistics).items():
            expected = vars(blank.statistics)[name]
            if array.shape != expected.shape or array.dtype != expected.dtype:
                raise ProfileError(f"The profile's {name} do not have its model's shape.")
            if not (abs(array) < 1e9).all() or (
                name in ("counts", "squares", "rival_counts") and (array < 0).any()
            ):
                raise ProfileError(f"The profile's {name} hold impossible numbers.")
        if not all(
            0 <= number < 1e12
            for number in (self.enrolled_seconds, -self.fade, *vars(self.held_out).values())
        ):
            raise ProfileError("The profile's totals hold impossible numbers.")
        dimensions = blank.statistics.sums.shape[1]
        if self.adapter and any(
            own.bridge.shape != (dimensions + 1, dimensions) for own in self.adapter.parts
        ):
            raise ProfileError("The profile's adapter does not have its model's shape.")
        try:
            vocabulary = Vocabulary().with_words(self.words).with_text("\n".join(self.vocabulary.sentences))
            samples = [sample.checked() for sample in self.vocabulary.samples]
            vocabulary = vocabulary.with_forms(self.forms).with_samples(samples)
        except TextError as error:
            raise ProfileError(f"The profile's words cannot be used: {error}") from error
        return replace(self, vocabulary=vocabulary)
