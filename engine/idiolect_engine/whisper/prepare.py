"""Reads a Whisper checkpoint, and keeps what is made of it."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
from safetensors import safe_open

from idiolect_engine.cache import cached_folder
from idiolect_engine.whisper.checkpoints import download

SIZES = {"tiny": (4, 384), "base": (6, 512), "small": (12, 768)}  # each stack's layers, and their width


class _Checkpoint(Mapping[str, np.ndarray]):
    """Reads a tensor each time that it is asked for, so that the whole file is never in memory."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with safe_open(path, "numpy") as file:
            self._names = {name.removeprefix("model."): name for name in file.keys()}  # noqa: SIM118 (no dict)

    def __getitem__(self, name: str) -> np.ndarray:
        with safe_open(self._path, "numpy") as file:
            return file.get_tensor(self._names[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def load_weights(size: str) -> Mapping[str, np.ndarray]:
    return _Checkpoint(download(size, "model.safetensors"))


def prepared(size: str, part: str, write: Callable[[str, Path], None]) -> Path:
    """The cached folder that `write(size, folder)` fills."""
    purpose = f"fetching openai/whisper-{size} from huggingface.co and preparing its {part.split('-')[0]}"
    return cached_folder(f"whisper-{size}-{part}", lambda folder: write(size, folder), purpose)
