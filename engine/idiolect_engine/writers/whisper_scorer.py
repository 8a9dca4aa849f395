"""Whisper's opinion of given texts for one utterance."""

from collections.abc import Sequence

import numpy as np

from idiolect_engine.second_pass.writer import Tags
from idiolect_engine.text.fitting import Case
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_tree import Tokens, TokenTree

ROWS_AT_ONCE = 64  # of next-token distributions, which are large
OPENER_RANKS = 1500  # by which "Okay" or "However" may be commoner than its lower-case form


def usual_case(decoder: TextDecoder, word: str) -> Case:
    """A word that takes several pieces in both cases is too rare to tell."""
    title, lower = decoder.rank(word.title()) + OPENER_RANKS, decoder.rank(word)
    if title == lower:
        return "unknown"
    return "title" if title < lower else "lower"


class WhisperScorer:
    """It shares its tree with the beam, so a prefix that the beam has run is not run again."""

    def __init__(self, decoder: TextDecoder, tree: TokenTree) -> None:
        self._decoder, self._tree = decoder, tree
        self._tags: Tags | None = None

    def score(self, groups: Sequence[Sequence[tuple[str, bool]]]) -> list[list[float]]:
        steps = [self._steps(group) for group in groups]
        known = self._tree.known
        wanted: dict[Tokens, set[int]] = {}
        for step in (step for group in steps for text in group for step in text if step not in known):
            wanted.setdefault(step[:-1], set()).add(step[-1])
        prefixes = list(wanted)
        self._tree.run(prefixes)
        for start in range(0, len(prefixes), ROWS_AT_ONCE):
            batch = prefixes[start : start + ROWS_AT_ONCE]
            for prefix, row in zip(batch, self._tree.next_log_probabilities(batch), strict=True):
                known.update({(*prefix, token): float(row[token]) for token in wanted[prefix]})
        return [[sum(known[step] for step in text) for text in group] for group in steps]

    def primed(self, words: Sequence[str]) -> "WhisperScorer":
        context = self._decoder.tokens(f"{', '.join(words)}." if words else "")
        return WhisperScorer(self._decoder, self._tree.with_context(context))

    def tags(self) -> Tags:
        if self._tags is None:
            *languages, no_speech = self._tree.tag_log_probabilities().tolist()
            spoken = np.logaddexp.reduce(languages)
            chances = dict(zip(self._decoder.languages, np.exp(languages - spoken).tolist(), strict=True))
            self._tags = Tags(chances, float(no_speech - spoken))
        return self._tags

    def usual_case(self, word: str) -> Case:
        return usual_case(self._decoder, word)

    def _steps(self, group: Sequence[tuple[str, bool]]) -> list[list[Tokens]]:
        """For each text, its prefixes that are longer than the one which all share."""
        texts = [(*self._decoder.tokens(text), *[self._decoder.end] * ends) for text, ends in group]
        columns = list(zip(*texts, strict=False))
        shared = next((at for at, column in enumerate(columns) if len(set(column)) > 1), len(columns))
        return [[text[:end] for end in range(shared + 1, len(text) + 1)] for text in texts]
