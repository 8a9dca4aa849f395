"""Conversations built from readings. All speakers come through one room at one level, as a microphone for
each would give them away.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

from benchmarks.data import Half, dev_speakers, duration
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, VoiceActivity
from idiolect_engine.manifest import Row
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

CORPORA = ("librispeech-other", "voxforge", "commonvoice", "speechocean762")
LEVEL = 0.05
REVERBERATION: Seconds = 0.4  # to 60 dB down
ECHO_DB = -6.0  # against the direct sound
NOISE_DB = -25.0
BAND = (100, 7000)
GAPS = (0.1, 0.9)  # seconds between two rows


class Spoken(NamedTuple):
    speaker: str
    start: Seconds
    end: Seconds
    text: str


def people(
    speech: Path, half: Half, seconds: Seconds, corpora: Sequence[str] = CORPORA
) -> dict[str, list[Row]]:
    """Those who have read for that long."""
    everyone = {name: rows for corpus in corpora for name, rows in dev_speakers(speech, corpus, half).items()}
    return {name: rows for name, rows in everyone.items() if sum(map(duration, rows)) >= seconds}


@cache
def levelled(path: Path) -> Samples:
    """Without the silence at its ends, in which its own microphone is heard."""
    samples = read_audio(path)
    spoken = np.flatnonzero([chunk.speech_probability > 0.5 for chunk in VoiceActivity().feed(samples)])
    if len(spoken):
        samples = samples[max(spoken[0] - 3, 0) * CHUNK_SAMPLES : (spoken[-1] + 2) * CHUNK_SAMPLES]
    return samples * np.float32(LEVEL / samples.std())


def in_room(samples: Samples, room: int = 0) -> Samples:
    rng, length = np.random.default_rng(room), int(REVERBERATION * SAMPLE_RATE)
    response = lfilter([1], [1, -0.6], rng.standard_normal(length)) * 10 ** np.linspace(0, -3, length)
    response[: SAMPLE_RATE // 200] = 0
    response *= 10 ** (ECHO_DB / 20) / np.linalg.norm(response)
    response[0] = 1.0
    noise = lfilter([1], [1, -0.9], np.random.default_rng(len(samples)).standard_normal(len(samples)))
    heard = (
        fftconvolve(samples, response)[: len(samples)] + noise * LEVEL * 10 ** (NOISE_DB / 20) / noise.std()
    )
    return np.asarray(sosfilt(butter(4, BAND, "bandpass", fs=SAMPLE_RATE, output="sos"), heard), np.float32)


def interview(
    everyone: dict[str, list[Row]], count: int, seconds: Seconds, rng: Generator
) -> tuple[Samples, list[Spoken]]:
    """A turn is one or two rows. Nobody repeats a row, and each has a turn before anyone has a second."""
    names = [str(name) for name in rng.choice(sorted(everyone), count, replace=False)]
    left = {name: [everyone[name][at] for at in rng.permutation(len(everyone[name]))] for name in names}
    pieces: list[Samples] = []
    spoken: list[Spoken] = []
    length, waiting = 0, list(names)
    while length < seconds * SAMPLE_RATE:
        others = [
            name for name in names if left[name] and (count == 1 or not spoken or name != spoken[-1].speaker)
        ]
        if not others:
            break
        name = waiting.pop() if waiting else str(rng.choice(others))
        for row in [left[name].pop() for _ in range(min(int(rng.integers(1, 3)), len(left[name])))]:
            gap, samples = np.zeros(int(rng.uniform(*GAPS) * SAMPLE_RATE), np.float32), levelled(row.path)
            start, length = length + len(gap), length + len(gap) + len(samples)
            pieces += [gap, samples]
            spoken.append(Spoken(name, start / SAMPLE_RATE, length / SAMPLE_RATE, row.text))
    return in_room(
        np.concatenate([*pieces, np.zeros(SAMPLE_RATE // 2, np.float32)]), int(rng.integers(1000))
    ), spoken
