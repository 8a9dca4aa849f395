"""A checkpoint's tokenizer and special tokens, from whichever files its version of transformers wrote."""

import json
import logging
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ValidationError

from idiolect_engine.errors import ModelError
from idiolect_engine.languages import NAMES
from idiolect_engine.whisper.checkpoints import download
from idiolect_engine.whisper.custom import layout
from idiolect_engine.whisper.custom.config import Config, unusable
from idiolect_engine.whisper.token_table import CONTEXT, END, PROMPT, TokenTable, parse_tokenizer, writable

log = logging.getLogger(__name__)

START, _, _, NO_TIMESTAMPS = PROMPT
ENGLISH_ONLY_END = 50256  # the `.en` models have GPT-2's pieces, and the others have one more
MULTILINGUAL_TOKENS = 51865  # large-v3 has one more: Cantonese, just before the tasks
BYTE_LEVEL = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True, "use_regex": True}
PLAIN_TOKEN = dict.fromkeys(("single_word", "lstrip", "rstrip", "normalized"), False)


class _Generation(BaseModel):
    """Early checkpoints have few of these, or no such file."""

    is_multilingual: bool | None = None
    language: str | None = None
    lang_to_id: dict[str, int] | None = None
    task_to_id: dict[str, int] | None = None
    no_timestamps_token_id: int | None = None
    prev_sot_token_id: int | None = None
    suppress_tokens: list[int] | None = None

    def ids(self) -> dict[str, int]:
        tasks = {f"<|{task}|>": token for task, token in (self.task_to_id or {}).items()}
        others = {NO_TIMESTAMPS: self.no_timestamps_token_id, CONTEXT: self.prev_sot_token_id}
        return (self.lang_to_id or {}) | tasks | {name: token for name, token in others.items() if token}


class _Bpe(NamedTuple):
    ids: dict[str, int]  # of the pieces, and of the added tokens
    merges: list[str]


def read_tokens(source: str, folder: Path, config: Config) -> TokenTable:
    generation, bpe = _generation(source, folder), _bpe(source, folder, config)
    ids = bpe.ids | generation.ids()  # as in transformers, the config has the last word

    def token(name: str) -> int:
        if not 0 <= ids.get(name, -1) < config.vocab_size:
            raise ModelError(f"The tokenizer of {source} has no {name} among its {config.vocab_size} tokens.")
        return ids[name]

    end = token(END)
    is_multilingual = generation.is_multilingual
    if is_multilingual is None:  # the tokenizers of the `.en` models name the languages too
        is_multilingual = end != ENGLISH_ONLY_END
    prompt = list(map(token, PROMPT if is_multilingual else (START, NO_TIMESTAMPS)))
    text = _tokenizer_json(bpe, end)
    try:
        tokenizer = parse_tokenizer(text)
    except Exception as error:  # its errors have no class of their own
        raise ModelError(f"The tokenizer of {source} is damaged: {error}.") from error
    added = tuple(name for name, own in bpe.ids.items() if own > end and not name.startswith("<|"))
    _warn_of_unused(source, generation.language, added)
    spoken = {code: ids[tag] for code in NAMES if is_multilingual and (tag := f"<|{code}|>") in ids}
    spoken = {code: own for code, own in spoken.items() if 0 <= own < config.vocab_size}
    vocabularies = writable(tokenizer, end, generation.suppress_tokens or config.suppress_tokens or ())
    # A graph needs a tag, but none is asked for: see HelpedWriter.
    return TokenTable(text.encode(), *vocabularies, prompt, token(CONTEXT), [], np.array([end]), spoken)


def _generation(source: str, folder: Path) -> _Generation:
    path = folder / layout.GENERATION_CONFIG
    try:
        return _Generation.model_validate(layout.read_json(path) if path.is_file() else {})
    except ValidationError as error:
        raise unusable(f"The {path.name} of {source}", error) from error


def _bpe(source: str, folder: Path, config: Config) -> _Bpe:
    try:
        if (folder / layout.TOKENIZER).is_file():
            return _from_one_file(folder / layout.TOKENIZER)
        if (folder / layout.VOCABULARY).is_file() and (folder / layout.MERGES).is_file():
            return _from_parts(folder)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ModelError(f"The tokenizer of {source} is damaged, or is not Whisper's: {error!r}.") from error
    # A model's own `save_pretrained` writes no tokenizer, and a fine-tune has that of its original.
    if (extra := config.vocab_size - MULTILINGUAL_TOKENS) not in (0, 1):
        raise ModelError(
            f"{source} has no {layout.TOKENIZER}, and no {layout.VOCABULARY} with {layout.MERGES}. Add its "
            "original's tokenizer with WhisperTokenizer.from_pretrained(original).save_pretrained(folder)."
        )
    ids, merges = _from_one_file(download("tiny", layout.TOKENIZER))
    return _Bpe({name: own + extra * (own >= ids["<|translate|>"]) for name, own in ids.items()}, merges)


def _from_one_file(path: Path) -> _Bpe:
    found = layout.read_json(path)
    ids = found["model"]["vocab"] | {own["content"]: own["id"] for own in found["added_tokens"]}
    merges = [own if isinstance(own, str) else " ".join(own) for own in found["model"]["merges"]]
    return _Bpe({name: int(own) for name, own in ids.items()}, merges)


def _from_parts(folder: Path) -> _Bpe:
    def optional(name: str) -> dict[str, Any]:
        return layout.read_json(folder / name) if (folder / name).is_file() else {}

    added = optional(layout.TOKENIZER_CONFIG).get("added_tokens_decoder", {})
    ids = layout.read_json(folder / layout.VOCABULARY) | optional(layout.ADDED_TOKENS)
    ids |= {own["content"]: token for token, own in added.items()}
    lines = (folder / layout.MERGES).read_text("utf-8").splitlines()
    merges = [line for line in lines if line and not line.startswith("#version")]
    return _Bpe({name: int(own) for name, own in ids.items()}, merges)


def _tokenizer_json(bpe: _Bpe, end: int) -> str:
    """Of the pieces alone. A saved one may have the padding and truncation of its training switched on."""
    pieces = {name: own for name, own in bpe.ids.items() if own <= end}
    return json.dumps(
        {
            "version": "1.0",
            **dict.fromkeys(("truncation", "padding", "normalizer", "post_processor")),
            "added_tokens": [{"id": end, "content": END, "special": True, **PLAIN_TOKEN}],
            "pre_tokenizer": BYTE_LEVEL,
            "decoder": BYTE_LEVEL,
            "model": {"type": "BPE", "vocab": pieces, "merges": bpe.merges},
        }
    )


@cache  # a first start reads the tokens more than once
def _warn_of_unused(source: str, language: str | None, added: tuple[str, ...]) -> None:
    if language and language.strip("<|>").lower() not in ("en", "english"):
        log.warning(
            "%s is set to the language %s, but is asked for English unless you name another.",
            source,
            language,
        )
    if added:
        log.warning("%s has added tokens, such as %r. They will not be written.", source, added[0])
