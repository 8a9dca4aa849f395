"""The frames of AMR. A phone codes a pause as comfort noise or as nothing, and FFmpeg decodes neither."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idiolect_engine.audio.inbox import Block

FRAMES_PER_SECOND = 50
COMFORT_NOISE_BYTES = 6


class Amr(NamedTuple):
    rate: int
    speech_bytes: tuple[int, ...]  # of a frame, by its type. The next type is comfort noise

    def frames(self, packet: bytes) -> Iterator[bytes | None]:
        """None for a frame with no speech. A 3GP file has several in one packet."""
        at = 0
        while at < len(packet):
            kind = packet[at] >> 3 & 15
            if kind < len(self.speech_bytes):
                yield packet[at : at + self.speech_bytes[kind]]
                at += self.speech_bytes[kind]
            else:
                yield None
                at += COMFORT_NOISE_BYTES if kind == len(self.speech_bytes) else 1

    def silence(self) -> Block:
        return Block(np.zeros((1, self.rate // FRAMES_PER_SECOND), np.float32), self.rate)


# By the name of FFmpeg's decoder.
AMR = {
    "amrnb": Amr(8000, (13, 14, 16, 18, 20, 21, 27, 32)),
    "amrwb": Amr(16_000, (18, 24, 33, 37, 41, 47, 51, 59, 61)),
}
