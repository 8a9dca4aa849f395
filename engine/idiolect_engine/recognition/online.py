"""The first pass over one utterance while it is being spoken."""

from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.search.lattice import Lattice, WordSpan
from idiolect_engine.text.style import Caser, styled
from idiolect_engine.text.token import Token
from idiolect_engine.units import Samples

# Of the search over a block's look-ahead. Ten times the stack gives the same errors and delay.
AHEAD_STACK_SIZE = 100
AHEAD_NEW_HYPOTHESES = 10


class OnlineFirstPass:
    def __init__(self, adapted: AdaptedModels, caser: Caser | None = None, *, is_final: bool = False) -> None:
        """With a `caser`, words have their usual capitals. One that `is_final` keeps its `frames`."""
        self._is_final = is_final
        self._search, self._spelling, self._caser = adapted.search, adapted.spelling, caser
        self._cased_tokens: dict[Token, Token] = {}
        self._source = adapted.front_end.stream()
        self._given_until = 0
        self.decoder = self._search.decoder()
        statistics = adapted.profile.statistics
        self.frames = np.zeros((0, statistics.sums.shape[1] + len(statistics.channel_sums)), np.float32)

    def has_block(self, samples: Samples) -> bool:
        return self._source.has_block(samples)

    def advance(self, samples: Samples, mixtures: Mixtures) -> None:
        """By a block, or to the end of `samples` if they hold less than one."""
        frames = self._source.next_block(samples)
        if self._is_final:
            self.frames = np.concatenate([self.frames, self._source.to_learn(frames)])
        self.decoder.advance(mixtures.state_scores(frames))

    def words(self, mixtures: Mixtures) -> tuple[list[Token], int]:
        """Those heard so far, and how many of them no later frame can change."""
        best, stable = self._best_words(mixtures), len(self.decoder.stable_words())
        words = [
            replace(self._cased(token), start=spans[0].start, end=spans[-1].end)
            for token, spans in self._search.phrases(best)
        ]
        # Words that could yet join the next ones in a listed phrase are not stable.
        return words, self._search.settled_phrases(best[:stable])

    def _best_words(self, mixtures: Mixtures) -> tuple[WordSpan, ...]:
        """Of all that was heard. The look-ahead's frames will change, so their search is thrown away."""
        fork = self.decoder.fork(AHEAD_STACK_SIZE, AHEAD_NEW_HYPOTHESES)
        fork.advance(mixtures.state_scores(self._source.ahead))
        return fork.best_words()

    def _cased(self, token: Token) -> Token:
        """As it is usually written within a sentence. Its neighbours have no say, so stable text stays."""
        if not self._caser or token.written in self._spelling.listed_tokens:
            return token
        if token not in self._cased_tokens:
            (self._cased_tokens[token],) = styled([token], [], False, self._caser)
        return self._cased_tokens[token]

    def finish(self, samples: Samples, mixtures: Mixtures) -> Lattice:
        while self.has_block(samples):
            self.advance(samples, mixtures)
        self.advance(samples, mixtures)
        return self.decoder.cut_short()

    def new_words(self, words: tuple[WordSpan, ...], at_least: int = 0) -> tuple[list[Token], slice] | None:
        """Those that it has not given before, with their frames, once they span `at_least` frames."""
        new = tuple(span for span in words if span.start >= self._given_until)
        if not new or new[-1].end - new[0].start < at_least:
            return None
        self._given_until = new[-1].end
        return [token for token, _ in self._search.phrases(new)], slice(new[0].start, new[-1].end)
