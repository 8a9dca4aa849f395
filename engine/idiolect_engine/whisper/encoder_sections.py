"""Encodes a long utterance a section at a time. Each attends to the one before, and is encoded only once."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, Samples
from idiolect_engine.whisper.encoder import MEMORY_FRAMES, Encoded, Encoder, Past, encoder_input, frame_count


@dataclass(frozen=True, eq=False)
class Memory:
    """What an encoder has made of an utterance so far."""

    samples: Samples
    heard: Past  # the `states` for the decoder
    pasts: list[Past]  # of each stage
    peak: float = -np.inf

    def without_last(self, frames: int) -> "Memory":
        """As a stream keeps it."""
        kept = frame_count(self.samples) - frames
        pasts = [past.within(kept - MEMORY_FRAMES, kept, np.float16) for past in self.pasts]
        return Memory(
            self.samples[: kept * FRAME_SAMPLES].copy(), self.heard.within(0, kept), pasts, self.peak
        )


def encode_section(
    encoder: Encoder, samples: Samples, earlier: Memory | None, *, is_english: bool = False
) -> tuple[Encoded, Memory]:
    """The features are those of `samples`, but the states are the whole utterance's, for the decoder."""
    nothing = encoder.no_past[0]._replace(arrays={"states": np.zeros((0, encoder.width), np.float32)})
    earlier = earlier or Memory(samples[:0], nothing, encoder.no_past)
    whole, before = np.concatenate([earlier.samples, samples]), earlier.heard
    economy = encoder.economy(is_english)
    audio = encoder_input(whole, economy, encoder.bands, frame_count(earlier.samples), earlier.peak)
    features, rows, pasts = encoder.run(audio, economy, earlier.pasts)
    states, bias = np.concatenate([before.arrays["states"], rows.states]), np.append(before.bias, rows.bias)
    heard = Past({"states": states}, np.append(before.positions, rows.positions), bias)
    return Encoded(features[: frame_count(samples)], states, bias), Memory(whole, heard, pasts, audio.peak)
