"""The memory that a training needs, and whether the machine has it."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

from idiolect_engine.errors import TuningError
from idiolect_engine.trainer.network import KEPT_FRAMES
from idiolect_engine.whisper.adapter import adapted_layers
from idiolect_engine.whisper.economy import MAX_FRAMES
from idiolect_engine.whisper.sizes import shape_of

CONTROL_GROUP = Path("/sys/fs/cgroup")  # where a container's limit is, which psutil does not know
VOCABULARY = 50_000
SPARE_BYTES = 300_000_000  # for the recordings, the kernels and what the allocator cannot reuse


def weight_bytes(size: str) -> int:
    """Of one copy of the linear layers in int8."""
    return sum(map(math.prod, adapted_layers(size).values()))


def training_bytes(size: str) -> int:
    """At most, which is for an example of 30 s, and beside the recogniser's own."""
    shape = shape_of(size)
    of_layer = 8 * shape.width + 2 * shape.encoder_hidden  # floats of a frame, kept for the way back
    always = of_layer + (shape.encoder_layers + 2 * shape.decoder_layers) * shape.width
    kept = KEPT_FRAMES * shape.encoder_layers * of_layer + MAX_FRAMES * always
    copies = 3  # of the weights: forward, backward, and in the gate's graphs that take an adapter
    return copies * weight_bytes(size) + 5 * VOCABULARY * shape.width + 4 * kept + SPARE_BYTES


def free_bytes() -> int:
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):  # there is no limit
        used = dict(line.split() for line in (CONTROL_GROUP / "memory.stat").read_text().splitlines())["anon"]
        free = min(free, int((CONTROL_GROUP / "memory.max").read_text()) - int(used))
    return free


def require_memory(needed: int) -> None:
    if needed > (free := free_bytes()):
        raise TuningError(
            f"This tuning needs {needed / 1e9:.1f} GB more memory, and only {free / 1e9:.1f} GB are free. "
            "Close other programs, use a smaller --model, or run `idiolect worker` on a larger machine."
        )
