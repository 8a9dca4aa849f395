"""Whisper's beam in another language than English. A list of its words takes the first pass's place."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import regex

from idiolect_engine.languages import SCRIPTS
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.foreign.known_words import known_words
from idiolect_engine.text.foreign.tokens import foreign_tokens
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE
from idiolect_engine.whisper.beam import beam_search
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.free_continuations import FreeContinuations, loop_period
from idiolect_engine.whisper.text_decoder import BROKEN, MAX_TOKENS, TextDecoder
from idiolect_engine.whisper.token_tree import Tokens
from idiolect_engine.whisper.word_trie import WordTrie
from idiolect_engine.writers.whisper_scorer import WhisperScorer

UNKNOWN_COST = 3.0  # of log probability, for a word that the language lacks
HYPHEN_COST = 1.5  # or a name would be cut into short words that it has
OTHER_CHARACTER_COST = 4.0
GUESS_UNDER = 0.5
MOST_FAVOURED = 300  # the newest; more would lean every way at once
TOKENS_A_SECOND = 40  # at most, in a script that is written byte by byte
LETTERS = regex.compile(r"[\p{L}\p{M}]+")
SUBTITLE_DASH = regex.compile(r"^[-–—\s]+(?=\p{L})")


def propose_foreign(
    decoder: TextDecoder, encoded: Encoded, context: str, favoured: Sequence[str], begun: str
) -> tuple[Proposal, bool]:
    """With whether Whisper lost its way. Only the first of the other texts leans to the `favoured` words."""
    tree = decoder.tree(encoded, context, begun)
    cost = _cost_of_unknown(decoder, tuple(favoured))
    cap = min(TOKENS_A_SECOND * len(encoded.features) // FRAME_RATE, MAX_TOKENS)
    beam = beam_search(FreeContinuations(decoder, tree, cost), cap)
    pieces = _without_loop(beam.best)
    chances = np.array([tree.known[pieces[: end + 1]] for end in range(len(pieces))])
    words = foreign_tokens(text := decoder.text(pieces).replace(BROKEN, ""))
    # Doubt of a comma is none of its word.
    is_word = [any(own.isalnum() or own == BROKEN for own in decoder.piece(piece)) for piece in pieces]
    owners = decoder.owners(pieces, [word.written for word in words])
    sums = [chances[(owners == at) & is_word].sum() for at in range(len(words))]
    best = [replace(word, confidence=float(np.exp(own))) for word, own in zip(words, sums, strict=True)]
    if best and SUBTITLE_DASH.match(text):
        best[0] = best[0].written_as(SUBTITLE_DASH.sub("", best[0].written))
    others = [
        _tokens(decoder, own) for own in dict.fromkeys(beam.others) if (*own, decoder.end) in tree.known
    ]
    if favoured and any(word.confidence < GUESS_UNDER for word in best):
        trie = WordTrie(map(decoder.tokens, favoured[-MOST_FAVOURED:]))
        others.insert(
            0, _tokens(decoder, beam_search(FreeContinuations(decoder, tree, cost, trie), cap).best)
        )
    doubt = -float(chances.mean()) if pieces else 0.0
    return Proposal(best, others, doubt, {}, WhisperScorer(decoder, tree)), pieces != beam.best or not best


def _tokens(decoder: TextDecoder, pieces: Tokens) -> list[Token]:
    return foreign_tokens(SUBTITLE_DASH.sub("", decoder.text(pieces).replace(BROKEN, "")))


def _without_loop(pieces: Tokens) -> Tokens:
    period = loop_period(pieces)
    while period and len(pieces) > period and pieces[-1] == pieces[-1 - period]:
        pieces = pieces[:-1]
    return pieces


@lru_cache(4)
def _starts(favoured: tuple[str, ...]) -> frozenset[str]:
    words = LETTERS.findall(" ".join(favoured).casefold())
    return frozenset(word[:end] for word in words for end in range(1, len(word) + 1))


def _lacked(encoding: str, text: str) -> int:
    return sum(not own.encode(encoding, "ignore") for own in text if "\u3400" <= own <= "\u9fff")


def _cost_of_other_characters(
    decoder: TextDecoder, favoured: tuple[str, ...]
) -> Callable[[Tokens, bool], float]:
    """Chinese is written in simplified characters, unless the speaker's own words are in traditional ones."""
    encoding = min(("gb2312", "big5"), key=lambda own: _lacked(own, "".join(favoured)))
    return lambda pieces, ends: OTHER_CHARACTER_COST * _lacked(encoding, decoder.text(pieces))


def _cost_of_unknown(decoder: TextDecoder, favoured: tuple[str, ...]) -> Callable[[Tokens, bool], float]:
    """Where Whisper knows a language poorly, it spells by ear. A word pays as soon as no known one starts
    so, which lets the beam keep the right one. The speaker's own words are known.
    """
    if decoder.language == "zh":
        return _cost_of_other_characters(decoder, favoured)
    if "Han" in SCRIPTS[decoder.language] or not (known := known_words(decoder.language)).is_full:
        return lambda text, ends: 0.0
    own = _starts(favoured)

    @cache
    def is_unknown(word: str, is_open: bool) -> bool:
        return not (word.casefold() in own or (known.has_start(word) if is_open else known.zipf(word)))

    @cache
    def cost(pieces: Tokens, ends: bool) -> float:
        text = decoder.text(pieces).rstrip(BROKEN)
        words = LETTERS.finditer(text)
        unknown = sum(is_unknown(word[0], not ends and word.end() == len(text)) for word in words)
        return UNKNOWN_COST * unknown + HYPHEN_COST * text.count("-")

    return cost
