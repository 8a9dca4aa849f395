"""Synthesises the sentences that a tuning mixes in, so that Whisper does not forget ordinary speech."""

from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.synthesis import ALL_VOICES, speak
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.trainer.replay import AUDIO, TEXTS
from idiolect_engine.units import FRAME_SAMPLES

SENTENCES = Path(__file__).with_name("replay.txt")
PAUSE_FRAMES = 8  # on each side


def main() -> None:
    pieces, lines = [], []
    for text, voice in zip(SENTENCES.read_text().splitlines(), cycle(ALL_VOICES), strict=False):
        samples = np.pad(speak(text, voice), PAUSE_FRAMES * FRAME_SAMPLES)
        frames = len(samples) // FRAME_SAMPLES
        pieces.append(samples[: frames * FRAME_SAMPLES])
        lines.append(f"{frames}\t{text}\n")
    AUDIO.write_bytes(encode_opus(np.concatenate(pieces)))
    TEXTS.write_text("".join(lines))


if __name__ == "__main__":
    main()
