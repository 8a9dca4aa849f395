"""Encodes a long utterance a section at a time. Each attends to the one before, and is encoded only once."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, Floats, Samples
from idiolect_engine.whisper.encoder import (
    MEL_ROWS_PER_FRAME,
    MEMORY_FRAMES,
    Encoded,
    Encoder,
    encoder_input,
    frame_count,
)


@dataclass(frozen=True, eq=False)
class Memory:
    """What an encoder has made of an utterance so far."""

    samples: Samples
    states: Floats
    past: dict[str, np.ndarray]  # the keys and values of its last frames

    def without_last(self, frames: int) -> "Memory":
        """As a stream keeps it: small, and in copies, so that the rest is freed."""
        kept = len(self.states) - frames
        past = {
            name: own[:, : own.shape[1] - frames][:, -MEMORY_FRAMES:].astype(np.float16)
            for name, own in self.past.items()
        }
        return Memory(self.samples[: kept * FRAME_SAMPLES].copy(), self.states[:kept].copy(), past)


def encode_section(encoder: Encoder, samples: Samples, earlier: Memory | None) -> tuple[Encoded, Memory]:
    """The features are those of `samples`, but the states are the whole utterance's, for the decoder."""
    width = encoder.feature_size // 2
    earlier = earlier or Memory(samples[:0], np.zeros((0, width), np.float32), encoder.no_past)
    whole, frames = np.concatenate([earlier.samples, samples]), frame_count(samples)
    done, remembered = len(earlier.states), earlier.past["past_key0"].shape[1]
    audio = encoder_input(whole, bands=encoder.bands)
    first = max(done - 1, 0)  # the convolutions reach one frame back
    features, states, *past = encoder.session.run(
        ["features", "encoded", *(name.removeprefix("past_") for name in earlier.past)],
        {
            "mel": np.ascontiguousarray(audio.mel[:, :, first * MEL_ROWS_PER_FRAME :]),
            "rows": audio.rows[done:] - first,
            "positions": audio.positions[done:],
            "bias": np.tile(audio.bias[done - remembered :], (1, 1, len(audio.bias) - done, 1)),
            **{name: own.astype(np.float32) for name, own in earlier.past.items()},
        },
    )
    states = np.concatenate([earlier.states, states[0]])
    unpadded = {name: own[:, : remembered + frames] for name, own in zip(earlier.past, past, strict=True)}
    return Encoded(features[0, :frames], states, audio.bias), Memory(whole, states[: done + frames], unpadded)
