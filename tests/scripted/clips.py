"""Finds the script's clips in audio by their waveforms, which outlast resampling and the usual codecs.

A clip may be cut short, but its start must be there.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tests.scripted import script

SOUND = 0.01  # of full scale
ONSET = 0.05  # well into a clip's first syllable
WINDOW, HEAD = 4096, 16384  # samples: so many from an onset are looked for in so many of each clip
LEAST_LIKENESS = 0.7


class Clip(NamedTuple):
    text: str
    start: int  # of its sound, in samples
    end: int  # were it whole


def sound_of(text):
    """Where it starts and ends in the clip."""
    return _clip(text)[1]


def clips_in(samples):
    onsets, texts, position = np.flatnonzero(abs(samples) > ONSET), script.spoken(), 0
    while (place := onsets.searchsorted(position)) < len(onsets) and onsets[place] + WINDOW <= len(samples):
        onset = int(onsets[place])
        window = samples[onset : onset + WINDOW].tobytes()
        lags = {text: lag for text in texts if (lag := _lag(window, text)) is not None}
        likeness = {text: _likeness(samples[onset:], _clip(text)[0][lag:]) for text, lag in lags.items()}
        if max(likeness.values(), default=0) < LEAST_LIKENESS:
            return
        text = max(likeness, key=likeness.get)
        start, end = (onset - lags[text] + edge for edge in sound_of(text))
        yield Clip(text, max(start, 0), end)
        position = end


@cache
def _clip(text):
    samples = script.voiced(text)
    loud = np.flatnonzero(abs(samples) > SOUND)
    return samples, (int(loud[0]), int(loud[-1]))


@cache
def _head(text):
    """Its spectrum, and the norm of each window in it."""
    head = np.pad(_clip(text)[0], (0, HEAD))[:HEAD]
    energy = np.cumsum(np.square(head, dtype=float))
    return np.fft.rfft(head), np.sqrt(energy[WINDOW:] - energy[:-WINDOW] + 1e-3)


@lru_cache(16)
def _spectrum(window):
    samples = np.frombuffer(window, np.float32)
    return np.fft.rfft(samples / np.linalg.norm(samples), HEAD).conj()


@lru_cache(4096)
def _lag(window, text):
    """Where the window lies in the clip, if it does."""
    spectrum, norms = _head(text)
    likeness = np.fft.irfft(spectrum * _spectrum(window))[: len(norms)] / norms
    return int(likeness.argmax()) if likeness.max() > LEAST_LIKENESS else None


def _likeness(one, other):
    """Over what both have, without the silence that may follow a cut."""
    one = one[: len(other)]
    length = np.flatnonzero(abs(one) > SOUND)[-1] + 1
    one, other = one[:length], other[:length]
    return one @ other / np.sqrt((one @ one) * (other @ other))
