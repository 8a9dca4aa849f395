"""Whisper's text decoder and its tokens."""

import copy
import json
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from idiolect_engine.whisper.adapter import Factors
from idiolect_engine.whisper.decoder_files import write_decoder_files
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.output_layer import OutputLayer
from idiolect_engine.whisper.prepare import Whisper, prepared
from idiolect_engine.whisper.session import Session
from idiolect_engine.whisper.token_table import load_tokenizer
from idiolect_engine.whisper.token_tree import Tokens, TokenTree

MAX_CONTEXT_TOKENS = 96
MAX_TOKENS = 440 - MAX_CONTEXT_TOKENS  # of a text; Whisper has 448 positions


class TextDecoder:
    """Shared by all streams; holds no state of any."""

    def __init__(self, whisper: Whisper, threads: int = 1) -> None:
        folder = prepared(whisper, "decoder-4", write_decoder_files)
        self.audio_memory = Session(folder, "audio_memory", threads)
        self.session = Session(folder, "decoder", threads)
        self.embeddings = np.load(folder / "embeddings.npy", mmap_mode="r")
        self.positions = np.load(folder / "positions.npy")
        self._tokenizer = load_tokenizer(folder / "tokenizer.json")
        self.vocabulary = np.load(folder / "vocabulary.npy")
        self.languages: list[str] = json.loads((folder / "languages.json").read_text())
        self.end = len(self.vocabulary) - 1
        self.output = OutputLayer(folder, len(self.vocabulary), threads)
        self._pieces: dict[int, str] = {}

    def adapted(self, factors: Factors) -> Self:
        view = copy.copy(self)
        view.audio_memory, view.session = self.audio_memory.adapted(factors), self.session.adapted(factors)
        return view

    def prompt(self, context: Tokens = ()) -> Tokens:
        """What comes before a text. Its special tokens are numbered after the vocabulary."""
        *prompt, before = range(self.end + 1, len(self.embeddings))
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
        if token not in self._pieces:
            self._pieces[token] = self._tokenizer.decode([int(self.vocabulary[token])])
        return self._pieces[token]

    def rank(self, word: str) -> float:
        """Pieces are numbered from the commonest on. A word that takes several is rarer than all."""
        pieces = self.tokens(word)
        return pieces[0] if len(pieces) == 1 else math.inf

    def tokens(self, text: str) -> Tokens:
        """Pieces that the decoder cannot write are left out."""
        ids = np.array(self._tokenizer.encode(f" {text}".rstrip(), add_special_tokens=False).ids, int)
        found = np.minimum(np.searchsorted(self.vocabulary, ids), self.end)
        return tuple(found[self.vocabulary[found] == ids][:MAX_TOKENS].tolist())
