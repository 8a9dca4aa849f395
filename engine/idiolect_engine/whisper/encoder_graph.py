"""Whisper's encoder as ONNX graphs that serve both streaming and whole utterances."""

from pathlib import Path

import numpy as np

from idiolect_engine.whisper.graph_builder import GraphBuilder
from idiolect_engine.whisper.weights import Weights


def feature_taps(layers: int) -> tuple[int, int]:
    """The indices of the layers that the head reads."""
    return round(layers * 2 / 3) - 1, layers - 1


def write_stage(weights: Weights, layers: range, is_adaptable: bool, path: Path) -> None:
    """Some of the layers, from `earlier` to `states`, both [frames, width]. It also takes:

    - `bias`: [earlier frames + frames], added to every attention score
    - `past_key{i}`, `past_value{i}`: [earlier frames, width], possibly empty
    - if it `is_adaptable`, an adapter's factors

    It also gives each layer's `key{i}` and `value{i}`, past included. A stage of all the layers gives the
    head's `features`: two layers, standardised, side by side.
    """
    graph = GraphBuilder(weights, is_adaptable, weights.heads["encoder"])
    x = graph.input("earlier", np.float32, ["frames", graph.width]) if layers.start else _embedded(graph)
    bias, count, taps = graph.input("bias", np.float32, ["keys"]), graph.layer_count("encoder"), []
    for index in layers:
        x = graph.feed_forward(_self_attention(graph, x, index, bias), f"encoder.layers.{index}")
        if len(layers) == count and index in feature_taps(count):
            taps.append(graph.standardise(x))
    if taps:
        graph.output("features", graph.op("Concat", *taps, axis=1))
    graph.output("states", graph.layer_norm(x, "encoder.layer_norm") if layers.stop == count else x)
    graph.save(path)


def _embedded(graph: GraphBuilder) -> str:
    """The first stage's own inputs:

    - `mel`: [1, bands, mel frames]
    - `rows`: which outputs of the convolutions to encode; the others were only their context
    - `positions`: of those rows, in the utterance
    """
    weights = graph.weights
    x = graph.input("mel", np.float32, [1, weights["encoder.conv1.weight"].shape[1], "mel_frames"])
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        kernel, offset = graph.constant(weights[f"{name}.weight"]), graph.constant(weights[f"{name}.bias"])
        x = graph.op("Gelu", graph.op("Conv", x, kernel, offset, pads=[1, 1], strides=[stride]))
    x = graph.op("Transpose", graph.op("Squeeze", x, graph.constant([0])))
    x = graph.op("Gather", x, graph.input("rows", np.int64, ["frames"]))
    table = graph.constant(weights["encoder.embed_positions.weight"])
    return graph.op("Add", x, graph.op("Gather", table, graph.input("positions", np.int64, ["frames"])))


def _self_attention(graph: GraphBuilder, x: str, index: int, bias: str) -> str:
    name = f"encoder.layers.{index}.self_attn"
    normed = graph.layer_norm(x, f"{name}_layer_norm")
    memory = []
    for kind in ("key", "value"):
        past = graph.input(f"past_{kind}{index}", np.float32, ["past", graph.width])
        memory.append(graph.op("Concat", past, graph.linear(normed, f"{name}.{kind[0]}_proj"), axis=0))
        graph.output(f"{kind}{index}", memory[-1])
    query, each = graph.linear(normed, f"{name}.q_proj"), []
    # A head at a time: the scores of all at once would be most of an utterance's working memory.
    heads = (graph.node("Split", [own], graph.heads, axis=1) for own in (query, *memory))
    for queries, keys, values in zip(*heads, strict=True):
        scores = graph.op("FusedMatMul", queries, keys, transB=1, alpha=graph.head_size**-0.5)
        each.append(graph.op("MatMul", graph.op("Softmax", graph.op("Add", scores, bias)), values))
    return graph.op("Add", x, graph.linear(graph.op("Concat", *each, axis=1), f"{name}.out_proj"))
