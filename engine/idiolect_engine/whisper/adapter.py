"""A speaker's adapter: a low-rank addition to each of Whisper's linear layers (LoRA)."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Floats
from idiolect_engine.whisper.sizes import shape_of

# A layer named L adds `(x @ factors["L.down"]) @ factors["L.up"]` to its output.
Factors = Mapping[str, Floats]
STORED_FACTOR = np.float16


def adapted_layers(size: str) -> dict[str, tuple[int, int]]:
    """The inputs and outputs of each, by its name."""
    shape, found = shape_of(size), {}
    for stack, layers, hidden, attentions in (
        ("encoder", shape.encoder_layers, shape.encoder_hidden, ["self_attn"]),
        ("decoder", shape.decoder_layers, shape.decoder_hidden, ["self_attn", "encoder_attn"]),
    ):
        for layer in (f"{stack}.layers.{index}" for index in range(layers)):
            for attention, kind in product(attentions, ("q", "k", "v", "out")):
                found[f"{layer}.{attention}.{kind}_proj"] = (shape.width, shape.width)
            found |= {f"{layer}.fc1": (shape.width, hidden), f"{layer}.fc2": (hidden, shape.width)}
    return found


def factor_shapes(size: str, rank: int) -> dict[str, tuple[int, int]]:
    shapes: dict[str, tuple[int, int]] = {}
    for name, (inputs, outputs) in adapted_layers(size).items():
        shapes |= {f"{name}.down": (inputs, rank), f"{name}.up": (rank, outputs)}
    return shapes


def factors_in(values: Floats, size: str) -> dict[str, Floats]:
    """Views of an adapter's values, whose number gives the rank. Raises ValueError if no rank fits."""
    rank, rest = divmod(len(values), sum(map(math.prod, factor_shapes(size, 1).values())))
    if rest or not rank:
        raise ValueError(f"{len(values)} values are no adapter for Whisper {size}.")
    shapes = factor_shapes(size, rank)
    parts = np.split(values, np.cumsum(list(map(math.prod, shapes.values())))[:-1])
    return {name: part.reshape(shape) for (name, shape), part in zip(shapes.items(), parts, strict=True)}


def scaled(values: Floats, size: str, strength: float) -> Floats:
    """Of an adapter that adds this share of what the given one adds."""
    weaker = values.copy()
    for name, factor in factors_in(weaker, size).items():
        factor *= strength if name.endswith("up") else 1
    return weaker


def as_stored(values: Floats) -> Floats:
    """Rounded as a file rounds them, so that the adapter which is tested is the one that is kept."""
    return values.astype(STORED_FACTOR).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Adapter:
    whisper: str  # the size that it fits
    values: Floats  # the factors end to end, in the order of `factor_shapes`
    # [dimensions + 1, dimensions]: an affine map from the head's frames under this adapter back to where they
    # lie without it. So statistics, lessons and memos have one feature space, whichever adapter made them.
    bridge: Floats
    sentences: tuple[str, ...] = ()  # digests of those that it was trained on, which cannot test it
    # It is used in this language alone, so that tuning in one costs nothing in another.
    language: str = ENGLISH
    others: tuple["Adapter", ...] = ()  # for the speaker's other languages; a profile stores all as one

    @property
    def parts(self) -> tuple["Adapter", ...]:
        return self, *self.others

    def for_language(self, language: str) -> "Adapter | None":
        return next((own for own in self.parts if own.language == language), None)

    def beside(self, earlier: "Adapter | None") -> "Adapter":
        """With the earlier one's parts for other languages. Any for English comes first."""
        parts = {
            own.language: replace(own, others=())
            for own in (*(earlier.parts if earlier else ()), *self.parts)
        }
        first, *others = sorted(parts.values(), key=lambda own: (own.language != ENGLISH, own.language))
        return replace(first, others=tuple(others))

    @cached_property
    def factors(self) -> Factors:
        return factors_in(self.values, self.whisper)

    @cached_property
    def id(self) -> str:
        more = [self.language] * (self.language != ENGLISH) + [own.id for own in self.others]
        facts = json.dumps([self.whisper, self.sentences, *more]).encode()
        return hashlib.sha256(facts + self.bridge.tobytes() + self.values.tobytes()).hexdigest()[:24]
