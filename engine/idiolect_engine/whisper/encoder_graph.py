"""Whisper's encoder as one ONNX graph that serves both streaming and whole utterances."""

from pathlib import Path

import numpy as np

from idiolect_engine.whisper.graph_builder import GraphBuilder
from idiolect_engine.whisper.weights import Weights


def feature_taps(layers: int) -> tuple[int, int]:
    """The indices of the layers that the head reads."""
    return round(layers * 2 / 3) - 1, layers - 1


def write_encoder(weights: Weights, is_adaptable: bool, path: Path) -> None:
    """Inputs:

    - `mel`: [1, bands, mel frames]
    - `rows`: which outputs of the convolutions to encode; the others were only their context
    - `positions`: of those rows, in the utterance
    - `bias`: [1, 1, frames, earlier frames + frames], added to every attention score
    - `past_key{i}`, `past_value{i}`: [1, earlier frames, width], possibly empty
    - if it `is_adaptable`, an adapter's factors

    Outputs `features` (two layers, standardised, side by side), `encoded` (for Whisper's decoder),
    and each layer's `key{i}` and `value{i}`, past included.
    """
    graph = GraphBuilder(weights, is_adaptable, weights.heads["encoder"])
    x = graph.input("mel", np.float32, [1, weights["encoder.conv1.weight"].shape[1], "mel_frames"])
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        kernel, offset = graph.constant(weights[f"{name}.weight"]), graph.constant(weights[f"{name}.bias"])
        x = graph.op("Gelu", graph.op("Conv", x, kernel, offset, pads=[1, 1], strides=[stride]))
    x = graph.op("Transpose", x, perm=[0, 2, 1])
    x = graph.op("Gather", x, graph.input("rows", np.int64, ["frames"]), axis=1)
    table = graph.constant(weights["encoder.embed_positions.weight"])
    x = graph.op("Add", x, graph.op("Gather", table, graph.input("positions", np.int64, ["frames"])))

    layers = graph.layer_count("encoder")
    bias = graph.input("bias", np.float32, [1, 1, "frames", "keys"])
    taps = []
    for index in range(layers):
        x = graph.feed_forward(_self_attention(graph, x, index, bias), f"encoder.layers.{index}")
        if index in feature_taps(layers):
            taps.append(graph.standardise(x))
    graph.output("features", graph.op("Concat", *taps, axis=2))
    graph.output("encoded", graph.layer_norm(x, "encoder.layer_norm"))
    graph.save(path)


def _self_attention(graph: GraphBuilder, x: str, index: int, bias: str) -> str:
    name = f"encoder.layers.{index}.self_attn"
    normed = graph.layer_norm(x, f"{name}_layer_norm")
    memory = []
    for kind in ("key", "value"):
        past = graph.input(f"past_{kind}{index}", np.float32, [1, "past", graph.width])
        memory.append(graph.op("Concat", past, graph.linear(normed, f"{name}.{kind[0]}_proj"), axis=1))
        graph.output(f"{kind}{index}", memory[-1])
    query = graph.linear(normed, f"{name}.q_proj")
    # A head at a time: the scores of all at once would be most of an utterance's working memory.
    heads = zip(*(graph.node("Split", [own], graph.heads, axis=2) for own in (query, *memory)), strict=True)
    each = [graph.op("MultiHeadAttention", *head, "", "", bias, num_heads=1) for head in heads]
    attended = graph.op("Concat", *each, axis=2)
    return graph.op("Add", x, graph.linear(attended, f"{name}.out_proj"))
