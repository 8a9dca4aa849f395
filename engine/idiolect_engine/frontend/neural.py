"""Whisper's frozen encoder, then the trained head."""

import copy
from typing import Any

import numpy as np

from idiolect_engine.frontend.head import CONTEXT_FRAMES, Head
from idiolect_engine.units import Floats, Samples
from idiolect_engine.whisper.adapter import Adapter
from idiolect_engine.whisper.encoder import Encoded, Encoder, EncoderStream
from idiolect_engine.whisper.encoder_sections import Memory, encode_section


class NeuralFrontEnd:
    def __init__(self, encoder: Encoder, head: Head, stream_head: Head | None = None) -> None:
        self.encoder, self.head = encoder, head
        self._streaming = encoder, head, stream_head or head

    def adapted(self, adapter: Adapter) -> "NeuralFrontEnd":
        """For whole utterances, whose encoding the writer shares. Streamed frames stay as they are."""
        view = copy.copy(self)
        view.encoder, view.head = self.encoder.adapted(adapter.factors), self.head.followed_by(adapter.bridge)
        return view

    def whole(self, samples: Samples) -> tuple[Floats, Encoded]:
        encoded = self.encoder.encode(samples)
        return self.head.project(encoded.features, streaming=False), encoded

    def section(self, samples: Samples, earlier: Any) -> tuple[Floats, Encoded, Memory]:
        """`earlier` is the memory that it gave for the section before, if there is one."""
        encoded, memory = encode_section(self.encoder, samples, earlier)
        return self.head.project(encoded.features, streaming=False), encoded, memory

    def stream(self) -> "FrameStream":
        return FrameStream(*self._streaming)

    def knowing(self, frames: float, channel_sums: Floats) -> "NeuralFrontEnd":
        return self


class FrameStream:
    def __init__(self, encoder: Encoder, head: Head, stream_head: Head) -> None:
        self._encoder, self._head, self._stream_head = EncoderStream(encoder), head, stream_head
        self._features = np.zeros((0, encoder.feature_size), np.float32)  # of the last block, and around it
        self._block = slice(0, 0)
        self.ahead = np.zeros((0, len(head.weights["output.bias"])), np.float32)

    def has_block(self, samples: Samples) -> bool:
        return len(samples) >= self._encoder.samples_needed

    def next_block(self, samples: Samples) -> Floats:
        earlier = self._features[: self._block.stop][-CONTEXT_FRAMES:]
        settled, ahead = self._encoder.next_block(samples)
        self._features = np.concatenate([earlier, settled, ahead])
        self._block = slice(len(earlier), len(earlier) + len(settled))
        frames = self._stream_head.project(self._features, streaming=True)
        self.ahead = frames[self._block.stop :]
        return frames[self._block]

    def to_learn(self, block: Floats) -> Floats:
        if self._stream_head is self._head:
            return block
        return self._head.project(self._features, streaming=True)[self._block]
