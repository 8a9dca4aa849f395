"""Mel-frequency cepstra."""

from functools import cache
from typing import NamedTuple

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Samples

CEPSTRA = 13
DIMENSIONS = 3 * CEPSTRA  # with deltas and accelerations
WINDOW = 400
FFT_SIZE = 512
ROWS_PER_FRAME = 2  # spectra are taken every 10 ms, for the deltas' sake
HOP = FRAME_SAMPLES // ROWS_PER_FRAME
DELTA_ROWS = 2  # on each side
PRE_EMPHASIS = 0.97
WARP_KNEE = 0.8  # of the band; past it a warp bends back, so that the band's top stays in place

_HAMMING = np.hamming(WINDOW).astype(np.float32)
_STEPS = np.arange(-DELTA_ROWS, DELTA_ROWS + 1)
_SLOPE = (_STEPS / (_STEPS @ _STEPS)).astype(np.float32)


class Filterbank(NamedTuple):
    bands: int
    lowest_hz: float
    highest_hz: float
    floor: float  # of the loudest row's mean band, added to every band, so digital silence looks like a room


TELEPHONE = Filterbank(24, 125.0, 3700.0, 1e-5)  # 8 kHz and 16 kHz audio give the same powers
WIDE = Filterbank(28, 100.0, 7200.0, 1e-6)


@cache
def dct(bands: int) -> np.ndarray:
    """[CEPSTRA, bands], with orthonormal rows."""
    rows = np.cos(np.pi / bands * np.outer(np.arange(CEPSTRA), np.arange(bands) + 0.5)) * np.sqrt(2 / bands)
    rows[0] /= np.sqrt(2)
    return rows


@cache
def _filters(bank: Filterbank, warp: float) -> Floats:
    """Triangles on the mel scale, with the pre-emphasis folded in."""
    low, high = np.log1p(np.array([bank.lowest_hz, bank.highest_hz]) / 700)
    edges = 700 * np.expm1(np.linspace(low, high, bank.bands + 2))
    knee = WARP_KNEE * bank.highest_hz / max(warp, 1)
    edges = np.interp(edges, [0, knee, bank.highest_hz], [0, warp * knee, bank.highest_hz])
    hertz = np.fft.rfftfreq(FFT_SIZE, 1 / SAMPLE_RATE)
    emphasis = np.abs(1 - PRE_EMPHASIS * np.exp(-2j * np.pi * hertz / SAMPLE_RATE)) ** 2
    triangles = [np.interp(hertz, edges[band : band + 3], [0, 1, 0]) for band in range(bank.bands)]
    return (np.array(triangles) * emphasis).T.astype(np.float32)


def band_powers(
    samples: Samples, first: int, count: int, warp: float = 1.0, bank: Filterbank = TELEPHONE
) -> Floats:
    """[count, bands] from row `first`. Row i is centred on sample i * HOP; outside is silence.

    A `warp` over 1 reads higher frequencies, as suits a short vocal tract.
    """
    start = first * HOP - WINDOW // 2
    span = np.zeros((count - 1) * HOP + WINDOW, np.float32)
    known = samples[max(start, 0) : start + len(span)]
    span[max(-start, 0) :][: len(known)] = known
    windows = np.ndarray((count, WINDOW), span.dtype, span, strides=(HOP * span.itemsize, span.itemsize))
    spectrum = np.fft.rfft(windows * _HAMMING, FFT_SIZE)
    return (spectrum.real**2 + spectrum.imag**2).astype(np.float32) @ _filters(bank, warp)


def log_powers(powers: Floats, floor: float) -> Floats:
    """`floor` is a share of the highest mean of a row."""
    return np.log(powers + (floor * float(powers.mean(axis=1).max()) + 1e-16))


def cepstra(powers: Floats, floor: float) -> Floats:
    return (log_powers(powers, floor) @ dct(powers.shape[1]).T).astype(np.float32)


def spliced(rows: Floats, centres: np.ndarray, offsets: np.ndarray) -> Floats:
    """For each of `centres`, the rows at `offsets` from it, side by side. The first and last rows repeat."""
    return rows.take(centres[:, None] + offsets, axis=0, mode="clip").reshape(
        -1, len(offsets) * rows.shape[1]
    )


def deltas(rows: Floats) -> Floats:
    """The slope of a line through each row and its neighbours. The first and last rows repeat."""
    return _SLOPE @ rows.take(np.arange(len(rows))[:, None] + _STEPS, axis=0, mode="clip")


def with_deltas(rows: Floats) -> Floats:
    """[rows, CEPSTRA] to [frames, DIMENSIONS]. A frame takes the row at its centre."""
    slopes = deltas(rows)
    return np.hstack([rows, slopes, deltas(slopes)])[1::ROWS_PER_FRAME]
