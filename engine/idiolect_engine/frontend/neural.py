"""Whisper's frozen encoder, then the trained head."""

from typing import Any

import numpy as np

from idiolect_engine.frontend.head import CONTEXT_FRAMES, Head
from idiolect_engine.units import Floats, Samples
from idiolect_engine.whisper.adapter import Adapter
from idiolect_engine.whisper.encoder import Encoded, Encoder, EncoderStream
from idiolect_engine.whisper.encoder_sections import Memory, encode_section


class NeuralFrontEnd:
    def __init__(self, encoder: Encoder, head: Head, streaming: "NeuralFrontEnd | None" = None) -> None:
        self.encoder, self.head, self._streaming = encoder, head, streaming

    def adapted(self, adapter: Adapter) -> "NeuralFrontEnd":
        """For whole utterances, whose encoding the writer shares. Streamed frames stay as they are."""
        return NeuralFrontEnd(
            self.encoder.adapted(adapter.factors), self.head.followed_by(adapter.bridge), self
        )

    def whole(self, samples: Samples) -> tuple[Floats, Encoded]:
        encoded = self.encoder.encode(samples)
        return self.head.project(encoded.features, streaming=False), encoded

    def section(self, samples: Samples, earlier: Any) -> tuple[Floats, Encoded, Memory]:
        """`earlier` is the memory that it gave for the section before, if there is one."""
        encoded, memory = encode_section(self.encoder, samples, earlier)
        return self.head.project(encoded.features, streaming=False), encoded, memory

    def stream(self) -> "FrameStream":
        return FrameStream(self._streaming or self)

    def knowing(self, frames: float, channel_sums: Floats) -> "NeuralFrontEnd":
        return self


class FrameStream:
    def __init__(self, front_end: NeuralFrontEnd) -> None:
        self._head = front_end.head
        self._encoder = EncoderStream(front_end.encoder)
        self._earlier = np.zeros((0, front_end.encoder.feature_size), np.float32)
        self.ahead = np.zeros((0, len(self._head.weights["output.bias"])), np.float32)

    def has_block(self, samples: Samples) -> bool:
        return len(samples) >= self._encoder.samples_needed

    def next_block(self, samples: Samples) -> Floats:
        settled, ahead = self._encoder.next_block(samples)
        features = np.concatenate([self._earlier, settled, ahead])
        first, end = len(self._earlier), len(self._earlier) + len(settled)
        self._earlier = features[:end][-CONTEXT_FRAMES:]
        frames = self._head.project(features, streaming=True)
        self.ahead = frames[end:]
        return frames[first:end]
