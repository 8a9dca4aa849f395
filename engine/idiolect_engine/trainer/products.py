"""Products with Whisper's frozen matrices. In int8 they take a half to a seventh of the time."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from idiolect_engine.onnx_graph import OnnxGraph
from idiolect_engine.onnx_session import open_session
from idiolect_engine.trainer.kernels import ZERO_LEVEL, quantised_rows, rescaled_sum
from idiolect_engine.units import Floats
from idiolect_engine.whisper.graph_builder import quantised


class Product(Protocol):
    def __call__(self, x: Floats, narrow: Floats, up: Floats) -> Floats:
        """`x @ matrix.T + bias + narrow @ up`."""
        ...


ProductOf = Callable[[Floats, Floats | None], Product]  # from a matrix and its bias


def int8_product(matrix: Floats, bias: Floats | None) -> Product:
    """Each row of `x` has its own scale, as the gradients of one utterance span many powers of ten."""
    levels, scales = quantised(matrix)
    offsets = np.zeros(len(matrix), np.float32) if bias is None else bias
    graph = OnnxGraph()
    x = graph.input("x", np.uint8, ["rows", matrix.shape[1]])
    sums = graph.op("MatMulInteger", x, graph.constant(levels.T), graph.constant(np.uint8(ZERO_LEVEL)))
    graph.output("sums", sums, np.int32)
    session = open_session(graph.model("product").SerializeToString(), threads=1, has_arena=False)
    session._model_bytes = None  # a second copy of the matrix, kept only to change to another device

    def product(x: Floats, narrow: Floats, up: Floats) -> Floats:
        rows, row_scales = quantised_rows(x)
        return rescaled_sum(session.run(None, {"x": rows})[0], row_scales, scales, offsets, narrow, up)

    return product
