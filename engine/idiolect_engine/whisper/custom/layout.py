"""The files of a checkpoint, and what to say of one that has others. Their names alone decide."""

import json
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Any

from idiolect_engine.errors import ModelError

CONFIG, GENERATION_CONFIG = "config.json", "generation_config.json"
WEIGHTS, INDEX = "model.safetensors", "model.safetensors.index.json"
TOKENIZER, VOCABULARY, MERGES = "tokenizer.json", "vocab.json", "merges.txt"
ADDED_TOKENS, TOKENIZER_CONFIG = "added_tokens.json", "tokenizer_config.json"
TOKEN_FILES = (GENERATION_CONFIG, TOKENIZER, VOCABULARY, MERGES, ADDED_TOKENS, TOKENIZER_CONFIG)
PEFT_CONFIG = "adapter_config.json"
MOST_NAMED = 6


def damaged(path: Path, cause: object) -> ModelError:
    return ModelError(
        f"{path} is damaged: {str(cause).strip().rstrip('.')}. "
        "Save or copy it again. If it was downloaded, delete it, and the next start fetches it again."
    )


def read_json(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(path.read_bytes())
    except ValueError as error:
        raise damaged(path, f"it is not JSON ({error})") from error
    if not isinstance(found, dict):
        raise damaged(path, "it is not a JSON object")
    return found


def require_config(source: str, files: Collection[str]) -> None:
    if CONFIG in files:
        return
    _refuse_peft(source, files)
    if inner := sorted(name.removesuffix(f"/{CONFIG}") for name in files if name.endswith(f"/{CONFIG}")):
        raise ModelError(
            f"{source} has no {CONFIG}, but folders in it have: {_some(inner)}. Give the path of one of them."
        )
    raise ModelError(
        f"{source} has no {CONFIG}, so it is not a checkpoint in the Hugging Face layout. {_has(files)}"
    )


def refuse_ctranslate2(source: str, files: Collection[str]) -> None:
    """Before its config is read, which names no architecture."""
    if "model.bin" in files and not _has_weights(files):
        raise ModelError(
            f"{source} is a CTranslate2 model, as faster-whisper uses. "
            f"Give the checkpoint that it was converted from, which has {WEIGHTS}."
        )


def require_weights(source: str, files: Collection[str]) -> None:
    if _has_weights(files):
        return
    _refuse_peft(source, files)
    if any(name.startswith("pytorch_model") for name in files):
        raise ModelError(
            f"{source} has its weights only as a pickle, which can run code, so only safetensors are loaded. "
            'If you trust it, convert it with: python -c "import sys, transformers as t; '
            "[own.from_pretrained(sys.argv[1]).save_pretrained('converted') "
            f'for own in (t.WhisperForConditionalGeneration, t.WhisperTokenizer)]" "{source}"'
        )
    raise ModelError(f"{source} has no {WEIGHTS} and no {INDEX}. {_has(files)}")


def weight_files(folder: Path) -> list[str]:
    """The one file, or the shards that the index names. As in transformers, the one file comes first."""
    if (folder / WEIGHTS).is_file() or not (folder / INDEX).is_file():
        return [WEIGHTS]
    places = read_json(folder / INDEX).get("weight_map")
    if not places or not isinstance(places, dict) or not all(map(_is_shard, places.values())):
        raise damaged(folder / INDEX, "its weight_map does not name safetensors files beside it")
    return sorted(set(places.values()))


def _is_shard(name: object) -> bool:
    return isinstance(name, str) and name.endswith(".safetensors") and PurePosixPath(name).name == name


def _has_weights(files: Collection[str]) -> bool:
    return WEIGHTS in files or INDEX in files


def _refuse_peft(source: str, files: Collection[str]) -> None:
    if PEFT_CONFIG in files:
        raise ModelError(
            f"{source} is a PEFT adapter, without the Whisper that it adapts. Merge the two with "
            "PeftModel.from_pretrained(whisper, adapter).merge_and_unload().save_pretrained(folder), "
            "and give that folder."
        )


def _has(files: Collection[str]) -> str:
    shown = sorted(name for name in files if not name.startswith("."))
    return f"It has {_some(shown)}." if shown else "It is empty."


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
