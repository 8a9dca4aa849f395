"""Whisper's text decoder and its tokens."""

import copy
import json
import math
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Self

import numpy as np
import regex

from idiolect_engine.languages import ENGLISH, SCRIPTS
from idiolect_engine.whisper.adapter import Factors
from idiolect_engine.whisper.decoder_files import write_decoder_files, write_language_files
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.output_layer import OutputLayer
from idiolect_engine.whisper.prepare import Whisper, prepared
from idiolect_engine.whisper.session import Session
from idiolect_engine.whisper.token_table import load_tokenizer
from idiolect_engine.whisper.token_tree import Tokens, TokenTree

MAX_CONTEXT_TOKENS = 96
MAX_TOKENS = 440 - MAX_CONTEXT_TOKENS  # of a text; Whisper has 448 positions
BROKEN = "\ufffd"  # stands for the bytes of a character that is not whole


class _Pieces:
    """Those that can be written, with their way into the decoder and out of it."""

    def __init__(self, folder: Path, threads: int) -> None:
        self.vocabulary = np.load(folder / "vocabulary.npy")
        self.embeddings = np.load(folder / "embeddings.npy", mmap_mode="r")
        self.output = OutputLayer(folder, len(self.vocabulary), threads)
        self.texts: dict[int, str] = {}
        self.strangers: dict[tuple[str, ...], np.ndarray] = {}  # by the scripts that they are no part of


class TextDecoder:
    """Shared by all streams; holds no state of any."""

    def __init__(self, whisper: Whisper, threads: int = 1) -> None:
        folder = prepared(whisper, "decoder-4", write_decoder_files)
        self.audio_memory = Session(folder, "audio_memory", threads)
        self.session = Session(folder, "decoder", threads)
        self.positions = np.load(folder / "positions.npy")
        self._tokenizer = load_tokenizer(folder / "tokenizer.json")
        self.languages: list[str] = json.loads((folder / "languages.json").read_text())
        self._use(_Pieces(folder, threads), ENGLISH)
        *self._prompt, self._before = range(self.end + 1, len(self.embeddings))
        others = prepared(whisper, "languages-1", write_language_files)
        self.spoken: list[str] = json.loads((others / "spoken.json").read_text())  # none for an `.en` model
        self._all_pieces = cache(partial(_Pieces, others, threads))

    def _use(self, pieces: _Pieces, language: str) -> None:
        self._pieces, self.language, self.end = pieces, language, len(pieces.vocabulary) - 1
        self.vocabulary, self.embeddings, self.output = pieces.vocabulary, pieces.embeddings, pieces.output

    def in_language(self, language: str) -> Self:
        """From English to one of `spoken`."""
        if language == self.language:
            return self
        view = copy.copy(self)
        view._use(self._all_pieces(), language)
        *view._prompt, view._before = range(view.end + 1, len(view.embeddings) - len(self.spoken))
        view._prompt[1] = view._before + 1 + self.spoken.index(language)
        return view

    def strangers(self) -> np.ndarray:
        """The pieces with a letter that is neither Latin nor of the language's own script."""
        scripts, known = SCRIPTS[self.language], self._pieces.strangers
        if scripts not in known:
            own = "".join(rf"\p{{{name}}}" for name in (*scripts, "Latin", "Common"))
            letter = regex.compile(rf"(?![{own}])\p{{L}}")
            known[scripts] = np.flatnonzero([bool(letter.search(self.piece(at))) for at in range(self.end)])
        return known[scripts]

    def adapted(self, factors: Factors) -> Self:
        view = copy.copy(self)
        view.audio_memory, view.session = self.audio_memory.adapted(factors), self.session.adapted(factors)
        return view

    def prompt(self, context: Tokens = ()) -> Tokens:
        """What comes before a text. Its special tokens are numbered after the vocabulary."""
        prompt, before = self._prompt, self._before
        return (before, *context[-MAX_CONTEXT_TOKENS:], *prompt) if context else tuple(prompt)

    def tree(self, encoded: Encoded, context: str = "", begun: str = "") -> TokenTree:
        """An empty one for this utterance. `context` is the text before it, and each text follows `begun`."""
        names = [entry.name for entry in self.audio_memory.outputs]
        memory = dict(zip(names, self.audio_memory.run(None, {"encoded": encoded.states}), strict=True))
        return TokenTree(self, memory, encoded.log_multiplicity, self.tokens(context), self.tokens(begun))

    def text(self, tokens: Sequence[int]) -> str:
        return self._tokenizer.decode(self.vocabulary[list(tokens)].tolist()).strip()

    def piece(self, token: int) -> str:
        """With a space before it if it starts a word."""
        texts = self._pieces.texts
        if token not in texts:
            texts[token] = self._tokenizer.decode([int(self.vocabulary[token])])
        return texts[token]

    def owners(self, tokens: Tokens, words: Sequence[str]) -> np.ndarray:
        """For each token, the place of the word that it starts in. A character may take several tokens."""
        before = [
            len("".join(self.text(tokens[:at]).replace(BROKEN, "").split())) for at in range(len(tokens))
        ]
        ends = np.cumsum([len("".join(word.split())) for word in words])
        return np.minimum(np.searchsorted(ends, before, "right"), len(words) - 1)

    def rank(self, word: str) -> float:
        """Pieces are numbered from the commonest on. A word that takes several is rarer than all."""
        pieces = self.tokens(word)
        return pieces[0] if len(pieces) == 1 else math.inf

    def tokens(self, text: str) -> Tokens:
        """Pieces that the decoder cannot write are left out."""
        lead = "" if "Han" in SCRIPTS[self.language] else " "
        ids = np.array(self._tokenizer.encode(f"{lead}{text}".rstrip(), add_special_tokens=False).ids, int)
        found = np.minimum(np.searchsorted(self.vocabulary, ids), self.end)
        return tuple(found[self.vocabulary[found] == ids][:MAX_TOKENS].tolist())
