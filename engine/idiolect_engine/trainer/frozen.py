"""Whisper's weights, in the forms that training runs on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from idiolect_engine.trainer.products import Product, ProductOf, int8_product
from idiolect_engine.units import Floats
from idiolect_engine.whisper.adapter import adapted_layers
from idiolect_engine.whisper.prepare import SIZES
from idiolect_engine.whisper.text_decoder import TextDecoder


@dataclass(frozen=True, eq=False)
class Frozen:
    size: str
    forward: Mapping[str, Product]
    backward: Mapping[str, Product]
    rest: Mapping[str, Floats]  # the convolutions, gains and biases, and the encoder's positions
    decoder: TextDecoder  # for its vocabulary and embeddings
    embeddings: Floats  # of the tokens that it can write
    logits: Product

    def layers(self, stack: str) -> list[str]:
        return [f"{stack}.layers.{index}" for index in range(SIZES[self.size][0])]


def freeze(
    size: str, weights: Mapping[str, Floats], decoder: TextDecoder, product_of: ProductOf = int8_product
) -> Frozen:
    forward, backward = {}, {}
    for name in adapted_layers(size):
        matrix = weights[f"{name}.weight"]
        forward[name] = product_of(matrix, weights.get(f"{name}.bias"))
        backward[name] = product_of(matrix.T, None)
    large = {f"{name}.weight" for name in (*forward, "decoder.embed_tokens")}
    rest = {name: weights[name] for name in weights if name not in large}
    embeddings = decoder.embeddings[: decoder.end + 1].astype(np.float32)
    return Frozen(size, forward, backward, rest, decoder, embeddings, product_of(embeddings, None))
