"""From a window of speech to a vector that stands for its voice. Nothing else knows the network."""

from functools import cache

import numpy as np
import onnxruntime

from idiolect_engine.onnx_session import open_session
from idiolect_engine.units import Floats
from idiolect_engine.voices.weights import makers_weights
from idiolect_engine.whisper.mel import HOP, log_mel

NAME = "resemblyzer"  # stored with each print, which holds for no other encoder
DIMENSIONS = 256
LAYERS = 3
BANDS = 40
WINDOW_SAMPLES = 160 * HOP  # as it was trained
POWER = 1.0  # of a row, which is speech at -26 dB. The network takes no logarithm, so the level matters
BATCH = 16


def embed(windows: Floats) -> Floats:
    """A unit vector for each row of samples."""
    vectors = [np.zeros((0, DIMENSIONS), np.float32)]
    for first in range(0, len(windows), BATCH):
        rows = [log_mel(own, 0, len(own) // HOP, BANDS) for own in windows[first : first + BATCH]]
        power = 10 ** np.stack(rows, axis=1)
        power *= POWER / power.sum(axis=2, keepdims=True).mean(axis=0)
        vectors += _session().run(None, {"power": power})
    return unit(np.concatenate(vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.float32(1e-9))


@cache
def _session() -> onnxruntime.InferenceSession:
    from idiolect_engine.onnx_graph import OnnxGraph  # onnx takes a second to import

    weights, graph = makers_weights(), OnnxGraph()

    def gates(name: str) -> Floats:
        """From PyTorch's order to that of ONNX."""
        entry, forget, cell, output = np.split(weights[f"lstm.{name}"], 4)
        return np.concatenate([entry, output, forget, cell])[None]

    rows = graph.input("power", np.float32, ["rows", "windows", BANDS])
    for layer in range(LAYERS):
        biases = np.hstack([gates(f"bias_ih_l{layer}"), gates(f"bias_hh_l{layer}")])
        constants = map(graph.constant, (gates(f"weight_ih_l{layer}"), gates(f"weight_hh_l{layer}"), biases))
        rows, last = graph.node("LSTM", [rows, *constants], 2, hidden_size=DIMENSIONS)
        rows = graph.op("Squeeze", rows, graph.constant([1]))
    last = graph.op("Squeeze", last, graph.constant([0]))
    linear = graph.op(
        "Gemm", last, *(graph.constant(weights[f"linear.{own}"]) for own in ("weight", "bias")), transB=1
    )
    graph.output("vectors", graph.op("Relu", linear))
    return open_session(graph.model(NAME).SerializeToString(), threads=1)
