"""The bytes of a stored profile, memo or adapter.

MAGIC, the format version and the body's CRC-32 (both u32, little-endian), then the body: a safetensors
file with the arrays, and under `facts` the rest as zlib-compressed JSON.
"""

import json
import zlib
from typing import Any

import numpy as np
import safetensors.numpy

from idiolect_engine.errors import ProfileError

MAGIC = b"IDIOLECT"
# 2 adds the adapter, and 3 forms and word samples. Data is written in the earliest that can hold it.
FORMAT_VERSION = 3
MOST_FACT_BYTES = 2_000_000


def pack(facts: dict[str, Any], arrays: dict[str, np.ndarray], version: int = 1) -> bytes:
    packed = np.frombuffer(zlib.compress(json.dumps(facts, ensure_ascii=False).encode()), np.uint8)
    body = safetensors.numpy.save({"facts": packed, **arrays})
    return MAGIC + version.to_bytes(4, "little") + zlib.crc32(body).to_bytes(4, "little") + body


def unpack(data: bytes) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    if data[:8] != MAGIC:
        raise ProfileError("This is not an Idiolect profile.")
    version, body = int.from_bytes(data[8:12], "little"), data[16:]
    if version > FORMAT_VERSION:
        raise ProfileError(
            f"The profile has format {version} and this release reads up to {FORMAT_VERSION}: "
            "upgrade Idiolect."
        )
    if zlib.crc32(body) != int.from_bytes(data[12:16], "little"):
        raise ProfileError("The profile is damaged: its checksum does not match.")
    try:
        arrays = safetensors.numpy.load(body)
        return json.loads(
            zlib.decompressobj().decompress(arrays.pop("facts").tobytes(), MOST_FACT_BYTES)
        ), arrays
    except (
        safetensors.SafetensorError,
        zlib.error,
        KeyError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise ProfileError(f"The profile is damaged: {error!r}.") from error
