"""Reads a Whisper checkpoint, and keeps what is made of it."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from idiolect_engine.cache import cached_folder
from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.checkpoints import download
from idiolect_engine.whisper.sizes import SIZES, repository_of
from idiolect_engine.whisper.token_table import TokenTable, published_table
from idiolect_engine.whisper.weights import Weights, tensors_in

HEAD_SIZE = 64  # in each of SIZES


class Checkpoint(Protocol):
    """A Whisper of the user's choice."""

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> str:
        """Its `custom_size`, which changes with its content."""

    def weights(self) -> Weights: ...

    def token_table(self) -> TokenTable: ...

    def require_unchanged(self) -> None:
        """Raises ModelError if the content may no longer be that of `size`."""


Whisper = str | Checkpoint  # a string is one of SIZES


def size_of(whisper: Whisper) -> str:
    return whisper if isinstance(whisper, str) else whisper.size


def name_of(whisper: Whisper) -> str:
    """Its repository or folder."""
    return repository_of(whisper) if isinstance(whisper, str) else whisper.name


def load_weights(whisper: Whisper) -> Weights:
    if not isinstance(whisper, str):
        return whisper.weights()
    heads = dict.fromkeys(("encoder", "decoder"), SIZES[whisper].width // HEAD_SIZE)
    return Weights(tensors_in(download(whisper, "model.safetensors")), heads)


def load_token_table(whisper: Whisper) -> TokenTable:
    if not isinstance(whisper, str):
        return whisper.token_table()
    return published_table(download(whisper, "tokenizer.json"), download(whisper, "generation_config.json"))


def prepared(whisper: Whisper, part: str, write: Callable[[Whisper, Path], None]) -> Path:
    """The cached folder that `write(whisper, folder)` fills."""
    stack = part.split("-")[0]
    if isinstance(whisper, str):
        purpose = f"preparing the {stack} of {repository_of(whisper)}"
        return cached_folder(f"whisper-{whisper}-{part}", lambda folder: write(whisper, folder), purpose)

    def write_checked(folder: Path) -> None:
        try:
            write(whisper, folder)
            whisper.require_unchanged()
        except ModelError:
            shutil.rmtree(folder)  # the mended checkpoint will have another name, so nothing else would
            raise

    return cached_folder(
        f"whisper-{whisper.size}-{part}", write_checked, f"preparing the {stack} of {whisper.name}"
    )
