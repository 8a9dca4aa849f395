"""Whisper's weights, in the forms that training runs on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from idiolect_engine.trainer.products import Product, ProductOf, int8_product
from idiolect_engine.units import Floats
from idiolect_engine.whisper.adapter import adapted_layers
from idiolect_engine.whisper.prepare import Whisper, load_weights, size_of
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.weights import EMBEDDINGS, OUTPUT_LAYER


@dataclass(frozen=True, eq=False)
class Frozen:
    size: str
    heads: Mapping[str, int]  # of each stack
    forward: Mapping[str, Product]
    backward: Mapping[str, Product]
    rest: Mapping[str, Floats]  # the convolutions, gains and biases, and the encoder's positions
    decoder: TextDecoder  # for its vocabulary and embeddings
    output_layer: Floats  # for the tokens that it can write
    logits: Product

    @property
    def bands(self) -> int:
        return int(self.rest["encoder.conv1.weight"].shape[1])

    def layers(self, stack: str) -> list[str]:
        last = (name for name in self.forward if name.startswith(stack) and name.endswith(".fc2"))
        return [name.removesuffix(".fc2") for name in last]


def freeze(whisper: Whisper, decoder: TextDecoder, product_of: ProductOf = int8_product) -> Frozen:
    size, weights = size_of(whisper), load_weights(whisper)
    output_layer = np.ascontiguousarray(weights.output_layer[decoder.vocabulary])
    logits, forward, backward = product_of(output_layer, None), {}, {}
    for name in adapted_layers(size):
        matrix = weights[f"{name}.weight"]
        forward[name] = product_of(matrix, weights.get(f"{name}.bias"))
        backward[name] = product_of(matrix.T, None)
    large = {EMBEDDINGS, OUTPUT_LAYER, *(f"{name}.weight" for name in forward)}
    rest = {name: weights[name] for name in weights if name not in large}
    return Frozen(size, weights.heads, forward, backward, rest, decoder, output_layer, logits)
