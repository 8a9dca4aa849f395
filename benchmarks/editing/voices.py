"""Synthesised voices at several paces, with accents that are put on by swapping their phonemes."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import Half
from benchmarks.synthesis import speak
from idiolect_engine.audio.tempo import at_pace
from idiolect_engine.units import SAMPLE_RATE, Samples

ACCENTS = {
    "Spanish": {"ð": "d", "θ": "t", "æ": "ɑ", "ɪ": "i", "ʌ": "ɑ", "z": "s", "v": "b", "ɹ": "ɾ", "ʊ": "u"},
    "German": {"ð": "z", "θ": "s", "æ": "ɛ", "w": "v", "dʒ": "tʃ", "oʊ": "oː", "eɪ": "eː"},
    "French": {"ð": "z", "θ": "s", "ɪ": "i", "h": "", "tʃ": "ʃ", "dʒ": "ʒ", "æ": "ɑ", "ʊ": "u"},
    "Indian": {"ð": "d", "θ": "t", "w": "v", "ɹ": "ɾ", "oʊ": "oː", "eɪ": "eː", "ɑː": "ɔː"},
}


class Voice(NamedTuple):
    name: str
    pace: float = 1.0
    accent: str = ""

    @property
    def manner(self) -> str:
        return (
            "Accented" if self.accent else "Slow" if self.pace < 1 else "Fast" if self.pace > 1 else "Plain"
        )

    def say(self, text: str) -> Samples:
        samples = speak(self._accented(text) if self.accent else text, self.name)
        return np.pad(samples if self.pace == 1 else at_pace(samples, self.pace), SAMPLE_RATE // 3)

    def _accented(self, text: str) -> str:
        swaps, phonemes = ACCENTS[self.accent], " ".join(map("".join, _espeak().phonemize("en-us", text)))
        return f"[[ {re.sub('|'.join(swaps), lambda found: swaps[found[0]], phonemes)} ]]"


def voices(half: Half) -> Iterator[Voice]:
    """The halves share no voice and no accent."""
    names, accents = (["john"], ["Spanish", "German"])
    if half == "report":
        names, accents = ["ljspeech", "cori"], ["French", "Indian"]
    for name in names:
        yield from (Voice(name, pace) for pace in (1.0, 0.65, 1.4))
    yield from (Voice(names[0], accent=accent) for accent in accents)


@cache
def _espeak() -> Any:
    from piper.phonemize_espeak import EspeakPhonemizer

    return EspeakPhonemizer()
