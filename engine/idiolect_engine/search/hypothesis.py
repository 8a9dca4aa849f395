"""An utterance's text in frames, and its step to a result in seconds."""

from dataclasses import dataclass, replace

import numpy as np

from idiolect_engine.languages import ENGLISH
from idiolect_engine.results import Alternative, Final, Word
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.stages import write
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE

POSTERIOR_SCALE = 0.7  # over the language weight; under 1 because neighbouring frames are not independent
LEAST_PATHS = 5  # that the alternatives' shares are taken over


@dataclass(frozen=True)
class Hypothesis:
    words: list[Token]
    alternatives: list[Alternative]
    spoken: list[Token] | None = None  # all that was said, where `words` leave some out or replace it
    opens_next: bool = True  # its spoken marks end a sentence
    language: str = ENGLISH

    @property
    def tokens(self) -> list[Token]:
        return self.words if self.spoken is None else self.spoken

    @property
    def text(self) -> str:
        return joined_text(word.written for word in self.words)

    @property
    def confidence(self) -> float:
        return sum(word.confidence for word in self.words) / max(len(self.words), 1)

    def within(self, first: int, end: int) -> "Hypothesis":
        """With its times kept inside these frames, and counted from the first."""

        def moved(word: Token) -> Token:
            start = min(max(word.start, first), end - 1) - first
            return replace(word, start=start, end=max(min(word.end, end) - first, start + 1))

        return replace(self, words=list(map(moved, self.words)), spoken=list(map(moved, self.tokens)))

    def final(self, first_sample: int, memo: bytes) -> Final:
        def seconds(frame: int) -> float:
            return (first_sample + frame * FRAME_SAMPLES) / SAMPLE_RATE

        words = tuple(
            Word(
                word.written.strip() or word.written,
                seconds(word.start),
                seconds(word.end),
                word.confidence,
                word.changed_by,
                word.heard or None,
            )
            for word in self.words
        )
        facts = self.text, words[0].start, words[-1].end, self.confidence, words, tuple(self.alternatives)
        return Final(*facts, memo, language=self.language)


def first_pass_hypothesis(
    lattice: Lattice, search: Dictation | GrammarSearch, nbest: int, frames: int
) -> Hypothesis:
    """Of the lattice's first `frames`."""
    scale = POSTERIOR_SCALE / search.options.language_weight
    best = lattice.best()
    spans = best.until(frames)
    confidences = dict(zip(spans, lattice.confidences(spans, scale), strict=True))
    words = [
        replace(token, start=own[0].start, end=own[-1].end, confidence=min(map(confidences.__getitem__, own)))
        for token, own in search.phrases(spans)
    ]
    texts: dict[str, float] = {}
    for path in (best, *lattice.nbest(max(nbest, LEAST_PATHS))):  # the best first, even if homophones tie
        texts.setdefault(
            " ".join(token.written for token, _ in search.phrases(path.until(frames))), path.score
        )
    shares = np.exp(scale * (np.array(list(texts.values())) - best.score))
    alternatives = [
        Alternative(text, float(share)) for text, share in zip(texts, shares / shares.sum(), strict=True)
    ]
    return Hypothesis(words, [alternative for alternative in alternatives if alternative.text][:nbest])


def in_own_way(hypothesis: Hypothesis, setting: Setting) -> Hypothesis:
    """A first pass that is final takes the speaker's forms and choices too."""

    def written(tokens: list[Token]) -> Hypothesis:
        words, said, opens_next = write(tokens, setting, general=())
        return Hypothesis(words, [], said, opens_next)

    best = written(hypothesis.words)
    texts = {best.text: hypothesis.alternatives[0].confidence} if hypothesis.alternatives else {}
    for own in hypothesis.alternatives[1:]:
        tokens = [Token(text, ((text.lower(),),)) for text in own.text.split()]
        texts.setdefault(written(tokens).text, own.confidence)
    return replace(best, alternatives=[Alternative(*entry) for entry in texts.items() if entry[0]])
