"""Which of a Whisper's tokens are written, which prompt it, and which tell of the audio."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tokenizers import Tokenizer

PROMPT = ("<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>")
CONTEXT = "<|startofprev|>"
END = "<|endoftext|>"
ENGLISH_PIECE = re.compile(r"[ -~£€°À-ÿ]+")
# What OpenAI's configs suppress. The usual recipe for a fine-tune empties that list.
_SYMBOLS = (
    *'"#()*+/:;<=>@[\\]^_`{|}~',
    *[
        "<<",
        ">>",
        "<<<",
        ">>>",
        "--",
        "---",
        "-(",
        "-[",
        "('",
        '("',
        "((",
        "))",
        "(((",
        ")))",
        "[[",
        "]]",
        "{{",
        "}}",
    ],
)
NOT_SPEECH = {" -", " '", *_SYMBOLS, *(f" {symbol}" for symbol in _SYMBOLS)}


def parse_tokenizer(text: str) -> Any:
    tokenizer: Any = Tokenizer.from_str(text)
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # a separate step since 1.0


def load_tokenizer(path: Path) -> Any:
    return parse_tokenizer(path.read_text("utf-8"))


def writable(tokenizer: Any, end: int, suppressed: Iterable[int]) -> tuple[np.ndarray, np.ndarray]:
    """In English, and in any language. Neither has sound effects. Without other scripts, the largest matrix
    is smaller and all text speakable.
    """
    pieces = {token: tokenizer.decode([token]) for token in sorted(set(range(end)).difference(suppressed))}
    kept = [token for token, own in pieces.items() if own not in NOT_SPEECH]
    english = (token for token in kept if ENGLISH_PIECE.fullmatch(pieces[token]))
    return np.array([*english, end]), np.array([*kept, end])


@dataclass(frozen=True, eq=False)
class TokenTable:
    """Tokens are numbered as in the checkpoint."""

    tokenizer: bytes  # a tokenizer.json
    vocabulary: np.ndarray  # the pieces that may be written, ascending, and last the end of a text
    whole_vocabulary: np.ndarray  # the same for the other languages
    prompt: list[int]  # what comes before every text
    context: int  # what comes before the earlier text, if the prompt has any
    languages: list[str]  # the codes of the tags
    tags: np.ndarray  # what may follow the prompt's first token: each language, and last no speech
    spoken: dict[str, int]  # by its code, the token that asks for a language in the prompt's second place


def published_table(tokenizer_file: Path, generation_config: Path) -> TokenTable:
    tokenizer, config = load_tokenizer(tokenizer_file), json.loads(generation_config.read_text())
    languages = {tag.strip("<|>"): token for tag, token in config["lang_to_id"].items()}
    no_speech = config["no_timestamps_token_id"] - 1  # its name differs between tokenizers
    return TokenTable(
        tokenizer_file.read_bytes(),
        *writable(tokenizer, tokenizer.token_to_id(END), config["suppress_tokens"]),
        list(map(tokenizer.token_to_id, PROMPT)),
        tokenizer.token_to_id(CONTEXT),
        list(languages),
        np.array([*languages.values(), no_speech]),
        languages,
    )
