"""The bytes of a stored profile, memo or adapter.

MAGIC, the format version and the body's CRC-32 (both u32, little-endian), then the body: a safetensors
file with the arrays, and under `facts` the rest as zlib-compressed JSON.
"""

import json
import zlib
from typing import Annotated, Any, Self

import numpy as np
import safetensors.numpy
from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from idiolect_engine.errors import ProfileError

MAGIC = b"IDIOLECT"
# 2 adds the adapter, 3 forms and word samples, and 4 tells learned words from the speaker's own.
FORMAT_VERSION = 4
MOST_FACT_BYTES = 10_000_000  # full lists fit, even if JSON escapes every character

ModelId = Annotated[str, Field(max_length=300)]  # a file's name and a hash


class Facts(BaseModel):
    """A subclass gives the type of each fact. Those that it does not name are passed over."""

    @classmethod
    def of(cls, facts: dict[str, Any], complaint: str) -> Self:
        try:
            return cls.model_validate(facts)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"]))
            raise ProfileError(f"{complaint}, at `{place}`. {problem['msg']}.") from error


def take_array(arrays: dict[str, np.ndarray], name: str, kind: str, axes: int, owner: str) -> np.ndarray:
    """Removes it. `kind` is NumPy's letter: "f" for floats and "i" for integers."""
    if (array := arrays.pop(name, None)) is None:
        raise ProfileError(f"The {owner} is damaged: its array `{name}` is missing.")
    if array.dtype.kind != kind or array.ndim != axes:
        raise ProfileError(f"The {owner} is damaged: its array `{name}` has the wrong type or shape.")
    return array


def pack(facts: dict[str, Any], arrays: dict[str, np.ndarray], version: int = FORMAT_VERSION) -> bytes:
    packed = np.frombuffer(zlib.compress(json.dumps(facts, ensure_ascii=False).encode()), np.uint8)
    body = safetensors.numpy.save({"facts": packed, **arrays})
    return MAGIC + version.to_bytes(4, "little") + zlib.crc32(body).to_bytes(4, "little") + body


def format_of(data: bytes) -> int:
    return int.from_bytes(data[8:12], "little")


def unpack(data: bytes, owner: str = "profile") -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """`owner` is what the messages call it."""
    if data[:8] != MAGIC:
        raise ProfileError(f"This is not an Idiolect {owner}.")
    version, body = format_of(data), data[16:]
    if version > FORMAT_VERSION:
        raise ProfileError(
            f"The {owner} has format {version} and this release reads up to {FORMAT_VERSION}: "
            "upgrade Idiolect."
        )
    if zlib.crc32(body) != int.from_bytes(data[12:16], "little"):
        raise ProfileError(f"The {owner} is damaged: its checksum does not match.")
    try:
        arrays = safetensors.numpy.load(body)
    except (safetensors.SafetensorError, KeyError, TypeError, ValueError) as error:
        raise ProfileError(f"The {owner} is damaged: its arrays cannot be read.") from error
    packed = take_array(arrays, "facts", "u", 1, owner).tobytes()
    try:
        # Unlike json's, this parser refuses half a surrogate pair, which could never be written again.
        facts = from_json(zlib.decompressobj().decompress(packed, MOST_FACT_BYTES))
    except (zlib.error, ValueError):
        facts = None
    if not isinstance(facts, dict):
        raise ProfileError(
            f"The {owner} is damaged: its facts are not {MOST_FACT_BYTES:,} bytes or less of JSON."
        )
    return facts, arrays
