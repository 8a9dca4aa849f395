"""What noise and a channel do to Gaussians of cepstra, to first order (Liu, equations 2.104 to 2.119).

Taking a constant from the cepstra moves speech and noise alike, so the equations still hold.
The front end's floor adds to every band's power, and so is part of the noise.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.frontend.mfcc import CEPSTRA, DIMENSIONS, dct
from idiolect_engine.units import Floats

DEEPEST = 15.0  # the log of how far noise can bury a band, which keeps its square clear of denormal floats
_IDENTITY = np.eye(CEPSTRA, dtype=np.float32)


class Assumptions(NamedTuple):
    """What is taken as known of every environment."""

    bands: int  # of the filterbank
    # Speech and noise add as their powers to this. The paper's 1 is right for one frame, but a Gaussian's
    # frames spread about its mean: noise reaches some of them sooner, and buries all of them later.
    exponent: float = 0.5
    # Of the channel's prior, about zero. The level is free, and channels differ most in the low cepstra.
    channel_precisions: Floats = np.append(0.01, 0.4 * np.arange(1, CEPSTRA) ** 1.5).astype(np.float32)


class Environment(NamedTuple):
    noise: Floats  # [CEPSTRA]
    channel: Floats  # [CEPSTRA]
    noise_variances: Floats  # [DIMENSIONS]
    assumptions: Assumptions


def blockwise(matrices: Floats, vectors: Floats) -> Floats:
    """Each Gaussian's matrix times its vector. One of 13 columns serves statics and dynamics alike."""
    blocks = vectors.reshape(len(vectors), -1, matrices.shape[2])
    return (blocks @ matrices.transpose(0, 2, 1)).reshape(-1, DIMENSIONS)


@cache
def _bases(bands: int) -> tuple[Floats, Floats, Floats]:
    """The DCT, and the matrices that the speech's share of each band weighs into G: for 13 and for 39."""
    cosines = dct(bands).astype(np.float32)
    per_band = np.einsum("ib,jb->bij", cosines, cosines, order="C")
    return cosines, per_band, np.array([np.kron(np.eye(3, dtype=np.float32), own) for own in per_band])


def _weighted(shares: Floats, per_band: Floats) -> Floats:
    return (shares @ per_band.reshape(len(per_band), -1)).reshape(-1, *per_band.shape[1:])


class Expansion:
    """The Taylor series about each clean mean, and the `noisy` Gaussians that follow from it.

    With a `transform`, variances are diagonal in the transformed space, before and after.
    """

    def __init__(self, clean: Mixtures, environment: Environment) -> None:
        self.clean, self.environment = clean, environment
        cosines, per_band, per_band_whole = _bases(environment.assumptions.bands)
        exponent, speech = environment.assumptions.exponent, clean.means[:, :CEPSTRA] + environment.channel
        excess = exponent * (environment.noise - speech) @ cosines
        lift = np.maximum(excess, 0) + np.log1p(np.exp(-np.minimum(np.abs(excess), DEEPEST)))
        shares = np.exp(-np.minimum(lift, DEEPEST))
        self.jacobians = _weighted(shares, per_band)  # G: [Gaussians, CEPSTRA, CEPSTRA]
        means = blockwise(self.jacobians, clean.means)
        means[:, :CEPSTRA] = speech + lift @ cosines.T / exponent

        # How much of each variance of the speech, and of the noise, goes into each noisy variance.
        if (transform := clean.transform) is None:
            of_speech, of_noise = self.jacobians, _IDENTITY - self.jacobians
        else:
            mapped = transform @ per_band_whole
            of_speech = _weighted(shares, mapped @ np.linalg.inv(transform))
            of_noise = _weighted(1 - shares, mapped)
        self.speech_gains, self.noise_gains = of_speech**2, of_noise**2
        variances = blockwise(self.speech_gains, clean.variances)
        variances += blockwise(self.noise_gains, environment.noise_variances[None])
        self.noisy = replace(clean, means=means, variances=variances)
