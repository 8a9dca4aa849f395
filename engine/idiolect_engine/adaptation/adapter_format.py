"""An adapter among the facts and arrays of a profile, or as a file of its own."""

from typing import Any

import numpy as np

from idiolect_engine.adaptation.profile_format import pack, unpack
from idiolect_engine.errors import ProfileError
from idiolect_engine.whisper.adapter import STORED_FACTOR, Adapter, factors_in

ADAPTER_FORMAT = 2
MOST_VALUE = 100.0  # of a factor or the bridge; training leaves them far smaller
MOST_SENTENCES = 20_000


def adapter_parts(adapter: Adapter) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    facts = {"adapter": {"whisper": adapter.whisper, "sentences": adapter.sentences}}
    return facts, {"adapter.values": adapter.values.astype(STORED_FACTOR), "adapter.bridge": adapter.bridge}


def take_adapter(facts: dict[str, Any], arrays: dict[str, np.ndarray]) -> Adapter:
    """Removes its arrays. Raises ProfileError."""
    try:
        whisper, sentences = facts["adapter"]["whisper"], tuple(map(str, facts["adapter"]["sentences"]))
        values, bridge = (arrays.pop(f"adapter.{name}").astype(np.float32) for name in ("values", "bridge"))
        factors_in(values, whisper)
    except (KeyError, TypeError, ValueError) as error:
        raise ProfileError(f"The profile's adapter is damaged: {error!r}.") from error
    if len(sentences) > MOST_SENTENCES or not all((abs(own) < MOST_VALUE).all() for own in (values, bridge)):
        raise ProfileError("The profile's adapter holds impossible numbers.")
    return Adapter(whisper, values, bridge, sentences)


def adapter_to_bytes(adapter: Adapter) -> bytes:
    return pack(*adapter_parts(adapter), ADAPTER_FORMAT)


def adapter_from_bytes(data: bytes) -> Adapter:
    return take_adapter(*unpack(data))
