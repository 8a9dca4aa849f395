"""The loss of one example, and its gradient by an adapter's factors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from idiolect_engine.trainer.kernels import gelu_with_slope
from idiolect_engine.trainer.layers import Backward, Layers, softmax, standardise
from idiolect_engine.units import Floats, Ints
from idiolect_engine.whisper.encoder import EncoderInput
from idiolect_engine.whisper.encoder_graph import feature_taps
from idiolect_engine.whisper.token_tree import MASKED

KEPT_FRAMES = 500  # for a longer example, some layers run twice, so that it takes no more memory

FrameLoss = Callable[[Floats], tuple[float, Floats]]  # from the encoder's features, with its gradient


@dataclass(frozen=True, eq=False)
class Target:
    tokens: Ints  # the prompt, the text and its end
    weights: Floats  # of each token's loss; 0 for the prompt, and for a word that may not teach


def _convolved(x: Floats, kernel: Floats, bias: Floats, stride: int) -> Floats:
    windows = sliding_window_view(np.pad(x, ((1, 1), (0, 0))), 3, axis=0)[::stride]
    y: Floats = windows.reshape(len(windows), -1) @ kernel.reshape(len(kernel), -1).T + bias
    gelu_with_slope(y)
    return y


def _embedded(layers: Layers, audio: EncoderInput) -> Floats:
    x, weights = audio.mel[0].T, layers.frozen.rest
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        x = _convolved(x, weights[f"{name}.weight"], weights[f"{name}.bias"], stride)
    return x[audio.rows] + weights["encoder.embed_positions.weight"][audio.positions]


def _encoder_layer(layers: Layers, name: str, bias: Floats, x: Floats) -> tuple[Floats, Backward]:
    x, back_attention = layers.attention(x, f"{name}.self_attn", bias)
    x, back_feed = layers.feed_forward(x, name)
    return x, lambda dy: back_attention(back_feed(dy))


def _run_twice(layer: Callable[[Floats], tuple[Floats, Backward]], x: Floats) -> tuple[Floats, Backward]:
    """Only its input is kept for the way back."""
    return layer(x)[0], lambda dy: layer(x)[1](dy)


def encode(
    layers: Layers, audio: EncoderInput
) -> tuple[Floats, Floats, Callable[[Floats, Floats | None], None]]:
    """The states and the features, and the function that takes the gradients by both."""
    x, names = _embedded(layers, audio), layers.frozen.layers("encoder")
    steps: list[Backward] = []
    taps: dict[int, tuple[Floats, Backward]] = {}
    for index, name in enumerate(names):
        layer = partial(_encoder_layer, layers, name, audio.bias)
        x, step = layer(x) if (index + 1) / len(names) <= KEPT_FRAMES / len(x) else _run_twice(layer, x)
        steps.append(step)
        if index in feature_taps(len(names)):
            taps[index] = standardise(x)
    states, back_norm = layers.layer_norm(x, "encoder.layer_norm")

    def backward(dstates: Floats, dfeatures: Floats | None) -> None:
        dtaps = {} if dfeatures is None else dict(zip(taps, np.hsplit(dfeatures, len(taps)), strict=True))
        dx = back_norm(dstates)
        while steps:
            index = len(steps) - 1
            if index in dtaps:
                dx += taps[index][1](np.ascontiguousarray(dtaps[index]))
            dx = steps.pop()(dx)

    return states, np.hstack([tap for tap, _ in taps.values()]), backward


def decode(layers: Layers, states: Floats, bias: Floats, tokens: Ints) -> tuple[Floats, Backward]:
    """The probabilities of what follows each token, and from the gradient by their logits to the states'."""
    decoder, count = layers.frozen.decoder, len(tokens)
    x = decoder.embeddings[tokens] + decoder.positions[:count]
    causal = np.triu(np.full((count, count), MASKED, np.float32), 1)
    dstates, steps = np.zeros_like(states), []
    for name in layers.frozen.layers("decoder"):
        x, back_text = layers.attention(x, f"{name}.self_attn", causal)
        x, back_audio = layers.attention(x, f"{name}.encoder_attn", bias, (states, dstates))
        x, back_feed = layers.feed_forward(x, name)
        steps += [back_text, back_audio, back_feed]
    x, back_norm = layers.layer_norm(x, "decoder.layer_norm")
    no_factor = np.zeros((0, decoder.end + 1), np.float32)

    def backward(dlogits: Floats) -> Floats:
        # Exactly. To drop or round away the many tiny chances is a bias, along which Adam would drift.
        dx = back_norm(dlogits @ layers.frozen.output_layer)
        for step in reversed(steps):
            dx = step(dx)
        return dstates

    return softmax(layers.frozen.logits(x, np.zeros((count, 0), np.float32), no_factor)), backward


def add_gradient(
    layers: Layers, audio: EncoderInput, target: Target, frame_loss: FrameLoss | None = None
) -> float:
    """Of the weighted cross-entropy of the tokens plus `frame_loss`. Gives that sum."""
    states, features, back_encoder = encode(layers, audio)
    chances, back_decoder = decode(layers, states, audio.bias, target.tokens[:-1])
    right, weights = (
        (np.arange(len(chances)), target.tokens[1:].clip(max=chances.shape[1] - 1)),
        target.weights[1:],
    )
    loss = -float(weights @ np.log(chances[right]))
    chances[right] -= 1
    of_frames, dfeatures = frame_loss(features) if frame_loss else (0.0, None)
    back_encoder(back_decoder(chances * weights[:, None]), dfeatures)
    return loss + of_frames
