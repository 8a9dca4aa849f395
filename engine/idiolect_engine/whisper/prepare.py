"""Fetches a Whisper checkpoint and turns it into onnxruntime sessions."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from idiolect_engine.cache import cached_folder
from idiolect_engine.errors import ModelError

SIZES = {"tiny": (4, 384), "base": (6, 512), "small": (12, 768)}  # each stack's layers, and their width


def download(size: str, filename: str) -> Path:
    """A file that has been fetched before needs no network."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache  # slow to import, and seldom needed

    if isinstance(cached := try_to_load_from_cache(f"openai/whisper-{size}", filename), str):
        return Path(cached)
    try:
        return Path(hf_hub_download(f"openai/whisper-{size}", filename))
    except Exception as error:  # the hub client raises its HTTP library's errors as well as its own
        raise ModelError(
            f"Could not fetch {filename} of openai/whisper-{size} from huggingface.co: {error}. "
            "The first start needs the network; later ones do not."
        ) from error


def load_weights(size: str) -> Mapping[str, np.ndarray]:
    from safetensors.numpy import load_file

    tensors = load_file(download(size, "model.safetensors"))
    return {name.removeprefix("model."): tensor for name, tensor in tensors.items()}


def prepared(size: str, part: str, write: Callable[[str, Path], None]) -> Path:
    """The cached folder that `write(size, folder)` fills."""
    purpose = f"fetching openai/whisper-{size} from huggingface.co and preparing its {part.split('-')[0]}"
    return cached_folder(f"whisper-{size}-{part}", lambda folder: write(size, folder), purpose)
