"""Makes clean readings sound like users' rooms, microphones and telephone lines.

All noise is synthesised or is other training speech, so recorded noise stays unseen for the benchmarks.
"""

from collections.abc import Callable

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import fftconvolve

from idiolect_engine.units import SAMPLE_RATE, Samples


def shaped(signal: np.ndarray, rng: Generator, swing_db: float, tilt_db: float = 0.0) -> np.ndarray:
    """`signal` through a random smooth equaliser."""
    size = 1 << (len(signal) - 1).bit_length()
    knots = np.geomspace(50, SAMPLE_RATE / 2, 9)
    gains = rng.uniform(-swing_db, swing_db, len(knots)) + np.linspace(0, tilt_db, len(knots))
    curve = 10 ** (np.interp(np.fft.rfftfreq(size, 1 / SAMPLE_RATE), knots, gains) / 20)
    return np.fft.irfft(np.fft.rfft(signal, size) * curve)[: len(signal)]


def _wander(length: int, rng: Generator, per_second: float) -> np.ndarray:
    knots = rng.standard_normal(int(length / SAMPLE_RATE * per_second) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, length), np.arange(len(knots)), knots)


def synthetic_noise(length: int, rng: Generator) -> np.ndarray:
    """Steady hiss or rumble, with any of: gusts, knocks, and a buzzing or whining tone."""
    noise = shaped(rng.standard_normal(length), rng, 8, rng.uniform(-35, 0))
    noise /= noise.std()
    if rng.random() < 0.4:
        noise *= np.exp(_wander(length, rng, rng.uniform(0.5, 12)) * 0.7)
    if rng.random() < 0.4:
        knocks = (rng.random(length) < rng.uniform(0.5, 6) / SAMPLE_RATE) * rng.uniform(2, 25, length)
        decay = np.exp(-np.arange(4000) / rng.uniform(20, 900)) * rng.standard_normal(4000)
        noise += fftconvolve(knocks, shaped(decay, rng, 12))[:length]
    if rng.random() < 0.35:
        pitch = np.exp(rng.uniform(np.log(50), np.log(1200)) + _wander(length, rng, 3) * rng.uniform(0, 0.2))
        tone = shaped(np.cumsum(pitch / SAMPLE_RATE) % 1 - 0.5, rng, 12)
        gate = _wander(length, rng, 3) > rng.uniform(-2, 1)
        noise += tone / tone.std() * gate * rng.uniform(0.5, 5)
    return noise


def add_noise(speech: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    noise = np.resize(noise, len(speech))
    return speech + noise * (speech.std() / max(noise.std(), 1e-9) / 10 ** (snr_db / 20))


def telephone(speech: np.ndarray) -> np.ndarray:
    """Through an 8 kHz mu-law line and back."""
    narrow = np.clip(soxr.resample(speech, SAMPLE_RATE, 8000), -1, 1)
    levels = np.rint(np.sign(narrow) * np.log1p(255 * np.abs(narrow)) / np.log(256) * 127) / 127
    return soxr.resample(np.sign(levels) * (256 ** np.abs(levels) - 1) / 255, 8000, SAMPLE_RATE)


def reverberate(speech: np.ndarray, rng: Generator) -> np.ndarray:
    length = int(rng.uniform(0.15, 0.8) * SAMPLE_RATE)  # to 60 dB down
    response = shaped(rng.standard_normal(length), rng, 3, -12) * 10 ** np.linspace(0, -3, length)
    response *= 10 ** (rng.uniform(-14, 2) / 20) / np.linalg.norm(response)
    response[0] = 1.0
    return fftconvolve(speech, response)[: len(speech)]


def augment(speech: Samples, rng: Generator, other_speech: Callable[[], Samples]) -> Samples:
    signal = soxr.resample(speech, SAMPLE_RATE * rng.uniform(0.86, 1.14), SAMPLE_RATE)
    signal = np.pad(signal, (rng.uniform(0, 0.5, 2) ** 2 * 2 * SAMPLE_RATE).astype(int))
    if rng.random() < 0.4:
        signal = reverberate(signal, rng)
    choice = rng.random()
    if choice < 0.55:
        signal = add_noise(signal, synthetic_noise(len(signal), rng), rng.uniform(5, 28))
    elif choice < 0.65:
        babble = np.sum([np.resize(other_speech(), len(signal)) for _ in range(4)], axis=0)
        signal = add_noise(signal, babble, rng.uniform(12, 25))
    if rng.random() < 0.6:
        signal = shaped(signal, rng, 8, rng.uniform(-15, 8))
    signal = np.clip(signal / max(np.abs(signal).max(), 1e-9) * 10 ** (rng.uniform(-22, 5) / 20), -1, 1)
    if rng.random() < 0.2:
        signal = telephone(signal)
    return signal.astype(np.float32)
