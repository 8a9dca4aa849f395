"""Ordinary sentences to mix into a tuning. `python -m training.replay` synthesises them."""

import numpy as np

from idiolect_engine.acoustic.model import SHIPPED
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.trainer.example import Example, TargetWord
from idiolect_engine.trainer.frame_loss import NO_LABEL
from idiolect_engine.units import FRAME_SAMPLES

AUDIO = SHIPPED / "tuning" / "replay.opus"  # the sentences, end to end
TEXTS = SHIPPED / "tuning" / "replay.tsv"  # the frames and the text of each


def replay_examples() -> list[Example]:
    rest, examples = read_audio(AUDIO), []
    for frames, text in (line.split("\t") for line in TEXTS.read_text().splitlines()):
        samples, rest = np.split(rest, [int(frames) * FRAME_SAMPLES])
        words = tuple(TargetWord(word, teaches=True) for word in text.split())
        examples.append(Example(samples, words, np.full(int(frames), NO_LABEL)))
    return examples
