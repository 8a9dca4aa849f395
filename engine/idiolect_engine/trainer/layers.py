"""Whisper's layers. Each gives its output, and a function that carries a gradient back through it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idiolect_engine.trainer.frozen import Frozen
from idiolect_engine.trainer.kernels import (
    gelu_with_slope,
    softmax_gradient,
    standardised,
    standardised_gradient,
)
from idiolect_engine.units import Floats
from idiolect_engine.whisper.adapter import Factors

Backward = Callable[[Floats], Floats]
MOST_KEPT_SHARES = 500**2  # of one head; more are computed again, as they would take most of the memory
LEAST_SCORE = -40.0  # under the best; lower ones would give subnormal floats, which are very slow


def softmax(scores: Floats) -> Floats:
    """Along the last axis, in place."""
    scores -= scores.max(axis=-1, keepdims=True)
    np.exp(np.maximum(scores, LEAST_SCORE, out=scores), out=scores)
    scores *= 1 / scores.sum(axis=-1, keepdims=True)
    return scores


def standardise(x: Floats) -> tuple[Floats, Backward]:
    y, scales = standardised(x)
    return y, lambda dy: standardised_gradient(dy, y, scales)


def attend(
    queries: Floats, keys: Floats, values: Floats, bias: Floats, count: int
) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats, Floats]]]:
    """A head at a time, so that its scores stay in the processor's cache."""
    size = queries.shape[1] // count
    scale = np.float32(size**-0.5)
    queries, y = queries * scale, np.empty_like(queries)
    heads = [np.s_[:, first : first + size] for first in range(0, queries.shape[1], size)]

    def shares_of(head: tuple[slice, slice]) -> Floats:
        scores = queries[head] @ keys[head].T
        scores += bias
        return softmax(scores)

    kept: list[Floats] = []
    for head in heads:
        y[head] = (share := shares_of(head)) @ values[head]
        if share.size <= MOST_KEPT_SHARES:
            kept.append(share)

    def backward(dy: Floats) -> tuple[Floats, Floats, Floats]:
        dq, dk, dv = np.empty_like(queries), np.empty_like(keys), np.empty_like(values)
        for head, share in zip(heads, kept or map(shares_of, heads), strict=True):
            dscores = dy[head] @ values[head].T
            softmax_gradient(dscores, share)
            dq[head], dk[head], dv[head] = dscores @ keys[head], dscores.T @ queries[head], share.T @ dy[head]
        return dq * scale, dk, dv

    return y, backward


@dataclass(frozen=True, eq=False)
class Layers:
    """Whisper's weights are frozen. A backward function adds to the `gradients` by the factors."""

    frozen: Frozen
    factors: Factors
    gradients: dict[str, Floats]

    def linear(self, x: Floats, name: str) -> tuple[Floats, Backward]:
        down, up = self.factors[f"{name}.down"], self.factors[f"{name}.up"]
        narrow = x @ down

        def backward(dy: Floats) -> Floats:
            dnarrow = dy @ up.T
            self.gradients[f"{name}.up"] += narrow.T @ dy
            self.gradients[f"{name}.down"] += (dnarrow.T @ x).T
            return self.frozen.backward[name](dy, dnarrow, np.ascontiguousarray(down.T))

        return self.frozen.forward[name](x, narrow, up), backward

    def layer_norm(self, x: Floats, name: str) -> tuple[Floats, Backward]:
        gain, (y, backward) = self.frozen.rest[f"{name}.weight"], standardise(x)
        return y * gain + self.frozen.rest[f"{name}.bias"], lambda dy: backward(dy * gain)

    def feed_forward(self, x: Floats, layer: str) -> tuple[Floats, Backward]:
        normed, back_norm = self.layer_norm(x, f"{layer}.final_layer_norm")
        hidden, back_first = self.linear(normed, f"{layer}.fc1")
        slope = gelu_with_slope(hidden)
        y, back_second = self.linear(hidden, f"{layer}.fc2")
        return x + y, lambda dy: dy + back_norm(back_first(back_second(dy) * slope))

    def attention(
        self, x: Floats, name: str, bias: Floats, audio: tuple[Floats, Floats] | None = None
    ) -> tuple[Floats, Backward]:
        """Over `x` itself, or over `audio`: the encoder's states, and the array that sums their gradient."""
        normed, back_norm = self.layer_norm(x, f"{name}_layer_norm")
        memory = audio[0] if audio else normed
        queries, back_queries = self.linear(normed, f"{name}.q_proj")
        keys, back_keys = self.linear(memory, f"{name}.k_proj")
        values, back_values = self.linear(memory, f"{name}.v_proj")
        attended, back_attend = attend(queries, keys, values, bias, self.frozen.heads[name.partition(".")[0]])
        y, back_out = self.linear(attended, f"{name}.out_proj")

        def backward(dy: Floats) -> Floats:
            dq, dk, dv = back_attend(back_out(dy))
            dnormed = back_queries(dq)
            dmemory = audio[1] if audio else dnormed
            dmemory += back_keys(dk)
            dmemory += back_values(dv)
            return dy + back_norm(dnormed)

        return x + y, backward
