"""The published Whispers, and the name under which an adapter knows any other."""

import re
from typing import NamedTuple


class Shape(NamedTuple):
    width: int
    encoder_layers: int
    decoder_layers: int
    encoder_hidden: int  # the width inside a feed-forward layer
    decoder_hidden: int


SIZES = {
    "tiny": Shape(384, 4, 4, 1536, 1536),
    "base": Shape(512, 6, 6, 2048, 2048),
    "small": Shape(768, 12, 12, 3072, 3072),
    "large": Shape(1280, 32, 4, 5120, 5120),
}
CUSTOM_SIZE = re.compile(r"([1-9]\d{0,4})-([1-9]\d?)-([1-9]\d?)-(\d{1,5})-(\d{1,5})-[0-9a-f]{20}")


def repository_of(size: str) -> str:
    return "openai/whisper-large-v3-turbo" if size == "large" else f"openai/whisper-{size}"


def custom_size(shape: Shape, digest: str) -> str:
    """It spells out the shape, so that an adapter can be checked without the checkpoint."""
    return "-".join(map(str, (*shape, digest)))


def nearest_size(size: str) -> str:
    """The one of SIZES whose fitted numbers a checkpoint takes. Whisper medium is nearest to large."""
    return min(reversed(SIZES), key=lambda own: abs(SIZES[own].width - shape_of(size).width))


def shape_of(size: str) -> Shape:
    """Raises ValueError for what is neither one of SIZES nor a `custom_size`."""
    if match := CUSTOM_SIZE.fullmatch(size):
        return Shape(*map(int, match.groups()))
    if size not in SIZES:
        raise ValueError(f"It is for an unknown size of Whisper, {size[:40]!r}.")
    return SIZES[size]
