"""Uncompressed samples: integers, floats and the two telephone laws."""

import functools
import sys
from dataclasses import dataclass
from typing import Literal

import av
import numpy as np

from idiolect_engine.audio.inbox import Block, Decoder, Inbox
from idiolect_engine.errors import AudioError
from idiolect_engine.units import Floats

MIN_RATE, MAX_RATE = 8_000, 192_000
MAX_CHANNELS = 256
BLOCK_BYTES = 1 << 16

# "padded" is 24 bits in the low bytes of four, as ALSA writes S24_LE.
Kind = Literal["signed", "unsigned", "padded", "float", "mulaw", "alaw"]
RAW_ENCODINGS: dict[str, tuple[Kind, int]] = {
    "s16le": ("signed", 2),
    "f32le": ("float", 4),
    "mulaw": ("mulaw", 1),
    "alaw": ("alaw", 1),
}


def check_shape(rate: int, channels: int) -> None:
    if not isinstance(rate, int | np.integer) or not MIN_RATE <= rate <= MAX_RATE:
        raise AudioError(f"The sample rate is {rate!r} Hz; it must be from {MIN_RATE} to {MAX_RATE}.")
    if not isinstance(channels, int | np.integer) or not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(f"The audio has {channels!r} channels; it must have from 1 to {MAX_CHANNELS}.")


@dataclass(frozen=True)
class PcmFormat:
    kind: Kind
    width: int  # bytes in one sample of one channel
    rate: int
    channels: int
    order: Literal["<", ">"] = "<"

    def __post_init__(self) -> None:
        check_shape(self.rate, self.channels)

    @classmethod
    def named(cls, encoding: str, rate: int, channels: int) -> "PcmFormat":
        if encoding not in RAW_ENCODINGS:
            raise AudioError(f"Unknown encoding {encoding!r}; use one of {', '.join(RAW_ENCODINGS)}.")
        return cls(*RAW_ENCODINGS[encoding], rate, channels)

    @property
    def frame_bytes(self) -> int:
        return self.width * self.channels

    def decode(self, data: bytes) -> Block:
        return Block(self._values(data).reshape(-1, self.channels).T, self.rate)

    def _values(self, data: bytes) -> Floats:
        if self.kind in ("mulaw", "alaw"):
            return _law_table(self.kind)[np.frombuffer(data, np.uint8)]
        if self.kind == "padded":
            return full_scale(np.frombuffer(data, f"{self.order}i4") << 8)
        if self.width in (1, 2, 4, 8):
            letter = {"signed": "i", "unsigned": "u", "float": "f"}[self.kind]
            return full_scale(np.frombuffer(data, f"{self.order}{letter}{self.width}"))
        # NumPy has no integer of this width; the top three bytes hold all that float32 can.
        octets = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        widened = np.zeros((len(octets), 4), np.uint8)
        widened[:, 1:] = octets[:, -3:] if self.order == "<" else octets[:, 2::-1]
        return full_scale(widened.view("<i4").ravel())


def full_scale(values: np.ndarray) -> Floats:
    """Samples of any NumPy type as float32, with full scale at 1.0."""
    if values.dtype == np.float32:
        return values
    if values.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype(np.float32)
    scaled = values.astype(np.float32) * np.float32(2.0 ** (1 - 8 * values.itemsize))
    return scaled - np.float32(1) if values.dtype.kind == "u" else scaled


def decode_pcm(inbox: Inbox, pcm: PcmFormat, size: int = sys.maxsize) -> Decoder:
    """Decodes the whole frames in the next `size` bytes."""
    while size >= pcm.frame_bytes:
        data = yield from inbox.take(min(size, BLOCK_BYTES), pcm.frame_bytes)
        if not data:
            return
        size -= len(data)
        yield pcm.decode(data)


def packet_of(data: bytes) -> av.Packet:
    """Decoders may read past a packet's end. Made from a size it is padded for that, but not from bytes."""
    packet = av.Packet(len(data))
    packet.update(data)
    return packet


@functools.cache
def _law_table(law: str) -> Floats:
    codec = av.CodecContext.create(f"pcm_{law}", "r")
    assert isinstance(codec, av.AudioCodecContext)
    codec.sample_rate, codec.layout = MIN_RATE, "mono"
    (frame,) = codec.decode(packet_of(bytes(range(256))))
    return full_scale(frame.to_ndarray()[0])
