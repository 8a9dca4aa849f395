"""The tokens that are worth trying after a text, found with as little of the output layer as is safe."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idiolect_engine.units import Floats
from idiolect_engine.whisper.token_draft import TokenDraft
from idiolect_engine.whisper.token_tree import Tokens, TokenTree
from idiolect_engine.whisper.word_trie import WordTrie

MOST_TOKENS = 8
# Of log probability under the best token: where the stack heard another, and where it heard that one.
MARGINS = {False: 4.0, True: 3.0}
# Where a rare piece is the best, Whisper gives many of the shortlist a faint chance too.
FAINT = -12.0
MOST_FAINT = 100
LIKELY_OVER = -0.7


class Continuation(NamedTuple):
    token: int
    gain: float  # its log probability, and any bonus of a listed word
    is_agreed: bool  # with the draft


class Continuations:
    """For one utterance."""

    def __init__(self, tree: TokenTree, draft: TokenDraft, trie: WordTrie | None = None) -> None:
        self._tree, self.draft, self._trie = tree, draft, trie
        self.found: dict[Tokens, list[Continuation]] = {}  # the best first

    def find(self, texts: Sequence[Tokens]) -> None:
        """Checks a tree of guesses in one call, parents first. Those after a wrong guess are left unfound."""
        output, states = self._tree.output, self._tree.states(texts)
        shortlisted = dict(zip(texts, output.of_shortlist(states), strict=True))
        for text, own in shortlisted.items():
            if not text or text[:-1] not in shortlisted or self._may_follow(text[:-1], text[-1]):
                self._keep(text, own, output.shortlist)
            elif own.max() > LIKELY_OVER and not output.is_rare(self.draft.heard_after(text)):
                self.draft.note(text, int(output.shortlist[own.argmax()]))
        unsure = [text for text in texts if text in self.found and not self._is_sure(text, shortlisted[text])]
        for text in unsure:
            for rough in self.found[text]:  # too high, if a rare piece is likely
                del self._tree.known[(*text, rough.token)]
        if unsure:
            for text, own in zip(unsure, self._tree.next_log_probabilities(unsure), strict=True):
                self._keep(text, own, output.vocabulary)

    def go_on_from(self, text: Tokens) -> None:
        """Rules out an end here, for a caller that has heard more."""
        may_end = self._tree.begun and not text  # a section that has no words
        if not may_end and any(own.token == self.draft.end for own in self.found[text]):
            (own,) = self._tree.next_log_probabilities([text])
            self._keep(text, own[:-1], self._tree.output.vocabulary[:-1])

    def _may_follow(self, text: Tokens, token: int) -> bool:
        return text in self.found and (
            self._tree.output.is_rare(token) or any(own.token == token for own in self.found[text])
        )

    def _is_sure(self, text: Tokens, shortlisted: Floats) -> bool:
        """Whether the shortlist is enough. Its best may only stand in for a rare piece, as "on" does for
        "envelope", unless the stack heard that token and the next one too.
        """
        best = self.found[text][0]
        after = self.found.get((*text, best.token))
        if not (best.is_agreed and after and after[0].is_agreed):
            return False
        is_peaked = int((shortlisted > FAINT).sum()) < MOST_FAINT
        return is_peaked and not self._tree.output.is_rare(self.draft.heard_after(text))

    def _is_agreed(self, text: Tokens) -> bool:
        """Where words are listed, both passes may well have missed one, so the search spares nothing."""
        return not self._trie and self.draft.agrees(text)

    def _keep(self, text: Tokens, log_probabilities: Floats, tokens: np.ndarray) -> None:
        gains = log_probabilities
        if self._trie:
            gains = gains + self._trie.bonuses(text, len(self._tree.output.vocabulary))[tokens]
        best = int(gains.argmax())
        near = np.flatnonzero(gains >= gains[best] - MARGINS[self._is_agreed((*text, int(tokens[best])))])
        self.found[text] = []
        for at in near[np.argsort(-gains[near])][:MOST_TOKENS].tolist():
            longer = (*text, int(tokens[at]))
            self._tree.known[longer] = float(log_probabilities[at])
            self.found[text].append(Continuation(longer[-1], float(gains[at]), self._is_agreed(longer)))
        self.draft.note(text, int(tokens[best]))
