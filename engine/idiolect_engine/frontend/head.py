"""The trained projection from Whisper's features into the space of the HMM's Gaussians."""

from collections.abc import Mapping

import numpy as np

from idiolect_engine.units import Floats

DILATIONS = (1, 3)  # of the residual blocks, each of which sees three frames
CONTEXT_FRAMES = sum(DILATIONS)  # on each side


class Head:
    """One head serves streamed and whole utterances, so that one profile does too."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self.weights = weights

    def linear(self, x: Floats, name: str) -> Floats:
        return x @ self.weights[f"{name}.weight"].T + self.weights[f"{name}.bias"]

    def block(self, hidden: Floats, index: int) -> Floats:
        """What a residual block adds."""
        gap = DILATIONS[index]
        narrow = np.pad(self.linear(hidden, f"narrow.{index}"), ((gap, gap), (0, 0)))
        spliced = np.hstack([narrow[: -2 * gap], narrow[gap:-gap], narrow[2 * gap :]])
        return np.maximum(self.linear(spliced, f"widen.{index}"), 0)

    def project(self, features: Floats, *, streaming: bool) -> Floats:
        """[frames, features] to [frames, dimensions]."""
        hidden = np.maximum(self.linear(features, "input") + self.weights["condition"][int(streaming)], 0)
        for index in range(len(DILATIONS)):
            hidden = hidden + self.block(hidden, index)
        return self.linear(hidden, "output")

    def followed_by(self, affine: Floats) -> "Head":
        """`affine` is a matrix, with its offset as the last row."""
        matrix, offset = affine[:-1], affine[-1]
        output = {
            "output.weight": matrix.T @ self.weights["output.weight"],
            "output.bias": self.weights["output.bias"] @ matrix + offset,
        }
        return Head({**self.weights, **output})
