"""Planted cepstra, and noise added to them band by band."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.frontend.mfcc import CEPSTRA, DIMENSIONS, WIDE, dct
from idiolect_engine.papers.occupancy import Chain
from idiolect_engine.papers.techniques.vts_estimation import HISS
from idiolect_engine.papers.techniques.vts_expansion import Assumptions, Environment

STATES = 13
DCT = dct(WIDE.bands)
ASSUMPTIONS = Assumptions(WIDE.bands)


def clean_mixtures():
    """One Gaussian a state. The first is silence, far below the others."""
    rng = np.random.default_rng(0)
    means = rng.normal(size=(STATES, DIMENSIONS)) * np.repeat([2, 0.15, 0.06], CEPSTRA)
    means[:, 0] = [-50, *np.linspace(-12, 12, STATES - 1)]
    variances = HISS * rng.uniform(0.5, 2, means.shape)
    arrays = (array.astype(np.float32) for array in (means, variances, np.zeros(STATES)))
    return Mixtures(*arrays, np.arange(STATES, dtype=np.int32))


def environment(level, rng, channel=0.0, assumptions=ASSUMPTIONS):
    noise = np.append(level, rng.normal(size=CEPSTRA - 1))
    arrays = noise, channel * rng.normal(size=CEPSTRA), HISS * rng.uniform(0.7, 2, DIMENSIONS)
    return Environment(*(array.astype(np.float32) for array in arrays), assumptions)


def mixed(speech, noise, exponent):
    """Powers add, each to the `exponent`. A slope is then the two slopes, weighted by their shares."""
    speech, noise = (exponent * own.reshape(-1, 3, CEPSTRA) @ DCT for own in (speech, noise))
    total = np.logaddexp(speech[:, :1], noise[:, :1])
    slopes = speech[:, 1:] * np.exp(speech[:, :1] - total) + noise[:, 1:] * np.exp(noise[:, :1] - total)
    return (np.concatenate([total, slopes], axis=1) @ DCT.T).reshape(-1, DIMENSIONS) / exponent


def speak(mixtures, gaussians, rng):
    offsets = rng.normal(size=(len(gaussians), DIMENSIONS)) * np.sqrt(mixtures.variances[gaussians])
    if mixtures.transform is not None:
        offsets = np.linalg.solve(mixtures.transform, offsets.T).T
    return mixtures.means[gaussians] + offsets


def speak_in(place, mixtures, gaussians, rng):
    noise = rng.normal(size=(len(gaussians), DIMENSIONS)) * np.sqrt(place.noise_variances)
    noise[:, :CEPSTRA] += place.noise
    speech = speak(mixtures, gaussians, rng) + np.pad(place.channel, (0, 2 * CEPSTRA))
    return mixed(speech, noise, place.assumptions.exponent).astype(np.float32)


def sentence(frames_each):
    """Each frame's Gaussian, and the chain: silence, every other state in turn, silence."""
    states = np.array([*range(STATES), 0], np.int32)
    places = np.repeat(np.arange(len(states), dtype=np.int32), frames_each)
    return states[places], Chain(states, np.zeros(len(states), bool), places)
