"""Whisper's text decoder as ONNX graphs that score a tree of tokens, so that texts share their prefixes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from idiolect_engine.whisper.graph_builder import HEAD_SIZE, GraphBuilder

TO_KEYS = [1, 2, 0]  # [tokens, heads, size] to [heads, size, tokens]
TO_VALUES = [1, 0, 2]  # to [heads, tokens, size], and back


def _heads(graph: GraphBuilder, x: str, name: str, order: list[int]) -> str:
    split = graph.op("Reshape", graph.linear(x, name), graph.constant([-1, graph.heads, HEAD_SIZE]))
    return graph.op("Transpose", split, perm=order)


def _queries(graph: GraphBuilder, x: str, name: str) -> str:
    return graph.op(
        "Mul", _heads(graph, x, f"{name}.q_proj", TO_VALUES), graph.constant(np.float32(HEAD_SIZE**-0.5))
    )


def _merge(graph: GraphBuilder, x: str, attended: str, name: str) -> str:
    joined = graph.op(
        "Reshape", graph.op("Transpose", attended, perm=TO_VALUES), graph.constant([-1, graph.width])
    )
    return graph.op("Add", x, graph.linear(joined, f"{name}.out_proj"))


def write_audio_memory(weights: Mapping[str, np.ndarray], is_adaptable: bool, path: Path) -> None:
    """From `encoded`, [frames, width], to each layer's `audio_key{i}` and `audio_value{i}`."""
    graph = GraphBuilder(weights, is_adaptable)
    encoded = graph.input("encoded", np.float32, ["frames", graph.width])
    for index in range(graph.layer_count("decoder")):
        name = f"decoder.layers.{index}.encoder_attn"
        graph.output(f"audio_key{index}", _heads(graph, encoded, f"{name}.k_proj", TO_KEYS))
        graph.output(f"audio_value{index}", _heads(graph, encoded, f"{name}.v_proj", TO_VALUES))
    graph.save(path)


def write_decoder(
    weights: Mapping[str, np.ndarray],
    is_adaptable: bool,
    vocabulary: np.ndarray,
    tags: np.ndarray,
    path: Path,
) -> None:
    """Takes new tokens as `embedded`, [tokens, width], with additive masks that say which earlier
    (`past_mask`) and new (`new_mask`) tokens are each one's ancestors.

    Gives `log_probabilities` over `vocabulary` and `tag_log_probabilities` over `tags` after the tokens in
    `asked`, and the new keys and values.
    """
    graph = GraphBuilder(weights, is_adaptable)
    x = graph.input("embedded", np.float32, ["tokens", graph.width])
    past_mask = graph.input("past_mask", np.float32, ["tokens", "past"])
    new_mask = graph.input("new_mask", np.float32, ["tokens", "tokens"])
    audio_bias = graph.input("audio_bias", np.float32, ["frames"])
    mask = graph.op("Concat", past_mask, new_mask, axis=1)
    for index in range(graph.layer_count("decoder")):
        x = _self_attention(graph, x, index, mask, graph.op("Shape", past_mask, start=1))
        x = _audio_attention(graph, x, index, audio_bias)
        x = graph.feed_forward(x, f"decoder.layers.{index}")
    x = graph.op("Gather", x, graph.input("asked", np.int64, ["asked"]))
    x, table = graph.layer_norm(x, "decoder.layer_norm"), weights["decoder.embed_tokens.weight"]
    graph.output("log_probabilities", graph.op("LogSoftmax", graph.product(x, table[vocabulary])))
    tag_logits = graph.op("MatMul", x, graph.constant(np.ascontiguousarray(table[tags].T)))
    graph.output("tag_log_probabilities", graph.op("LogSoftmax", tag_logits))
    graph.save(path)


def _self_attention(graph: GraphBuilder, x: str, index: int, mask: str, past_length: str) -> str:
    """The past and the new tokens are attended apart, so that the past is never copied."""
    name = f"decoder.layers.{index}.self_attn"
    normed = graph.layer_norm(x, f"{name}_layer_norm")
    queries = _queries(graph, normed, name)
    key, value = (
        _heads(graph, normed, f"{name}.k_proj", TO_KEYS),
        _heads(graph, normed, f"{name}.v_proj", TO_VALUES),
    )
    graph.output(f"key{index}", key)
    graph.output(f"value{index}", value)
    past_key = graph.input(f"past_key{index}", np.float32, [graph.heads, HEAD_SIZE, "past"])
    past_value = graph.input(f"past_value{index}", np.float32, [graph.heads, "past", HEAD_SIZE])
    scores = graph.op(
        "Concat", graph.op("MatMul", queries, past_key), graph.op("MatMul", queries, key), axis=2
    )
    shares = graph.op("Softmax", graph.op("Add", scores, mask))
    zero, end, axis = graph.constant([0]), graph.constant([1 << 30]), graph.constant([2])
    from_past = graph.op("MatMul", graph.op("Slice", shares, zero, past_length, axis), past_value)
    from_new = graph.op("MatMul", graph.op("Slice", shares, past_length, end, axis), value)
    return _merge(graph, x, graph.op("Add", from_past, from_new), name)


def _audio_attention(graph: GraphBuilder, x: str, index: int, bias: str) -> str:
    name = f"decoder.layers.{index}.encoder_attn"
    queries = _queries(graph, graph.layer_norm(x, f"{name}_layer_norm"), name)
    key = graph.input(f"audio_key{index}", np.float32, [graph.heads, HEAD_SIZE, "frames"])
    value = graph.input(f"audio_value{index}", np.float32, [graph.heads, "frames", HEAD_SIZE])
    shares = graph.op("Softmax", graph.op("Add", graph.op("MatMul", queries, key), bias))
    return _merge(graph, x, graph.op("MatMul", shares, value), name)
