"""The first pass over one utterance while it is being spoken."""

from dataclasses import replace

import numpy as np

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.text.style import styled
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE, Samples
from idiolect_engine.whisper.encoder import MAX_FRAMES

LESSON_FRAMES = 4 * FRAME_RATE  # of stable words, before they are worth a write to the store
# Of the search over a block's look-ahead. Ten times the stack gives the same errors and delay.
AHEAD_STACK_SIZE = 100
AHEAD_NEW_HYPOTHESES = 10


class OnlineFirstPass:
    def __init__(self, adapted: AdaptedModels) -> None:
        self._adapted, self._search = adapted, adapted.search
        self._writer = None if adapted.grammar else adapted.writer  # partials have capitals if finals do
        self._cased_tokens: dict[Token, Token] = {}
        self._source = adapted.front_end.stream()
        self._learned_until = 0
        self.decoder = self._search.decoder()
        self.frames = np.zeros((0, adapted.frame_size), np.float32)
        self.learned = np.full(MAX_FRAMES, NOT_LEARNED, np.int32)

    def has_block(self, samples: Samples) -> bool:
        return self._source.has_block(samples)

    def advance(self, samples: Samples) -> None:
        """By a block, or to the end of `samples` if they hold less than one."""
        frames = self._source.next_block(samples)
        self.frames = np.concatenate([self.frames, frames])
        self.decoder.advance(self._adapted.mixtures.state_scores(frames))

    def words(self) -> tuple[list[Token], int]:
        """Those heard so far, and how many of them no later frame can change."""
        best, stable = self._best_words(), len(self.decoder.stable_words())
        words = [
            replace(self._cased(token), start=spans[0].start, end=spans[-1].end)
            for token, spans in self._search.phrases(best)
        ]
        # Words that could yet join the next ones in a listed phrase are not stable.
        return words, self._search.settled_phrases(best[:stable])

    def _best_words(self) -> tuple[WordSpan, ...]:
        """Of all that was heard. The look-ahead's frames will change, so their search is thrown away."""
        fork = self.decoder.fork(AHEAD_STACK_SIZE, AHEAD_NEW_HYPOTHESES)
        fork.advance(self._adapted.mixtures.state_scores(self._source.ahead))
        return fork.best_words()

    def _cased(self, token: Token) -> Token:
        """As it is usually written within a sentence. Its neighbours have no say, so stable text stays."""
        if not self._writer or token.written in self._adapted.spelling.listed_tokens:
            return token
        if token not in self._cased_tokens:
            (self._cased_tokens[token],) = styled([token], [], False, self._writer)
        return self._cased_tokens[token]

    def _unlearned(self, words: tuple[WordSpan, ...]) -> tuple[WordSpan, ...]:
        return tuple(span for span in words if span.start >= self._learned_until)

    def has_lesson(self, words: tuple[WordSpan, ...], at_least: int = LESSON_FRAMES) -> bool:
        """Whether those of `words` that are not learned yet span `at_least` frames."""
        new = self._unlearned(words)
        return bool(new) and new[-1].end - new[0].start >= at_least

    def learn(
        self, words: tuple[WordSpan, ...], at_least: int = LESSON_FRAMES, *, is_allowed: bool = True
    ) -> list[Lesson]:
        if not self.has_lesson(words, at_least):
            return []
        new = self._unlearned(words)
        self._learned_until = new[-1].end
        if not is_allowed:
            return []
        stretch = slice(new[0].start, new[-1].end)
        tokens = [token for token, _ in self._search.phrases(new)]
        return self._adapted.learn_unsupervised(self.frames[stretch], tokens, self.learned[stretch])
