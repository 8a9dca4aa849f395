"""Beam search over Whisper's decoder."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.whisper.text_decoder import Tokens, TokenTree
from idiolect_engine.whisper.word_trie import WordTrie

WIDTH = 4
MARGIN = 4.0  # of log probability under the best text of the same length
MERGE_TOKENS = 2
TOKEN_BONUS = 0.5


@dataclass(frozen=True)
class Beam:
    best: Tokens
    others: list[Tokens]  # finished or abandoned; each shows another way to read some stretch


def beam_search(
    tree: TokenTree, end: int, max_tokens: int, start: Tokens = (), trie: WordTrie | None = None
) -> Beam:
    """Texts that are longer than `start`, and begin with it.

    Texts that have come to end alike are merged, as they would go on alike. That keeps the beam narrow,
    and so cheap, wherever Whisper is sure. Every token costs, so each earns TOKEN_BONUS back: else a text
    that stops early would beat one that goes on through a hard stretch.
    """
    active: list[tuple[Tokens, float]] = [(start, 0.0)]
    finished: list[tuple[Tokens, float]] = []
    others: list[Tokens] = []
    while active and len(active[0][0]) < max_tokens:
        own = tree.next_log_probabilities([tokens for tokens, _ in active])
        scores = own + np.array([score + TOKEN_BONUS for _, score in active], np.float32)[:, None]
        if trie:
            scores += [trie.bonuses(tokens, scores.shape[1]) for tokens, _ in active]
        if active[0][0] == start:
            scores[:, end] = -np.inf  # the caller has heard more
        floor = max([scores.max(), *(score for _, score in finished)]) - MARGIN
        flat = np.flatnonzero(scores >= floor)
        grown: dict[Tokens, tuple[Tokens, float]] = {}
        for index in flat[np.argsort(-scores.flat[flat])][: 2 * WIDTH].tolist():
            row, token = divmod(index, scores.shape[1])
            tokens, score = (*active[row][0], token), float(scores[row, token])
            tree.known[tokens] = float(own[row, token])
            if token == end:
                finished.append((tokens[:-1], score))
            elif len(grown) < WIDTH and tokens[-MERGE_TOKENS:] not in grown:
                grown[tokens[-MERGE_TOKENS:]] = (tokens, score)
            else:
                others.append(tokens)
        parents = {tokens[:-1] for tokens, _ in grown.values()}
        others += [tokens for tokens, _ in active if tokens not in parents]
        active = list(grown.values())
        if finished and active and max(score for _, score in finished) > active[0][1]:
            break
    ranked = [tokens for tokens, _ in sorted(finished, key=lambda entry: -entry[1]) + active]
    return Beam(ranked[0], ranked[1:] + others)
