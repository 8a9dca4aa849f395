"""Noise-adaptive training: the Gaussians that fit noisy speech best once VTS has moved them (Liu, 6.2.2).

Each example's environment is found once, with no text, as it will be in use. The Gaussians then also learn
to make up for the errors of that estimate and of the series.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend.mfcc import CEPSTRA
from idiolect_engine.papers.techniques.vts import stored_mixtures
from idiolect_engine.papers.techniques.vts_estimation import Moments, environment_of, variance_pulls
from idiolect_engine.papers.techniques.vts_expansion import Assumptions, Environment, Expansion, blockwise
from idiolect_engine.papers.techniques.vts_features import features_of
from idiolect_engine.units import SAMPLE_RATE, Floats, Ints, Samples
from training.augment import add_noise
from training.cepstral import vts
from training.cepstral.corpus import Aligned, Corpus

ITERATIONS = 2
EXAMPLES = 3000
SNRS_DB = (0.0, 20.0)
PLAIN_FRAMES = 40.0  # what a clean Gaussian counts for: the frames say little of one that noise always hides


class NoisyExample(NamedTuple):
    features: Floats
    states: Ints
    environment: Environment


class Pulls:
    """The sums over examples in equations 6.80 to 6.85. Each starts with frames of the plain model."""

    def __init__(self, clean: Mixtures, plain: Mixtures) -> None:
        self._clean = clean
        weights = PLAIN_FRAMES / clean.variances.astype(np.float64)
        self._curvatures = weights.reshape(-1, 3, CEPSTRA, 1) * np.eye(CEPSTRA)
        self._gradients = weights * (plain.means - clean.means)
        self._rising, self._falling = weights * plain.variances / clean.variances, weights
        self._counts = PLAIN_FRAMES * np.exp(plain.log_weights)

    def add(self, expansion: Expansion, moments: Moments) -> None:
        """`expansion` is of the Gaussians that `moments` has."""
        noisy, own, back = expansion.noisy, moments.gaussians, expansion.jacobians.transpose(0, 2, 1)
        weights = moments.counts / noisy.variances
        weighted = back[:, None] * weights.reshape(-1, 3, 1, CEPSTRA)
        self._curvatures[own] += weighted @ expansion.jacobians[:, None]
        self._gradients[own] += blockwise(back, weights * moments.residuals(noisy))
        rising, falling = variance_pulls(expansion.speech_gains, noisy, moments)
        self._rising[own] += rising
        self._falling[own] += falling
        self._counts[own] += moments.counts[:, 0]

    def updated(self) -> Mixtures:
        clean = self._clean
        steps = np.linalg.solve(self._curvatures, self._gradients.reshape(-1, 3, CEPSTRA, 1))
        weights = self._counts / np.bincount(clean.state, self._counts)[clean.state]
        return replace(
            clean.shifted(steps.reshape(clean.means.shape)),
            variances=(clean.variances * self._rising / self._falling).astype(np.float32),
            log_weights=np.log(weights).astype(np.float32),
        )


def _moments(example: NoisyExample, clean: Mixtures) -> Moments:
    """Each frame is shared among the Gaussians of its state. Only those are expanded."""
    used = np.flatnonzero(np.isin(clean.state, example.states))
    own = Mixtures(clean.means[used], clean.variances[used], clean.log_weights[used], clean.state[used])
    scores = Expansion(own, example.environment).noisy.gaussian_scores(example.features)
    frames, gaussians = np.nonzero(own.state == example.states[:, None])
    chosen, firsts = scores[frames, gaussians], np.flatnonzero(np.diff(frames, prepend=-1))
    shares = np.exp(np.maximum(chosen - np.logaddexp.reduceat(chosen, firsts)[frames], -30))
    moments = Moments.of(example.features, csr_array((shares, (frames, gaussians)), scores.shape), own)
    return replace(moments, gaussians=used[moments.gaussians])


def canonical_mixtures(plain: Mixtures, examples: list[NoisyExample]) -> Mixtures:
    clean = plain
    for _ in range(ITERATIONS):
        pulls = Pulls(clean, plain)
        for example in examples:
            moments = _moments(example, clean)
            pulls.add(Expansion(moments.among(clean), example.environment), moments)
        clean = pulls.updated()
    return clean


def _in_steady_noise(speech: Samples, rng: np.random.Generator) -> Samples:
    """Anything from hiss to rumble, with random humps."""
    size, knots = 1 << (len(speech) - 1).bit_length(), np.geomspace(60, SAMPLE_RATE / 2, 8)
    decibels = rng.uniform(-6, 6, len(knots)) + np.linspace(0, rng.uniform(-42, 0), len(knots))
    gains = 10 ** (np.interp(np.fft.rfftfreq(size, 1 / SAMPLE_RATE), knots, decibels) / 20)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * gains)
    return add_noise(speech, noise, rng.uniform(*SNRS_DB)).astype(np.float32)


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    """With what `vts` needs, from which it starts. Noisy copies keep the clean examples' alignments."""
    extras, rng, examples = vts.train(model, corpus, aligned), np.random.default_rng(0), []
    speech, assumptions = (
        stored_mixtures(extras.__getitem__, "vts.speech"),
        Assumptions(corpus.front_end.bank.bands),
    )
    for own in [own for own in aligned if not own.example.augmented][:EXAMPLES]:
        features = features_of(_in_steady_noise(own.example.samples(corpus.rows), rng), corpus.front_end)
        environment = environment_of(features, speech, assumptions)
        examples.append(NoisyExample(features, own.alignment.states, environment))
    clean = stored_mixtures(extras.__getitem__, "vts")
    return extras | vts.arrays_of(canonical_mixtures(clean, examples), "nat")
