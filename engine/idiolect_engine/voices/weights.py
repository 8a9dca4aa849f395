"""The weights of Resemblyzer's speaker encoder (Wan et al. 2018, arXiv 1710.10467), read without PyTorch."""

import hashlib
import io
import pickle
from collections import OrderedDict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from idiolect_engine.errors import ModelError
from idiolect_engine.units import Floats

FILE = "pretrained.pt"
SHA256 = "39373b86598fa3da9fcddee6142382efe09777e8d37dc9c0561f41f0070f134e"
PACKAGE = "idiolect_resemblyzer"  # where the build of our wheel puts the file from its makers' wheel


def makers_weights() -> dict[str, Floats]:
    folders = spec.submodule_search_locations if (spec := find_spec(PACKAGE)) else None
    if not folders or not (path := Path(next(iter(folders)), FILE)).is_file():
        raise ModelError("The model of voices is missing. Install Idiolect again, with no installer's cache.")
    data = path.read_bytes()
    if hashlib.sha256(data).hexdigest() != SHA256:  # a pickle can run code, so no other is ever read
        raise ModelError(f"{path} is not the file that Resemblyzer 0.1.4 published. Install Idiolect again.")
    return _tensors(io.BytesIO(data))


class _Unpickler(pickle.Unpickler):
    """Gives each tensor as the key of its storage, its offset and its shape."""

    def find_class(self, module: str, name: str) -> Any:
        return OrderedDict if name == "OrderedDict" else lambda *arguments: arguments[:3]

    def persistent_load(self, storage: Any) -> Any:
        return storage[2]


def _tensors(file: io.BytesIO) -> dict[str, Floats]:
    """PyTorch's first format is five pickles, and then the storages that the last one lists."""
    *_, checkpoint, keys = (_Unpickler(file).load() for _ in range(5))
    storages = {
        key: np.frombuffer(file.read(4 * int.from_bytes(file.read(8), "little")), "<f4") for key in keys
    }
    return {
        name: storages[key][offset:][: np.prod(shape)].reshape(shape)
        for name, (key, offset, shape) in checkpoint["model_state"].items()
    }
