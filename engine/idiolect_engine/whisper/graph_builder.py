"""Writes the layers that Whisper's encoder and decoder share as ONNX nodes."""

from collections.abc import Mapping

import numpy as np

from idiolect_engine.onnx_graph import OnnxGraph

# Seven bits: without VNNI, the int8 kernels add pairs of products in 16 bits and would saturate.
WEIGHT_LEVELS = 63


def quantised(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The levels, and a scale for each row."""
    scale = np.maximum(np.abs(matrix).max(axis=1), 1e-8) / WEIGHT_LEVELS
    return np.rint(matrix / scale[:, None]).astype(np.int8), scale


class GraphBuilder(OnnxGraph):
    def __init__(self, weights: Mapping[str, np.ndarray], is_adaptable: bool, heads: int = 1) -> None:
        super().__init__()
        self.weights, self._is_adaptable = weights, is_adaptable
        self.width = len(weights["encoder.conv1.bias"])
        self.heads, self.head_size = heads, self.width // heads

    def layer_count(self, stack: str) -> int:
        return sum(name.startswith(stack) and name.endswith("fc1.bias") for name in self.weights)

    def standardise(self, x: str) -> str:
        """Layer normalisation with no gain or bias."""
        return self.op("LayerNormalization", x, self.constant(np.ones(self.width, np.float32)), epsilon=1e-5)

    def layer_norm(self, x: str, name: str) -> str:
        gain, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        return self.op("LayerNormalization", x, self.constant(gain), self.constant(bias), epsilon=1e-5)

    def product(self, x: str, matrix: np.ndarray, bias: np.ndarray | None = None) -> str:
        """`x @ matrix.T + bias` in int8."""
        levels, scale = quantised(matrix)
        extra = [] if bias is None else ["", self.constant(bias)]
        return self.op("DynamicQuantizeMatMul", x, self.constant(levels.T), self.constant(scale), *extra)

    def linear(self, x: str, name: str) -> str:
        y = self.product(x, self.weights[f"{name}.weight"], self.weights.get(f"{name}.bias"))
        return self._adapted(x, y, name)

    def row_scaled_linear(self, x: str, name: str) -> str:
        """`linear` for a GELU's output, where one frame's huge values would take all the int8 levels."""
        peak = self.op("ReduceMax", x, axes=[-1], keepdims=1)
        peak = self.op("Max", peak, self.constant(np.float32(1.0)))
        scaled = self.product(self.op("Div", x, peak), self.weights[f"{name}.weight"])
        y = self.op("Add", self.op("Mul", scaled, peak), self.constant(self.weights[f"{name}.bias"]))
        return self._adapted(x, y, name)

    def _adapted(self, x: str, y: str, name: str) -> str:
        """With an adapter's addition. Its factors are inputs, so one session serves every speaker."""
        if not self._is_adaptable:
            return y
        outputs, inputs = self.weights[f"{name}.weight"].shape
        down = self.input(f"{name}.down", np.float32, [inputs, "rank"])
        up = self.input(f"{name}.up", np.float32, ["rank", outputs])
        return self.op("Add", y, self.op("MatMul", self.op("MatMul", x, down), up))

    def feed_forward(self, x: str, layer: str) -> str:
        hidden = self.op("Gelu", self.linear(self.layer_norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1"))
        return self.op("Add", x, self.row_scaled_linear(hidden, f"{layer}.fc2"))
