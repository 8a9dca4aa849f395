"""Whisper's log-mel spectrogram, computable for any span of an utterance."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from idiolect_engine.units import SAMPLE_RATE, Floats, Samples

BANDS = 80  # before large-v3, which has 128
WINDOW = 400
HOP = 160
DYNAMIC_RANGE = 8.0  # log10 of power: all that is 80 dB under the peak is flattened
QUIET_PEAK = 0.0  # audio that peaks under this is lifted to it, as a gain control would
MAX_LIFT = 5.0  # so that digital silence is not lifted into noise


@cache
def _mel_filters(bands: int) -> Floats:
    """Slaney's scale (linear to 1 kHz, logarithmic above), with triangles of equal area."""
    log_step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE / 2 / 1000) / log_step, bands + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(log_step * (mels - 15)))
    bins = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
    triangles = [np.interp(bins, edges[band : band + 3], [0, 1, 0]) for band in range(bands)]
    return (np.array(triangles).T * 2 / (edges[2:] - edges[:-2])).astype(np.float32)


_HANN = np.hanning(WINDOW + 1)[:-1].astype(np.float32)


def log_mel(samples: Samples, first: int, count: int, bands: int = BANDS) -> Floats:
    """`count` rows of log10 power from `first`. Row i is centred on sample i * HOP; outside is silence."""
    start = first * HOP - WINDOW // 2
    span = np.zeros((count - 1) * HOP + WINDOW, np.float32)
    known = samples[max(start, 0) : start + len(span)]
    span[max(-start, 0) :][: len(known)] = known
    spectrum = np.fft.rfft(sliding_window_view(span, WINDOW)[::HOP] * _HANN)
    power = (spectrum.real**2 + spectrum.imag**2).astype(np.float32)
    return np.log10(np.maximum(power @ _mel_filters(bands), 1e-16))


def scale_for_encoder(mel: Floats, peak: float) -> Floats:
    """The encoder's [1, bands, rows] input, given the highest value heard so far in the utterance."""
    lift = min(max(QUIET_PEAK - peak, 0.0), MAX_LIFT)
    floor = max(peak + lift - DYNAMIC_RANGE, -10.0)
    return np.ascontiguousarray(((np.maximum(mel + lift, floor) + 4) / 4).T[None], np.float32)
