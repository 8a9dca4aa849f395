"""Whisper's text decoder as ONNX graphs that score a tree of tokens, so that texts share their prefixes."""

from pathlib import Path

import numpy as np

from idiolect_engine.whisper.graph_builder import GraphBuilder
from idiolect_engine.whisper.weights import Weights

TO_COLUMNS = [1, 2, 0]  # [tokens, heads, size] to [heads, size, tokens]
TO_ROWS = [1, 0, 2]  # to [heads, tokens, size]
FROM_ROWS, FROM_COLUMNS = [1, 0, 2], [2, 0, 1]
FLIPPED = [0, 2, 1]


def _heads(graph: GraphBuilder, x: str, name: str, order: list[int]) -> str:
    y = graph.linear(x, name)
    if name.endswith("q_proj"):
        y = graph.op("Mul", y, graph.constant(np.float32(graph.head_size**-0.5)))
    split = graph.op("Reshape", y, graph.constant([-1, graph.heads, graph.head_size]))
    return graph.op("Transpose", split, perm=order)


def _merge(graph: GraphBuilder, x: str, attended: str, name: str, order: list[int]) -> str:
    joined = graph.op(
        "Reshape", graph.op("Transpose", attended, perm=order), graph.constant([-1, graph.width])
    )
    return graph.op("Add", x, graph.linear(joined, f"{name}.out_proj"))


def write_audio_memory(weights: Weights, is_adaptable: bool, path: Path) -> None:
    """From `encoded`, [frames, width], to each layer's `audio_key{i}` and `audio_value{i}`."""
    graph = GraphBuilder(weights, is_adaptable, weights.heads["decoder"])
    encoded = graph.input("encoded", np.float32, ["frames", graph.width])
    for index in range(graph.layer_count("decoder")):
        name = f"decoder.layers.{index}.encoder_attn"
        graph.output(f"audio_key{index}", _heads(graph, encoded, f"{name}.k_proj", TO_ROWS))
        graph.output(f"audio_value{index}", _heads(graph, encoded, f"{name}.v_proj", TO_COLUMNS))
    graph.save(path)


def write_decoder(weights: Weights, is_adaptable: bool, path: Path) -> None:
    """Takes new tokens as `embedded`, [tokens, width], with additive masks that say which earlier
    (`past_mask`) and new (`new_mask`) tokens are each one's ancestors.

    Gives the `states` that the output layer reads for the tokens in `asked`, and the new keys and values.
    """
    graph = GraphBuilder(weights, is_adaptable, weights.heads["decoder"])
    x = graph.input("embedded", np.float32, ["tokens", graph.width])
    past_mask = graph.input("past_mask", np.float32, ["tokens", "past"])
    new_mask = graph.input("new_mask", np.float32, ["tokens", "tokens"])
    audio_bias = graph.input("audio_bias", np.float32, ["frames"])
    asked = graph.input("asked", np.int64, ["asked"])
    mask, layers = graph.op("Concat", past_mask, new_mask, axis=1), graph.layer_count("decoder")
    for index in range(layers):
        x = _self_attention(graph, x, index, mask, graph.op("Shape", past_mask, start=1))
        if index == layers - 1:  # of a prompt's tokens, nothing more is needed
            x = graph.op("Gather", x, asked)
        x = _audio_attention(graph, x, index, audio_bias)
        x = graph.feed_forward(x, f"decoder.layers.{index}")
    graph.output("states", graph.layer_norm(x, "decoder.layer_norm"))
    graph.save(path)


def write_output(weights: Weights, table: np.ndarray, path: Path) -> None:
    """From `states`, [tokens, width], to the `logits` of some rows of the output layer."""
    graph = GraphBuilder(weights, False)
    states = graph.input("states", np.float32, ["tokens", graph.width])
    graph.output("logits", graph.product(states, table))
    graph.save(path)


def _self_attention(graph: GraphBuilder, x: str, index: int, mask: str, past_length: str) -> str:
    """The past and the new tokens are attended apart, so that the past is never copied."""
    name = f"decoder.layers.{index}.self_attn"
    normed = graph.layer_norm(x, f"{name}_layer_norm")
    queries = _heads(graph, normed, f"{name}.q_proj", TO_ROWS)
    key, value = (
        _heads(graph, normed, f"{name}.k_proj", TO_COLUMNS),
        _heads(graph, normed, f"{name}.v_proj", TO_ROWS),
    )
    graph.output(f"key{index}", key)
    graph.output(f"value{index}", value)
    past_key = graph.input(f"past_key{index}", np.float32, [graph.heads, graph.head_size, "past"])
    past_value = graph.input(f"past_value{index}", np.float32, [graph.heads, "past", graph.head_size])
    scores = graph.op(
        "Concat", graph.op("MatMul", queries, past_key), graph.op("MatMul", queries, key), axis=2
    )
    shares = graph.op("Softmax", graph.op("Add", scores, mask))
    zero, end, axis = graph.constant([0]), graph.constant([1 << 30]), graph.constant([2])
    from_past = graph.op("MatMul", graph.op("Slice", shares, zero, past_length, axis), past_value)
    from_new = graph.op("MatMul", graph.op("Slice", shares, past_length, end, axis), value)
    return _merge(graph, x, graph.op("Add", from_past, from_new), name, FROM_ROWS)


def _audio_attention(graph: GraphBuilder, x: str, index: int, bias: str) -> str:
    """The audio is on the left of each product, as the runtime copies the right side on every call."""
    name = f"decoder.layers.{index}.encoder_attn"
    queries = _heads(graph, graph.layer_norm(x, f"{name}_layer_norm"), f"{name}.q_proj", TO_COLUMNS)
    key = graph.input(f"audio_key{index}", np.float32, [graph.heads, "frames", graph.head_size])
    value = graph.input(f"audio_value{index}", np.float32, [graph.heads, graph.head_size, "frames"])
    scores = graph.op("Transpose", graph.op("MatMul", key, queries), perm=FLIPPED)
    shares = graph.op("Softmax", graph.op("Add", scores, bias))
    attended = graph.op("MatMul", value, graph.op("Transpose", shares, perm=FLIPPED))
    return _merge(graph, x, attended, name, FROM_COLUMNS)
