"""A Whisper's tensors, from one safetensors file or several."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from safetensors import safe_open

EMBEDDINGS = "decoder.embed_tokens.weight"
OUTPUT_LAYER = "proj_out.weight"
FLOATS = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2"}  # NumPy has no bfloat16


class Tensor(NamedTuple):
    path: Path
    offset: int
    dtype: str
    shape: tuple[int, ...]

    def read(self) -> np.ndarray:
        """As float32."""
        values = np.fromfile(self.path, FLOATS[self.dtype], math.prod(self.shape), offset=self.offset)
        if self.dtype == "BF16":  # the upper half of a float32
            values = (values.astype(np.uint32) << 16).view(np.float32)
        return values.astype(np.float32, copy=False).reshape(self.shape)


def tensors_in(path: Path) -> dict[str, Tensor]:
    """The library checks the file, but it cannot give bfloat16 to NumPy, so we note where each lies."""
    with safe_open(path, "numpy") as checked, path.open("rb") as file:
        header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
        entries = {name.removeprefix("model."): header[name] for name in checked.keys()}  # noqa: SIM118 (no dict)
        return {
            name: Tensor(path, file.tell() + own["data_offsets"][0], own["dtype"], tuple(own["shape"]))
            for name, own in entries.items()
        }


class Weights(Mapping[str, np.ndarray]):
    """Reads a tensor each time that it is asked for, so that the whole file is never in memory."""

    def __init__(self, tensors: Mapping[str, Tensor], heads: Mapping[str, int]) -> None:
        """`heads` is how many the "encoder" and the "decoder" have, which no tensor's shape tells."""
        self.tensors, self.heads = tensors, heads

    @property
    def output_layer(self) -> np.ndarray:
        """[vocabulary, width]. Most checkpoints tie it to the embeddings, and do not store it."""
        return self[OUTPUT_LAYER if OUTPUT_LAYER in self.tensors else EMBEDDINGS]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.tensors[name].read()

    def __iter__(self) -> Iterator[str]:
        return iter(self.tensors)

    def __len__(self) -> int:
        return len(self.tensors)
