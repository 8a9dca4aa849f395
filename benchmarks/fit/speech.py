"""Short answers, and the noises that must be told from them.

Real noises that open an utterance are few, so each is also tried in pieces and at other speeds.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from benchmarks.clips import noise_clips
from benchmarks.correcting import text_of
from benchmarks.data import Half, dev_speakers
from benchmarks.fit.watching import Example, watching
from benchmarks.synthesis import VOICES, speak
from idiolect_engine import Recogniser
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.units import SAMPLE_RATE, Samples

ANSWERS = ("Stop", "No", "Yes", "Go", "Pause", "Next", "Help", "Up", "Off", "Back", "Two", "Six", "Eight")


def _in_a_room(word: Samples, seed: int) -> Samples:
    padded = np.pad(word, SAMPLE_RATE)
    return (padded + np.random.default_rng(seed).normal(0, word.std() / 50, len(padded))).astype(np.float32)


def _variants(noise: Samples) -> Iterator[Samples]:
    yield from (noise, noise[: 2 * SAMPLE_RATE], noise[2 * SAMPLE_RATE :])
    yield from (soxr.resample(noise, SAMPLE_RATE, SAMPLE_RATE * speed) for speed in (0.85, 1.2))


def _examples(recogniser: Recogniser, clips: Sequence[Samples], is_speech: bool) -> list[Example]:
    """Of each clip's first utterance, if it has one with words."""
    found = []
    for audio in clips:
        with watching(recogniser, "speech") as asked:
            text_of(recogniser, audio, trust_rate=True)
        found += [(clues, is_speech) for clues in asked[:1]]
    return found


def jobs(recogniser: Recogniser, speech: Path, half: Half) -> dict[str, Callable[[], list[Example]]]:
    digits = [row for rows in dev_speakers(speech, "fsdd", half).values() for row in rows[::2]]
    words = [read_audio(row.path) for row in digits]
    words += [speak(f"{answer}.", voice) for answer in ANSWERS for voice in VOICES]
    words += [_in_a_room(word, seed) for seed, word in enumerate(words[::2])]
    return {"words": partial(_examples, recogniser, words, True)} | {
        clip.id: partial(_examples, recogniser, list(_variants(clip.samples)), False)
        for clip in noise_clips(speech, half)
    }
