"""Awkward values, and ways to put them into text, JSON, arrays and bytes."""

import copy
import json
import math
import zlib

import numpy as np
import safetensors.numpy

from idiolect_engine.adaptation.profile_format import MAGIC

WORDS = [
    "yes", "no", "open", "the", "door", "Zoë", "kubectl", "C#", "#MeToo", "3M", "-ish", "o'clock", "Dr.",
    "1980", "$5 million", "3rd", "1/2", "10:30", "5.", "a@b.org", "x.com/a", "B2B", "U.S.", "20 mg", "1e9",
    "IV", "50%", "007", "1,000.5", "'", "a'", "'''a", "hmm", "-", "&", "…", "x_y", "5 March", "£3.50", "1-2",
]  # fmt: skip
ODD_CHARACTERS = (
    "\0\t\n\r\x0b\x0c\x1a\x1c\x7f\x85\xa0\xad\u200b\u2028\u202e\ufeff\ufffd\u0301\ud800\udfff"
    "²½٣৪①Ⅷßİıǆﬃ＄５中я😀\"'\\,;|#*•<>[](){}/=+-._$%:@ 09aZ"
)
NUMBERS = [
    0, 1, -1, 2, 0.5, -0.0, 1e-320, 255, 8000, 44_100, 192_000, 2**31, 2**53, 2**62 - 1, 2**63, 2**64,
    -(2**63), 9e8, 9e11, 1e308, -1e308, 10**400, math.inf, -math.inf, math.nan,
]  # fmt: skip
DTYPES = ["f2", "f4", "f8", "i1", "u1", "i4", "i8", "u8", "?", "c8"]


def text(random):
    match random.randrange(8):
        case 0:
            return "".join(random.choices(ODD_CHARACTERS, k=random.randrange(4)))
        case 1:
            return random.choice([*WORDS, *ODD_CHARACTERS]) * random.choice([2, 20, 99, 101, 400, 5000])
        case 2:
            return chr(random.randrange(random.choice([0x250, 0x3000, 0x110000]))) + random.choice(WORDS)
        case 3:
            return "".join(random.choices([*WORDS, *ODD_CHARACTERS], k=random.randint(2, 5)))
    return " ".join(random.choices(WORDS, k=random.randint(1, 3)))


def value(random, depth=0):
    match random.randrange(9 if depth < 3 else 7):
        case 0:
            return random.choice([None, True, False, [], {}, ""])
        case 1 | 2 | 3:
            return random.choice(NUMBERS)
        case 4 | 5 | 6:
            return text(random)
        case 7:
            return [value(random, depth + 1) for _ in range(random.randint(1, 3))]
    return {text(random): value(random, depth + 1)}


def changed_json(random, document, change_string=None):
    """A copy with one place changed, more often than not to a value of the same type."""
    if isinstance(document, dict | list) and document and random.random() < 0.96:
        document = copy.copy(document)
        key = random.choice(list(document) if isinstance(document, dict) else range(len(document)))
        match random.randrange(20):
            case 0:
                del document[key]
            case 1 if isinstance(document, list):
                document += [document[key]] * random.choice([1, 3, 50])
            case 1:
                document[random.choice([text(random), str(random.choice(NUMBERS))])] = document[key]
            case _:
                document[key] = changed_json(random, document[key], change_string)
        return document
    if isinstance(document, str) and random.random() < 0.8:
        return (change_string and change_string(random, document)) or text(random)
    if isinstance(document, int | float) and random.random() < 0.8:
        return random.choice(NUMBERS)
    return value(random)


def changed_bytes(random, data, within=None):
    data = bytearray(data)
    for _ in range(random.randint(1, 3)):
        start = random.randint(0, min(len(data), within or len(data)))
        patch = random.choice([random.randbytes(1), random.randbytes(4), b"\xff" * 4, b"9", b"0", b"-", b""])
        data[start : start + random.choice([len(patch), len(patch), 0, 9, len(data)])] = patch
    return bytes(data)


def changed_array(random, array):
    with np.errstate(all="ignore"):
        number = np.float64(random.choice([0, 1, -1, -2, 1e-30, 99, -99, 6e4, 9e8, -9e8, math.inf, math.nan]))
        match random.randrange(8):
            case 0:
                return array.astype(random.choice(DTYPES))
            case 1:
                flat = array.ravel()
                shapes = [flat, flat[:, None], flat[None], flat[:0], flat[1:], np.tile(flat, 2), array.T]
                return random.choice([*shapes, np.zeros((), array.dtype), np.zeros((2**40, 0), array.dtype)])
            case 2:
                return np.full(array.shape, number).astype(array.dtype)
            case 3:
                return (array * number).astype(array.dtype)
            case 4:
                noise = np.random.default_rng(random.randrange(256)).uniform(-1, 1, array.shape)
                return (noise * number).astype(array.dtype)
        array = array.copy()
        if array.size:
            array.flat[random.randrange(array.size)] = number.astype(array.dtype)
        return array


def changed_packed(random, data):
    """A profile, memo or adapter with other facts, arrays or bytes, and a checksum that matches."""
    arrays = safetensors.numpy.load(data[16:])
    facts, head = json.loads(zlib.decompress(arrays.pop("facts").tobytes())), data[:12]
    for _ in range(random.choice([1, 1, 2, 3])):
        name, how = random.choice(sorted(arrays) or ["counts"]), random.randrange(16)
        if how < 9:
            facts = changed_json(random, facts)
        elif how < 14 and name in arrays:
            arrays[name] = changed_array(random, arrays[name])
        elif how == 14:
            arrays[random.choice(["extra", "frames", "adapter.values"])] = arrays.pop(name, np.zeros(1))
    written = json.dumps(facts).encode()
    how = random.randrange(32)
    if how == 0:
        written = random.choice(
            [b"[" * 100_000, b" " * 5_000_000, b"9" * 5000, changed_bytes(random, written)]
        )
    packed = changed_bytes(random, zlib.compress(written)) if how == 1 else zlib.compress(written)
    arrays = {name: np.array(array, order="C") for name, array in arrays.items()}
    body = safetensors.numpy.save(arrays | {"facts": np.frombuffer(packed, np.uint8)})
    if how in (2, 3):
        body = changed_bytes(random, body, within=600)  # the header, with the shapes and offsets
    elif how == 4:
        body = body.replace(
            *random.choice([(b'"F32"', b'"U32"'), (b'"U8",', b'"F4",'), (b'"F16"', b'"I16"')])
        )
    elif how == 5:
        head = MAGIC + random.randbytes(1) + bytes(3)
    data = head + zlib.crc32(body).to_bytes(4, "little") + body
    return changed_bytes(random, data, within=20) if how == 6 else data


def saved(random, written):
    """As some editor might save the text, and now and then damaged."""
    written = written.replace("\n", random.choice(["\n", "\n", "\r\n", "\r"]))
    encoding = random.choice([*["utf-8"] * 8, "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
    data = written.encode(encoding, "replace")
    return changed_bytes(random, data) if random.random() < 0.1 else data
