"""Runs Whisper's text decoder over a growing tree of tokens."""

import copy
import json
import math
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from tokenizers import Tokenizer

from idiolect_engine.units import Floats
from idiolect_engine.whisper.adapter import Factors
from idiolect_engine.whisper.checkpoints import download
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.prepare import load_weights, prepared
from idiolect_engine.whisper.session import Session, both_graphs

PROMPT = ("<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>")
CONTEXT = "<|startofprev|>"
END = "<|endoftext|>"
ENGLISH_PIECE = re.compile(r"[ -~£€°À-ÿ]+")
MAX_CONTEXT_TOKENS = 96
MAX_TOKENS = 440 - MAX_CONTEXT_TOKENS  # of a text; Whisper has 448 positions
MASKED = -1e9
GROWTH = 32  # tokens of room added at a time: attention pays for unused room

Tokens = tuple[int, ...]  # indices into the reduced vocabulary


def _load_tokenizer(path: Path) -> Any:
    tokenizer: Any = Tokenizer.from_file(str(path))
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # a separate step since 1.0


def _write(size: str, folder: Path) -> None:
    from idiolect_engine.whisper.decoder_graph import (
        write_audio_memory,
        write_decoder,
    )  # onnx is slow to import

    weights = load_weights(size)
    tokenizer = _load_tokenizer(shutil.copyfile(download(size, "tokenizer.json"), folder / "tokenizer.json"))
    config = json.loads(download(size, "generation_config.json").read_text())
    suppressed = set(config["suppress_tokens"])
    end = tokenizer.token_to_id(END)
    # Without other scripts and sound-effect brackets, the largest matrix is smaller and all text speakable.
    pieces = [
        token
        for token in range(end)
        if token not in suppressed and ENGLISH_PIECE.fullmatch(tokenizer.decode([token]))
    ]
    vocabulary = np.array([*pieces, end])
    known = [*vocabulary, *map(tokenizer.token_to_id, (*PROMPT, CONTEXT))]
    languages = {tag.strip("<|>"): token for tag, token in config["lang_to_id"].items()}
    no_speech = config["no_timestamps_token_id"] - 1  # its name differs between tokenizers
    (folder / "languages.json").write_text(json.dumps(list(languages)))
    np.save(folder / "vocabulary.npy", vocabulary)
    np.save(folder / "embeddings.npy", weights["decoder.embed_tokens.weight"][known].astype(np.float16))
    np.save(folder / "positions.npy", weights["decoder.embed_positions.weight"])
    for is_adaptable, path in both_graphs(folder, "audio_memory").items():
        write_audio_memory(weights, is_adaptable, path)
    for is_adaptable, path in both_graphs(folder, "decoder").items():
        write_decoder(weights, is_adaptable, vocabulary, np.array([*languages.values(), no_speech]), path)


class TextDecoder:
    """Shared by all streams; holds no state of any."""

    def __init__(self, size: str, threads: int = 1) -> None:
        folder = prepared(size, "decoder-3", _write)
        self.audio_memory = Session(folder, "audio_memory", threads)
        self.session = Session(folder, "decoder", threads)
        self.embeddings = np.load(folder / "embeddings.npy", mmap_mode="r")
        self.positions = np.load(folder / "positions.npy")
        self._tokenizer = _load_tokenizer(folder / "tokenizer.json")
        self._vocabulary = np.load(folder / "vocabulary.npy")
        self.languages: list[str] = json.loads((folder / "languages.json").read_text())
        self.end = len(self._vocabulary) - 1

    def adapted(self, factors: Factors) -> Self:
        view = copy.copy(self)
        view.audio_memory, view.session = self.audio_memory.adapted(factors), self.session.adapted(factors)
        return view

    def prompt(self, context: Tokens = ()) -> Tokens:
        """What comes before a text. Its special tokens are numbered after the vocabulary."""
        *prompt, before = range(self.end + 1, self.end + 2 + len(PROMPT))
        return (before, *context[-MAX_CONTEXT_TOKENS:], *prompt) if context else tuple(prompt)

    def tree(self, encoded: Encoded, context: str = "") -> "TokenTree":
        """An empty one for this utterance. `context` is the text before it."""
        names = [entry.name for entry in self.audio_memory.outputs]
        memory = dict(zip(names, self.audio_memory.run(None, {"encoded": encoded.states}), strict=True))
        return TokenTree(self, memory, encoded.log_multiplicity, self.tokens(context))

    def text(self, tokens: Sequence[int]) -> str:
        return self._tokenizer.decode(self._vocabulary[list(tokens)].tolist()).strip()

    def starts_word(self, token: int) -> bool:
        return str(self._tokenizer.decode([int(self._vocabulary[token])])).startswith(" ")

    def rank(self, word: str) -> float:
        """Pieces are numbered from the commonest on. A word that takes several is rarer than all."""
        pieces = self.tokens(word)
        return pieces[0] if len(pieces) == 1 else math.inf

    def tokens(self, text: str) -> Tokens:
        """Pieces that the decoder cannot write are left out."""
        ids = np.array(self._tokenizer.encode(f" {text}".rstrip(), add_special_tokens=False).ids, int)
        found = np.minimum(np.searchsorted(self._vocabulary, ids), self.end)
        return tuple(found[self._vocabulary[found] == ids][:MAX_TOKENS].tolist())


class TokenTree:
    """The decoder's work on one utterance. Each prefix is run once, whichever texts share it."""

    def __init__(
        self, decoder: TextDecoder, memory: dict[str, Floats], audio_bias: Floats, context: Tokens
    ) -> None:
        """`memory` has each layer's keys and values for the audio."""
        self._decoder, self._audio = decoder, {**memory, "audio_bias": audio_bias}
        self._past = {
            name.replace("audio", "past"): (array[:, :, :0] if "key" in name else array[:, :0])
            for name, array in memory.items()
        }
        self._start, self._prompt = decoder.prompt()[:1], decoder.prompt(context)
        self._ancestors: dict[Tokens, list[int]] = {(): []}  # their places in the past, the prefix's own last
        # Log probabilities of prefixes' last tokens, kept by the callers.
        self.known: dict[Tokens, float] = {}

    def next_log_probabilities(self, prefixes: Sequence[Tokens]) -> Floats:
        """[prefixes, vocabulary]. Any of their ancestors that are new are run with them."""
        return self._run([self._prompt + prefix for prefix in prefixes], "log_probabilities")

    def with_context(self, context: Tokens) -> "TokenTree":
        """The same audio after another text. The two trees grow in the same past."""
        view = copy.copy(self)
        view._prompt, view.known = self._decoder.prompt(context), {}
        return view

    def tag_log_probabilities(self) -> Floats:
        """Of each of the decoder's languages, and last of there being no speech. No context sways them."""
        return self._run([self._start], "tag_log_probabilities")[0]

    def _run(self, wanted: Sequence[Tokens], output: str) -> Floats:
        first = len(self._ancestors) - 1
        new: list[Tokens] = []
        for prefix in wanted:
            known = len(prefix)
            while prefix[:known] not in self._ancestors:
                known -= 1
            for length in range(known + 1, len(prefix) + 1):
                self._ancestors[prefix[:length]] = [*self._ancestors[prefix[: length - 1]], first + len(new)]
                new.append(prefix[:length])
        kept = len(new)
        new += [
            prefix for prefix in dict.fromkeys(wanted) if self._ancestors[prefix][-1] < first
        ]  # run again
        self._grow(first + kept)
        mask = np.full((len(new), self._room + len(new)), MASKED, np.float32)
        for row, prefix in enumerate(new):
            places = np.array(self._ancestors[prefix])
            mask[row, np.where(places < first, places, places - first + self._room)] = 0
        embedded = self._decoder.embeddings[[prefix[-1] for prefix in new]]
        rows = {prefix: row for row, prefix in enumerate(new)}
        log_probabilities, *memory = self._decoder.session.run(
            [output, *(name.removeprefix("past_") for name in self._past)],
            {
                "embedded": embedded + self._decoder.positions[[len(prefix) - 1 for prefix in new]],
                "past_mask": mask[:, : self._room].copy(),
                "new_mask": mask[:, self._room :].copy(),
                "asked": np.array([rows[prefix] for prefix in wanted]),
                **self._past,
                **self._audio,
            },
        )
        for (name, past), array in zip(self._past.items(), memory, strict=True):
            if "key" in name:
                past[:, :, first : first + kept] = array[:, :, :kept]
            else:
                past[:, first : first + kept] = array[:, :kept]
        return log_probabilities

    @property
    def _room(self) -> int:
        name, past = next(iter(self._past.items()))
        return int(past.shape[2 if "key" in name else 1])

    def _grow(self, tokens: int) -> None:
        if tokens > self._room:
            extra = tokens + GROWTH - self._room
            for name, past in self._past.items():
                axis = 2 if "key" in name else 1
                self._past[name] = np.pad(past, [(0, extra if each == axis else 0) for each in range(3)])
