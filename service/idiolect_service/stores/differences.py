"""A profile as its difference from another, its *base*. Nothing is rounded.

An utterance changes few Gaussians, and fading scales all of them alike. So each row of statistics is
predicted from the base's, and what is stored is how far the bits of its floats lie from the prediction's.
The words and sentences are compressed with the base's as the dictionary.
"""

import json
import math
import zlib
from typing import Any, NamedTuple

import numpy as np
import zstandard

from idiolect_engine.adaptation.profile_format import MOST_FACT_BYTES, format_of, pack, unpack
from idiolect_engine.errors import ProfileError

DIFFERENCE_FORMAT = 1
MOST_NUMBERS = 50_000_000
TEXT_WINDOW_LOG = 22  # spans two profiles' facts


class Contents(NamedTuple):
    """A profile's bytes, unpacked."""

    facts: dict[str, Any]
    arrays: dict[str, np.ndarray]
    format: int

    @classmethod
    def of(cls, data: bytes) -> "Contents":
        return cls(*unpack(data), format_of(data))

    def to_bytes(self) -> bytes:
        return pack(*self)


def difference(profile: Contents, base: Contents) -> bytes:
    """What learning cannot have made, such as an array of another type, stays whole."""
    try:
        return _difference(profile, base)
    except (KeyError, TypeError, ValueError):
        return profile.to_bytes()


def _difference(profile: Contents, base: Contents) -> bytes:
    text = _text(profile)
    # The factor is stored, since `exp` may round differently on the machine that reads it.
    scale = float(np.float32(math.exp(min(max(profile.facts["fade"] - base.facts["fade"], -20), 20))))
    parts = {"text": _text_compressor(base).compress(text)}
    spare = {name: _spare_bits(array) for name, array in profile.arrays.items()}
    for name, array in profile.arrays.items():
        predicted = _predicted(base, name, array.shape, scale)
        parts |= _encoded(name, _shortened(_bits(array), spare[name]), _shortened(predicted, spare[name]))
    facts = {
        "difference": DIFFERENCE_FORMAT,
        "format": profile.format,
        "scale": scale,
        "shapes": {name: array.shape for name, array in profile.arrays.items()},
        "spare": spare,
        "checksum": _checksum(text, profile.arrays),
    }
    return pack(facts, {name: np.frombuffer(part, np.uint8) for name, part in parts.items()})


def restored(data: bytes, base: Contents) -> Contents:
    """Raises ProfileError if the difference is damaged, or has another base."""
    facts, parts = unpack(data)
    if "difference" not in facts:
        return Contents.of(data)
    try:
        if facts["difference"] > DIFFERENCE_FORMAT:
            raise ProfileError("An earlier version was stored by a newer release: upgrade Idiolect.")
        text = _inflated(parts["text"], MOST_FACT_BYTES, _dictionary(base))
        if sum(map(math.prod, facts["shapes"].values())) > MOST_NUMBERS:
            raise ValueError("it is larger than any profile")
        arrays = {}
        for name, shape in facts["shapes"].items():
            predicted, spare = _predicted(base, name, tuple(shape), facts["scale"]), facts["spare"][name]
            bits = _decoded(name, parts, _shortened(predicted, spare)) << spare
            arrays[name] = bits.view(np.float32).reshape(shape)
        if _checksum(text, arrays) != facts["checksum"]:
            raise ValueError("its checksum does not match")
        return Contents(json.loads(text), arrays, facts["format"])
    except (zstandard.ZstdError, KeyError, IndexError, TypeError, ValueError) as error:
        raise ProfileError(f"An earlier version is damaged: {error}.") from error


def _bits(array: np.ndarray) -> np.ndarray:
    """As rows."""
    if array.dtype != np.float32 or array.ndim > 2:
        raise ValueError("statistics are vectors or matrices of float32")
    return np.ascontiguousarray(np.atleast_2d(array)).view(np.int32)


def _spare_bits(array: np.ndarray) -> int:
    """The low ones that every number has as zeros, as those of a profile that fades do."""
    used = int(np.bitwise_or.reduce(_bits(array), axis=None)) | 1 << 16
    return (used & -used).bit_length() - 1


def _shortened(bits: np.ndarray, spare: int) -> np.ndarray:
    return (bits + np.int32(1 << spare >> 1)) >> spare


def _predicted(base: Contents, name: str, shape: tuple[int, ...], scale: float) -> np.ndarray:
    own = base.arrays.get(name)
    if own is None or own.shape != shape or own.dtype != np.float32:  # of another model
        return _bits(np.zeros(shape, np.float32))
    # Only ordinary numbers are multiplied, as processors differ over the others.
    is_ordinary = (np.abs(own) > 1e-20) & (np.abs(own) < 1e20)
    return _bits(np.where(is_ordinary, own, np.float32(0)) * np.float32(scale))


def _encoded(name: str, bits: np.ndarray, predicted: np.ndarray) -> dict[str, bytes]:
    """Rows that changed alike go together, and so do bytes of the same weight, which compresses best."""
    is_empty = np.count_nonzero(bits, axis=1) == 0  # a Gaussian that only the base has heard
    steps = np.where(is_empty[:, None], 0, bits - predicted)
    unsigned = ((steps << 1) ^ (steps >> 31)).astype("<u4")
    kinds = np.where(is_empty, 0, 1 + (unsigned.max(axis=1, initial=0) > 255)).astype(np.uint8)
    compress = zstandard.ZstdCompressor(1).compress
    parts = {f"{name}.kinds": compress(kinds.tobytes())}
    parts[f"{name}.near"] = compress(unsigned[kinds == 1].astype(np.uint8).tobytes())
    planes = unsigned[kinds == 2].view(np.uint8).reshape(-1, 4)
    return parts | {f"{name}.far{place}": compress(planes[:, place].tobytes()) for place in range(4)}


def _decoded(name: str, parts: dict[str, np.ndarray], predicted: np.ndarray) -> np.ndarray:
    def part(suffix: str) -> np.ndarray:
        return np.frombuffer(_inflated(parts[f"{name}.{suffix}"], predicted.size + 1), np.uint8)

    kinds, unsigned = part("kinds"), np.zeros(predicted.shape, "<u4")
    far = np.stack([part(f"far{place}") for place in range(4)], axis=1).view("<u4")
    for kind, values in ((1, part("near")), (2, far)):
        unsigned[kinds == kind] = values.reshape(unsigned[kinds == kind].shape)
    steps = ((unsigned >> 1) ^ -(unsigned & 1)).astype(np.int32)
    return np.where(kinds[:, None] == 0, np.int32(0), predicted + steps)


def _text(profile: Contents) -> bytes:
    return json.dumps(profile.facts, ensure_ascii=False).encode()


def _dictionary(base: Contents) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(_text(base), zstandard.DICT_TYPE_RAWCONTENT)


def _text_compressor(base: Contents) -> zstandard.ZstdCompressor:
    settings = zstandard.ZstdCompressionParameters.from_level(3, window_log=TEXT_WINDOW_LOG)
    return zstandard.ZstdCompressor(dict_data=_dictionary(base), compression_params=settings)


def _inflated(part: np.ndarray, most: int, dictionary: zstandard.ZstdCompressionDict | None = None) -> bytes:
    return zstandard.ZstdDecompressor(dictionary).stream_reader(part.tobytes()).read(most)


def _checksum(text: bytes, arrays: dict[str, np.ndarray]) -> int:
    checksum = zlib.crc32(text)
    for name in sorted(arrays):
        checksum = zlib.crc32(arrays[name].tobytes(), checksum)
    return checksum
