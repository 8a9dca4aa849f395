"""Features in which VTS's model of the noise holds, and how much noise they show."""

import numpy as np

from idiolect_engine.frontend import mfcc, narrow_band
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.papers.techniques.vts_expansion import Environment
from idiolect_engine.units import Floats, Samples

PEAK_PERCENTILE = 95
PEAK_LEVEL = 10.0  # the first cepstrum at that percentile, in normalised clean speech
STEADY_LEVEL = 1.5  # of the first cepstrum: steady noise stays this near to its mean


def features_of(samples: Samples, front_end: CepstralFrontEnd) -> Floats:
    """Cepstra, deltas and accelerations, less the mean that the front end expects.

    The utterance's own mean would be partly the noise's. So the level is set by the peaks, which noise
    moves least, and the rest of the channel is left to be found together with the noise.
    """
    powers = front_end.powers(samples)
    if front_end.extension is not None and narrow_band.is_narrow(powers):
        powers = narrow_band.extended(powers, front_end.extension)
    cepstra = mfcc.cepstra(powers, front_end.bank.floor) - front_end.mean
    cepstra[:, 0] += PEAK_LEVEL - np.percentile(cepstra[:, 0], PEAK_PERCENTILE)
    return mfcc.with_deltas(cepstra)


def headroom_db(environment: Environment) -> float:
    """How far the speech's peaks are above the noise, on average over the bands."""
    level = PEAK_LEVEL + environment.channel[0] - environment.noise[0]
    return float(10 / np.log(10) * level / np.sqrt(environment.assumptions.bands))


def steady_frames(features: Floats, environment: Environment) -> int:
    """How many frames have the noise's level."""
    return int((np.abs(features[:, 0] - environment.noise[0]) < STEADY_LEVEL).sum())
