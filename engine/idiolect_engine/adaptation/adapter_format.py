"""An adapter among the facts and arrays of a profile, or as a file of its own."""

from typing import Any

import numpy as np

from idiolect_engine.adaptation.profile_format import Facts, pack, take_array, unpack
from idiolect_engine.errors import ProfileError
from idiolect_engine.whisper.adapter import STORED_FACTOR, Adapter, as_stored, factors_in

MOST_VALUE = 100.0  # of a factor or the bridge; training leaves them far smaller
MOST_SENTENCES = 20_000


class _AdapterFacts(Facts):
    whisper: str
    sentences: tuple[str, ...]


class _Facts(Facts):
    adapter: _AdapterFacts


def adapter_parts(adapter: Adapter) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    facts = {"adapter": {"whisper": adapter.whisper, "sentences": adapter.sentences}}
    return facts, {"adapter.values": adapter.values.astype(STORED_FACTOR), "adapter.bridge": adapter.bridge}


def take_adapter(facts: dict[str, Any], arrays: dict[str, np.ndarray]) -> Adapter:
    """Removes its arrays. Raises ProfileError."""
    known = _Facts.of(facts, "The adapter is damaged").adapter
    values = take_array(arrays, "adapter.values", "f", 1, "adapter")
    bridge = take_array(arrays, "adapter.bridge", "f", 2, "adapter")
    try:
        factors_in(values, known.whisper)
    except ValueError as error:
        raise ProfileError(f"The adapter is damaged: {error}") from error
    is_small = all((abs(own) < MOST_VALUE).all() for own in (values, bridge))
    if len(known.sentences) > MOST_SENTENCES or not is_small:
        raise ProfileError("The adapter holds impossible numbers.")
    # Rounded now, or storing it would change its id, by which a store finds it.
    return Adapter(known.whisper, as_stored(values), bridge.astype(np.float32), known.sentences)


def adapter_to_bytes(adapter: Adapter) -> bytes:
    return pack(*adapter_parts(adapter))


def adapter_from_bytes(data: bytes) -> Adapter:
    return take_adapter(*unpack(data, "adapter"))
