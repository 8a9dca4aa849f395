"""An adapter among the facts and arrays of a profile, or as a file of its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from idiolect_engine.adaptation.profile_format import Facts, pack, take_array, unpack
from idiolect_engine.errors import ProfileError
from idiolect_engine.languages import ENGLISH, NAMES
from idiolect_engine.whisper.adapter import STORED_FACTOR, Adapter, as_stored, factors_in

MOST_VALUE = 100.0  # of a factor or the bridge; training leaves them far smaller
MOST_SENTENCES = 20_000


class _AdapterFacts(Facts):
    whisper: str
    sentences: tuple[str, ...]
    language: str = ENGLISH


class _Facts(Facts):
    adapter: _AdapterFacts
    other_adapters: tuple[_AdapterFacts, ...] = ()


def adapter_parts(adapter: Adapter) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    facts, arrays = list[dict[str, Any]](), dict[str, np.ndarray]()
    for own in adapter.parts:
        name = "adapter" if own is adapter else f"adapter.{own.language}"
        arrays |= {f"{name}.values": own.values.astype(STORED_FACTOR), f"{name}.bridge": own.bridge}
        language = {} if own.language == ENGLISH else {"language": own.language}
        facts.append({"whisper": own.whisper, "sentences": own.sentences} | language)
    return {"adapter": facts[0]} | ({"other_adapters": facts[1:]} if adapter.others else {}), arrays


def take_adapter(facts: dict[str, Any], arrays: dict[str, np.ndarray]) -> Adapter:
    """Removes its arrays. Raises ProfileError."""
    known = _Facts.of(facts, "The adapter is damaged")
    others = tuple(_take(own, f"adapter.{own.language[:8]}", arrays) for own in known.other_adapters)
    return replace(_take(known.adapter, "adapter", arrays), others=others)


def _take(known: _AdapterFacts, name: str, arrays: dict[str, np.ndarray]) -> Adapter:
    if known.language not in NAMES:
        raise ProfileError("The adapter is damaged: it is for an unknown language.")
    values = take_array(arrays, f"{name}.values", "f", 1, "adapter")
    bridge = take_array(arrays, f"{name}.bridge", "f", 2, "adapter")
    try:
        factors_in(values, known.whisper)
    except ValueError as error:
        raise ProfileError(f"The adapter is damaged: {error}") from error
    is_small = all((abs(own) < MOST_VALUE).all() for own in (values, bridge))
    if len(known.sentences) > MOST_SENTENCES or not is_small:
        raise ProfileError("The adapter holds impossible numbers.")
    # Rounded now, or storing it would change its id, by which a store finds it.
    return Adapter(
        known.whisper, as_stored(values), bridge.astype(np.float32), known.sentences, known.language
    )


def adapter_to_bytes(adapter: Adapter) -> bytes:
    return pack(*adapter_parts(adapter))


def adapter_from_bytes(data: bytes) -> Adapter:
    return take_adapter(*unpack(data, "adapter"))
