"""Decoded audio of any rate and channel count to the engine's samples."""

import numpy as np
import soxr

from idiolect_engine.audio.downmix import Downmix
from idiolect_engine.audio.inbox import Block
from idiolect_engine.audio.pcm import check_shape, full_scale
from idiolect_engine.errors import AudioError
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples

STEPS_PER_SECOND = 25
PEAK = 4.0  # Float recordings and lossy decoders rightly pass full scale, but not by more.
MOST_CLIPPED = 0.1  # of a caller's samples; with more, they have the scale of integers


def as_samples(audio: object) -> Samples:
    """A caller's array, of integers or floats. Raises AudioError for what would be heard as noise."""
    if not isinstance(audio, np.ndarray) or audio.dtype.kind not in "iuf":
        raise AudioError(
            f"Samples are a NumPy array of numbers, not {type(audio).__name__}. `read_audio` reads a file."
        )
    if audio.size != max(audio.shape, default=0) and audio.size:
        raise AudioError(f"The samples have the shape {audio.shape}. Give one channel, at 16 kHz.")
    if audio.dtype.kind != "f" and audio.itemsize > 4:
        raise AudioError(f"No audio has {audio.dtype} samples. Give int16, or floats with full scale at 1.0.")
    samples = full_scale(audio.reshape(-1))
    if len(samples) and np.mean(np.isfinite(samples) & (abs(samples) > PEAK)) > MOST_CLIPPED:
        raise AudioError("Float samples have full scale at 1.0. Divide these by 32768, or give int16.")
    return _tamed(samples)


def join(pieces: list[Samples]) -> Samples:
    return np.concatenate(pieces) if pieces else np.zeros(0, np.float32)


class Converter:
    """The output does not depend on how the input is cut into blocks.

    With `is_exact`, nor does it on where the input starts. The last bit of a sample can decide a near tie.
    """

    def __init__(self, *, is_exact: bool = False) -> None:
        self._is_exact = is_exact
        self._section: _Section | None = None

    def convert(self, block: Block) -> Samples:
        shape = (block.rate, len(block.samples))
        if self._section is not None and self._section.shape == shape:
            return self._section.convert(block.samples)
        # Files that were joined end to end may change their rate or channels on the way.
        rest = self.finish()
        self._section = _Section(*shape, self._is_exact)
        return join([rest, self._section.convert(block.samples)])

    def finish(self) -> Samples:
        section, self._section = self._section, None
        return section.finish() if section else join([])


class _Section:
    """Audio of one rate and channel count, worked on in steps of a fixed length."""

    def __init__(self, rate: int, channels: int, is_exact: bool) -> None:
        check_shape(rate, channels)
        self.shape = (rate, channels)
        self._step = 1 if self.shape == (SAMPLE_RATE, 1) else rate // STEPS_PER_SECOND
        self._waiting = np.zeros((channels, 0), np.float32)
        self._downmix = Downmix(channels) if channels > 1 else None
        self._dtype, quality = ("float64", "VHQ") if is_exact else ("float32", "HQ")
        self._resampler = (
            soxr.ResampleStream(rate, SAMPLE_RATE, 1, self._dtype, quality) if rate != SAMPLE_RATE else None
        )

    def convert(self, samples: Floats) -> Samples:
        waiting = np.concatenate([self._waiting, _tamed(samples)], axis=1)
        if self._step == 1:
            return waiting[0]
        whole = waiting.shape[1] - waiting.shape[1] % self._step
        self._waiting = waiting[:, whole:]
        return join([self._run(waiting[:, at : at + self._step]) for at in range(0, whole, self._step)])

    def finish(self) -> Samples:
        return self._run(self._waiting, last=True)

    def _run(self, step: Floats, last: bool = False) -> Samples:
        mono = self._downmix.mix(step) if self._downmix and step.size else step[0]
        if not self._resampler:
            return mono
        resampled = self._resampler.resample_chunk(mono.astype(self._dtype, copy=False), last)
        return np.asarray(resampled, np.float32)


def _tamed(samples: Floats) -> Floats:
    """One NaN would spread through every filter after it."""
    if np.abs(samples).max(initial=0) <= PEAK:
        return samples
    return np.where(np.isfinite(samples), samples, np.float32(0)).clip(-PEAK, PEAK)
