"""The first pass over one utterance while it is being spoken."""

import numpy as np

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.results import Partial
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.units import FRAME_RATE, Samples
from idiolect_engine.whisper.encoder import MAX_FRAMES

LESSON_FRAMES = 4 * FRAME_RATE  # of stable words, before they are worth a write to the store


class OnlineFirstPass:
    def __init__(self, adapted: AdaptedModels) -> None:
        self._adapted, self._search = adapted, adapted.search
        self._source = adapted.front_end.stream()
        self._learned_until = 0
        self.shown = Partial("", "")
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

    def partial(self) -> list[Partial]:
        """One if the text has changed."""
        best = self.decoder.best_words()
        phrases, stable = self._search.phrases(best), len(self.decoder.stable_words())
        # Words that could yet join the next ones in a listed phrase are not stable.
        settled = phrases[: self._search.settled_phrases(best[:stable])]
        shown, self.shown = (
            self.shown,
            Partial(*(" ".join(token.written for token, _ in part) for part in (phrases, settled))),
        )
        return [] if shown == self.shown else [self.shown]

    def _unlearned(self, words: tuple[WordSpan, ...]) -> tuple[WordSpan, ...]:
        return tuple(span for span in words if span.start >= self._learned_until)

    def has_lesson(self, words: tuple[WordSpan, ...], at_least: int = LESSON_FRAMES) -> bool:
        """Whether those of `words` that are not learned yet span `at_least` frames."""
        new = self._unlearned(words)
        return bool(new) and new[-1].end - new[0].start >= at_least

    def learn(self, words: tuple[WordSpan, ...], at_least: int = LESSON_FRAMES) -> list[Lesson]:
        if not self.has_lesson(words, at_least):
            return []
        new = self._unlearned(words)
        self._learned_until = new[-1].end
        stretch = slice(new[0].start, new[-1].end)
        tokens = [token for token, _ in self._search.phrases(new)]
        return self._adapted.learn_unsupervised(self.frames[stretch], tokens, self.learned[stretch])
