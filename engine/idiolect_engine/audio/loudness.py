"""A second judge of speech, which has learned nothing and so knows no voice to be unusual."""

from collections.abc import Iterator

import numpy as np

from idiolect_engine.units import SAMPLE_RATE, Floats, Ints, Samples

QUIETEST_DB = -70.0  # that the background is taken to be
RISE_DB = 0.2  # of the background in a chunk, so a steady noise is part of it within seconds
AUDIBLE_DB = 10.0  # over the background
SHORTEST_PERIOD, LONGEST_PERIOD = 16, 256  # samples: from 1,000 down to 62 Hz
LOWEST_HZ = 250  # under which a hum may be louder than the voice, whose harmonics give its period too
FIRST_PEAK = 0.85  # of the highest, which may be at two or three periods
PERIODIC_OVER = 0.6  # correlation with the next period
VOICED_CHUNKS = 3  # in a row


def _measured(chunks: Floats) -> tuple[Floats, Floats, Ints]:
    """Each chunk's level in dB, its correlation with its next period, and that period in samples."""
    length = chunks.shape[1]
    spectra = np.abs(np.fft.rfft(chunks, 2 * length))
    spectra[:, : LOWEST_HZ * 2 * length // SAMPLE_RATE] = 0
    lagged = np.fft.irfft(spectra**2)[:, : LONGEST_PERIOD + 1] / (length - np.arange(LONGEST_PERIOD + 1))
    power = lagged[:, 0] + 1e-12
    # A rumble is like itself at any short lag, so only what follows the first dip counts.
    after_dip = np.where(np.minimum.accumulate(lagged, axis=1) < 0, lagged, 0)[:, SHORTEST_PERIOD:]
    peaks = after_dip.max(axis=1)
    periods = (after_dip >= FIRST_PEAK * peaks[:, None]).argmax(axis=1) + SHORTEST_PERIOD
    return 10 * np.log10(power), peaks / power, periods


def pitch(samples: Samples, chunk: int = 512) -> float:
    """The median, in Hz, of the louder half of the audio that has one. 0 if little has."""
    levels, correlations, periods = _measured(samples[: len(samples) // chunk * chunk].reshape(-1, chunk))
    periods = periods[(correlations > PERIODIC_OVER) & (levels >= np.median(levels))]
    return float(SAMPLE_RATE / np.median(periods)) if len(periods) >= VOICED_CHUNKS else 0.0


class Loudness:
    def __init__(self, background: float = 0.0, periodic: float = 0.0) -> None:
        self.background, self.periodic = background, periodic  # in dB; chunks in a row

    def judged(self, chunks: Floats) -> Iterator[tuple[bool, bool]]:
        """For each chunk: whether it stands out from the background, and whether it has a pitch too."""
        for level, correlation, _ in zip(*_measured(chunks), strict=True):
            # In single precision, which is how a stream's resume point holds it.
            self.background = float(np.float32(max(min(level, self.background + RISE_DB), QUIETEST_DB)))
            is_audible = bool(level > self.background + AUDIBLE_DB)
            self.periodic = self.periodic + 1 if is_audible and correlation > PERIODIC_OVER else 0
            yield is_audible, self.periodic >= VOICED_CHUNKS
