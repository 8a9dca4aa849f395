"""Adapters, as a store keeps them and as part of an imported profile."""

import math
from functools import cache

import numpy as np

from idiolect_engine.adaptation.adapter_format import adapter_from_bytes, adapter_to_bytes
from idiolect_engine.whisper.adapter import Adapter, factor_shapes
from tests.fuzz.models import assert_recognises, recogniser
from tests.fuzz.mutation import changed_packed


@cache
def original(whisper):
    size = sum(map(math.prod, factor_shapes(whisper, 1).values()))
    dimensions = recogniser("tiny").new_profile().statistics.sums.shape[1]
    values = np.random.default_rng(0).normal(0, 0.01, size).astype(np.float32)
    return adapter_to_bytes(
        Adapter(whisper, values, np.eye(dimensions + 1, dimensions, dtype=np.float32), ("0a1b", "2c3d"))
    )


def generate(random):
    return changed_packed(random, original(random.choice(["tiny", "tiny", "base"])))


def read(data):
    adapter = adapter_from_bytes(data)
    # A store finds an adapter by its id.
    assert adapter_from_bytes(adapter_to_bytes(adapter)).id == adapter.id
    tiny = recogniser("tiny")
    profile = tiny.import_profile(tiny.new_profile().with_adapter(adapter).to_bytes())
    return lambda: assert_recognises("tiny", profile)
