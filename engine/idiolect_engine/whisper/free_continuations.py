"""The tokens that are worth trying after a text, where no first pass has drafted it."""

from collections.abc import Callable, Sequence

import numpy as np

from idiolect_engine.whisper.continuations import MARGINS, MOST_TOKENS, Continuation, Continuations
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_draft import TokenDraft
from idiolect_engine.whisper.token_tree import Tokens, TokenTree
from idiolect_engine.whisper.word_trie import WordTrie

# A text is in a loop once it ends with so many copies of something, in at least so many tokens.
LOOP_COPIES = 4
LOOP_TOKENS = 16


def loop_period(text: Tokens) -> int:
    """0 if it does not end in a loop."""
    for period in range(1, len(text) // LOOP_COPIES + 1):
        length = max(LOOP_COPIES * period, LOOP_TOKENS)
        if length <= len(text) and text[period - length :] == text[-length:-period]:
            return period
    return 0


class FreeContinuations(Continuations):
    """`cost` is what a text loses of log probability, given whether it has ended."""

    def __init__(
        self,
        decoder: TextDecoder,
        tree: TokenTree,
        cost: Callable[[Tokens, bool], float],
        trie: WordTrie | None = None,
    ) -> None:
        super().__init__(tree, TokenDraft(decoder), trie)
        self._strangers, self._end, self._cost = decoder.strangers(), decoder.end, cost

    def find(self, texts: Sequence[Tokens]) -> None:
        texts = [text for text in texts if not text or text[:-1] in self.found]  # the rest are blind guesses
        for text, own in zip(texts, self._tree.next_log_probabilities(texts), strict=True):
            own[self._strangers] = -np.inf
            if not (text or self._tree.begun):  # whether it is speech at all is asked later
                own[self._end] = -np.inf
            own -= np.logaddexp.reduce(own[own > own.max() - 2 * MARGINS[False]])
            gains = own + self._trie.bonuses(text, len(own)) if self._trie else own
            near = np.flatnonzero(gains >= gains.max() - MARGINS[False])
            tokens = (
                [self._end] if loop_period(text) else near[np.argsort(-gains[near])][:MOST_TOKENS].tolist()
            )
            self._tree.known |= {(*text, token): float(own[token]) for token in tokens}
            found = [
                Continuation(token, float(gains[token]) - self._loss(text, token), False) for token in tokens
            ]
            self.found[text] = sorted(found, key=lambda one: -one.gain)

    def go_on_from(self, text: Tokens) -> None:
        """Nothing says that there are words to write."""

    def _loss(self, text: Tokens, token: int) -> float:
        after = self._cost(text, True) if token == self._end else self._cost((*text, token), False)
        return after - self._cost(text, False)
