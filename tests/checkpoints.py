"""Whisper checkpoints in the Hugging Face layout, made without transformers."""

import json
from functools import cache

import numpy as np
from safetensors.numpy import save_file

from idiolect_engine.whisper.checkpoints import download
from idiolect_engine.whisper.custom.config import Config
from idiolect_engine.whisper.weights import OUTPUT_LAYER

FEW_PIECES = 1000
AFTER_LANGUAGES = ("translate", "transcribe", "startoflm", "startofprev", "nospeech", "notimestamps")


def shape(width, layers, heads, vocab_size, **others):
    """A config.json."""
    sizes = {"layers": layers, "attention_heads": heads, "ffn_dim": 4 * width}
    stacks = {f"{stack}_{name}": size for stack in ("encoder", "decoder") for name, size in sizes.items()}
    return {"model_type": "whisper", "d_model": width, "vocab_size": vocab_size, **stacks, **others}


@cache
def published_bpe():
    model = json.loads(download("tiny", "tokenizer.json").read_bytes())["model"]
    merges = [own if isinstance(own, str) else " ".join(own) for own in model["merges"]]
    return sorted(model["vocab"], key=model["vocab"].get), merges


def write_json(path, content):
    path.write_text(json.dumps(content))


def edit_json(path, **changes):
    write_json(path, json.loads(path.read_text()) | changes)


def write_tokenizer(folder, pieces=FEW_PIECES, languages=("en", "de")):
    """Whisper's commonest pieces and then its special tokens, in the old three files. Gives the latter."""
    names, merges = published_bpe()
    ids = {name: token for token, name in enumerate(names[:pieces])}
    special = ("endoftext", "startoftranscript", *languages, *AFTER_LANGUAGES)
    added = {f"<|{name}|>": token for token, name in enumerate(special, pieces)}
    kept = (own for own in merges if all(part in ids for part in (*own.split(" "), own.replace(" ", ""))))
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / "vocab.json", ids)
    write_json(folder / "added_tokens.json", added)
    (folder / "merges.txt").write_text("\n".join(["#version: 0.2", *kept, ""]), "utf-8")
    return added


def random_tensors(config, seed=0):
    rng, shapes = np.random.default_rng(seed), Config(**config).tensor_shapes()
    del shapes[OUTPUT_LAYER]
    return {f"model.{name}": rng.normal(0, 0.1, own).astype(np.float32) for name, own in shapes.items()}


def write_random(folder, **others):
    config = shape(16, 1, 2, max(write_tokenizer(folder).values()) + 1, **others)
    write_json(folder / "config.json", config)
    save_file(random_tensors(config), folder / "model.safetensors")
    return folder


def write_tiny(folder):
    """Whisper tiny's real weights, as a fine-tune of it is saved."""
    folder.mkdir(parents=True)
    write_json(folder / "config.json", shape(384, 4, 6, 51865))
    for name in ("model.safetensors", "tokenizer.json"):
        (folder / name).symlink_to(download("tiny", name))
    return folder
