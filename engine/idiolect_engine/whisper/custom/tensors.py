"""A checkpoint's weights, held to its config."""

from pathlib import Path

import numpy as np
from safetensors import SafetensorError

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom import layout
from idiolect_engine.whisper.custom.config import Config
from idiolect_engine.whisper.weights import EMBEDDINGS, FLOATS, OUTPUT_LAYER, Tensor, Weights, tensors_in

LFS_POINTER = b"version https://git-lfs"


class _FiniteWeights(Weights):
    def __getitem__(self, name: str) -> np.ndarray:
        if not np.isfinite(tensor := super().__getitem__(name)).all():
            raise ModelError(
                f"{name} in {self.tensors[name].path} has numbers that are not finite. "
                "The file is damaged, or the training diverged."
            )
        return tensor


def read_weights(source: str, folder: Path, config: Config) -> Weights:
    """Only the headers are read here. Tensors that a Whisper has no use for are left out."""
    stored: dict[str, Tensor] = {}
    for name in layout.weight_files(folder):
        stored |= _tensors(folder / name)
    if config.tie_word_embeddings and (tied := stored.get(EMBEDDINGS) or stored.get(OUTPUT_LAYER)):
        stored = {EMBEDDINGS: tied, OUTPUT_LAYER: tied} | stored  # either name may be the one that is saved
    shapes = config.tensor_shapes()
    if missing := [name for name in shapes if name not in stored]:
        raise ModelError(
            f"{source} lacks {len(missing)} of the tensors that its {layout.CONFIG} calls for, "
            f"such as {missing[0]}."
        )
    for name, shape in shapes.items():
        if (tensor := stored[name]).dtype not in FLOATS:
            raise ModelError(
                f"{name} in {tensor.path} is {tensor.dtype}. Weights must be one of {', '.join(FLOATS)}."
            )
        if tensor.shape != shape:
            raise ModelError(
                f"{name} in {tensor.path} has the shape {tensor.shape}, and the config calls for {shape}."
            )
    return _FiniteWeights({name: stored[name] for name in shapes}, config.heads)


def _tensors(path: Path) -> dict[str, Tensor]:
    if not path.is_file():
        raise ModelError(f"{path} is missing, though {layout.INDEX} names it.")
    with path.open("rb") as file:
        if file.read(len(LFS_POINTER)) == LFS_POINTER:
            raise ModelError(f"{path} is only a Git LFS pointer. Run `git lfs pull` in its folder.")
    try:
        return tensors_in(path)
    except SafetensorError as error:
        raise layout.damaged(path, error) from error
