"""The first pass's result for an utterance, as the second pass reads it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.lattice import Lattice, WordSpan
from idiolect_engine.second_pass.disputes import read_as
from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import Token
from idiolect_engine.units import Floats

POSTERIOR_SCALE = 0.25


@dataclass(frozen=True, eq=False)
class FirstPass:
    dictation: Dictation
    scores: Floats  # [frames, states]
    lattice: Lattice

    @cached_property
    def spans(self) -> tuple[WordSpan, ...]:
        """Of the best path."""
        return self.lattice.best().words

    @cached_property
    def words(self) -> list[str]:
        return self.dictation.spell(self.spans)

    @cached_property
    def posteriors(self) -> list[float]:
        return self.lattice.confidences(self.spans, POSTERIOR_SCALE)

    @property
    def loss(self) -> float:
        """The score that the best path loses against free choice of states."""
        return self.scores.max(axis=1).sum() - self.lattice.best().score

    def read(self, tokens: Sequence[Token]) -> list[Words]:
        """For each token, the reading that the stack heard, or else its likeliest."""
        return read_as(tokens, self.words)
