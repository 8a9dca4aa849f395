"""Whisper's beam in another language than English. A list of its words takes the first pass's place."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cache, lru_cache

import numpy as np
import regex

from idiolect_engine.languages import SCRIPTS
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.foreign.known_words import known_words
from idiolect_engine.text.foreign.tokens import foreign_tokens, parts_of
from idiolect_engine.text.foreign.writing import in_place_of
from idiolect_engine.text.token import Token, said_in
from idiolect_engine.units import FRAME_RATE
from idiolect_engine.whisper.beam import Beam, beam_search
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.free_continuations import FreeContinuations, loop_period
from idiolect_engine.whisper.text_decoder import BROKEN, MAX_TOKENS, TextDecoder
from idiolect_engine.whisper.token_tree import Tokens, TokenTree
from idiolect_engine.whisper.word_trie import WordTrie
from idiolect_engine.writers.whisper_scorer import WhisperScorer

UNKNOWN_COST = 3.0  # of log probability, for a word that the language lacks
OTHER_CHARACTER_COST = 4.0
GUESS_UNDER = 0.5
MOST_FAVOURED = 300  # the newest; more would lean every way at once
TOKENS_A_SECOND = 40  # at most, in a script that is written byte by byte
LETTERS = regex.compile(r"[\p{L}\p{M}]+")
SUBTITLE_DASH = regex.compile(r"^[-–—\s]+(?=\p{L})")

Cost = Callable[[Tokens, bool], float]
Unknown = Callable[
    [str, bool], int
]  # how many words of a text the language lacks, given whether it has ended


def propose_foreign(
    decoder: TextDecoder, encoded: Encoded, context: str, favoured: Sequence[str], begun: str
) -> tuple[Proposal, bool]:
    """With whether Whisper lost its way. Only the first of the other texts leans to the `favoured` words."""
    tree = decoder.tree(encoded, context, begun)
    cap = min(TOKENS_A_SECOND * len(encoded.features) // FRAME_RATE, MAX_TOKENS)

    def search(cost: Cost, trie: WordTrie | None = None) -> Beam:
        return beam_search(FreeContinuations(decoder, tree, cost, trie), cap)

    usual = _cost_of_other_characters(decoder, tuple(favoured))
    beam, unknown = search(usual), _counter_of_unknown(decoder.language, tuple(favoured))
    best, doubt = _with_confidences(decoder, tree, beam.best)
    if any(unknown(word.written, True) for word in best):
        real = search(cache(lambda pieces, ends: UNKNOWN_COST * unknown(decoder.text(pieces), ends)))
        best = respelled(best, _with_confidences(decoder, tree, real.best)[0], unknown)
    others = [
        _tokens(decoder, own) for own in dict.fromkeys(beam.others) if (*own, decoder.end) in tree.known
    ]
    if favoured and any(word.confidence < GUESS_UNDER for word in best):
        trie = WordTrie(map(decoder.tokens, favoured[-MOST_FAVOURED:]))
        others.insert(0, _tokens(decoder, search(usual, trie).best))
    return Proposal(best, others, doubt, {}, WhisperScorer(decoder, tree)), bool(
        loop_period(beam.best)
    ) or not best


def respelled(words: Sequence[Token], real: Sequence[Token], unknown: Unknown) -> list[Token]:
    """Where Whisper knows a language poorly, it spells by ear. `real` is what it writes if that costs it.

    Only what is no word gives way, and only to one word. Cut into several, it could come to hold a "not".
    """
    found = list(words)
    matcher = SequenceMatcher(None, said_in(words), said_in(real), autojunk=False)
    for _, first, end, start, stop in matcher.get_opcodes():
        for at, new in enumerate(real[start:stop] if end - first == stop - start else (), first):
            old, text = words[at], parts_of(new.written)[1]
            is_alike = LETTERS.sub("a", parts_of(old.written)[1]) == LETTERS.sub("a", text)
            if is_alike and unknown(old.written, True) and not unknown(text, True):
                found[at] = new.written_as(in_place_of([old], text))
    return found


def _with_confidences(decoder: TextDecoder, tree: TokenTree, pieces: Tokens) -> tuple[list[Token], float]:
    """With the doubt of the whole."""
    pieces = _without_loop(pieces)
    chances = np.array([tree.known[pieces[: end + 1]] for end in range(len(pieces))])
    if not (words := foreign_tokens(decoder.text(pieces).replace(BROKEN, ""))):
        return [], 0.0
    # Doubt of a comma is none of its word.
    is_word = [any(own.isalnum() or own == BROKEN for own in decoder.piece(piece)) for piece in pieces]
    owners = decoder.owners(pieces, [word.written for word in words])
    words[0] = words[0].written_as(SUBTITLE_DASH.sub("", words[0].written))
    sums = (chances[(owners == at) & is_word].sum() for at in range(len(words)))
    words = [replace(word, confidence=float(np.exp(own))) for word, own in zip(words, sums, strict=True)]
    return words, -float(chances.mean())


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


def _cost_of_other_characters(decoder: TextDecoder, favoured: tuple[str, ...]) -> Cost:
    """Chinese is written in simplified characters, unless the speaker's own words are in traditional ones."""
    if decoder.language != "zh":
        return lambda pieces, ends: 0.0
    encoding = min(("gb2312", "big5"), key=lambda own: _lacked(own, "".join(favoured)))
    return lambda pieces, ends: OTHER_CHARACTER_COST * _lacked(encoding, decoder.text(pieces))


def _counter_of_unknown(language: str, favoured: tuple[str, ...]) -> Unknown:
    """A last word that may go on counts as soon as no known one starts so, which lets a beam keep the right
    one. The speaker's own words are known.
    """
    if "Han" in SCRIPTS[language] or not (known := known_words(language)).is_full:
        return lambda text, ends: 0
    own = _starts(favoured)

    @cache
    def is_unknown(word: str, is_open: bool) -> bool:
        return not (word.casefold() in own or (known.has_start(word) if is_open else known.zipf(word)))

    def count(text: str, ends: bool) -> int:
        text = text.rstrip(BROKEN)
        return sum(
            is_unknown(word[0], not ends and word.end() == len(text)) for word in LETTERS.finditer(text)
        )

    return count
