"""The first pass's result for an utterance, as the second pass reads it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from idiolect_engine.acoustic.tying import spoken_frames
from idiolect_engine.fitted import Fitted
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.search.alignment import alignment_score
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.lattice import Lattice, WordSpan
from idiolect_engine.second_pass.disputes import read_as
from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import Token, bare_tokens, said_in
from idiolect_engine.units import Floats

POSTERIOR_SCALE = 0.25
FAST_PHONE_FRAMES = (1.3, 2.9)  # on average; 4.5 is usual. Nobody is faster, but a loop of Whisper's is


@dataclass(frozen=True, eq=False)
class FirstPass:
    dictation: Dictation
    scores: Floats  # [frames, states]
    lattice: Lattice
    fitted: Fitted  # for this first pass and its writer
    stretch: int = 1  # of its frames to one of the audio's

    def with_room_for(self, tokens: Sequence[Token]) -> "FirstPass":
        """A phone takes at least two frames, which fast speech does not give it. Then each frame counts as
        two of half the weight, and the search is made again.
        """
        spelling = self.dictation.spelling
        phones = sum(len(spelling.pronunciations(word)[0]) for word in said_in(tokens))
        spoken = spoken_frames(self.scores)
        if not FAST_PHONE_FRAMES[0] * phones < spoken < FAST_PHONE_FRAMES[1] * phones:
            return self
        scores = np.repeat(self.scores / np.float32(2), 2, axis=0)
        return replace(self, scores=scores, lattice=self.dictation.decode(scores), stretch=2)

    def without_list(self) -> "FirstPass":
        plain = self.dictation.plain or self.dictation
        return replace(self, dictation=plain, lattice=plain.decode(self.scores))

    @property
    def frames(self) -> int:
        """Of the audio."""
        return len(self.scores) // self.stretch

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

    def fit(
        self,
        words: Sequence[Token],
        first: int,
        end: int,
        tokens: Sequence[Token],
        lexicon: Lexicon | None = None,
    ) -> float:
        """The alignment score of `tokens` in place of `words[first:end]`, with a word either side."""
        before, after = words[max(first - 1, 0) : first], words[end : end + 1]
        window = self.scores[before[0].start if before else 0 : after[0].end if after else None]
        text = [*bare_tokens(said_in(before)), *tokens, *bare_tokens(said_in(after))]
        lexicon, tying = lexicon or self.dictation.spelling, self.dictation.tying
        score = alignment_score(window, text, lexicon, tying) if text else None
        return -np.inf if score is None else score
