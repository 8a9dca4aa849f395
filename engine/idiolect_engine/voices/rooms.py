"""Speech as a microphone across a room would hear it."""

import numpy as np

from idiolect_engine.units import SAMPLE_RATE, Samples

REVERBERATION = (0.3, 0.7)  # seconds to 60 dB down
ECHO_DB = (-8, 0)  # against the direct sound
NOISE_DB = (-32, -18)
MOST_SMOOTHING = 12  # samples of the noise, which makes a rumble of a hiss


def from_afar(speech: Samples) -> Samples:
    """The room is drawn by chance, but is always the same for the same speech."""
    rng = np.random.default_rng(len(speech))
    length = int(rng.uniform(*REVERBERATION) * SAMPLE_RATE)
    response = np.convolve(rng.standard_normal(length) * 10 ** np.linspace(0, -3, length), [1, 1])
    response *= 10 ** (rng.uniform(*ECHO_DB) / 20) / np.linalg.norm(response)
    response[0] = 1.0
    size = 1 << (len(speech) + length).bit_length()
    heard = np.fft.irfft(np.fft.rfft(speech, size) * np.fft.rfft(response, size))[: len(speech)]
    noise = np.convolve(rng.standard_normal(len(heard)), np.ones(rng.integers(1, MOST_SMOOTHING)), "same")
    return (heard + noise * heard.std() / noise.std() * 10 ** (rng.uniform(*NOISE_DB) / 20)).astype(
        np.float32
    )
