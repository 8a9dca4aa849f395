"""Trains the stochastic segment model on the HMM's segmentations (BYBLOS, section 3.3, step 2)."""

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.papers.occupancy import chain_of
from idiolect_engine.papers.techniques.segment_lattice import PARTS, Segments
from idiolect_engine.papers.techniques.segment_model import SegmentDensities, resampled
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned, Corpus

POOLED_SEGMENTS = 30.0  # what the covariance of all phones counts for in each phone's
VARIANCE_FLOOR = 1e-3  # keeps the covariances of a tiny corpus invertible
GAIN_EXAMPLES = 200


def fit(segments: Floats, phones: Ints) -> SegmentDensities:
    """A phone that was never said gets the mean of all, and the covariance that they share."""
    _, samples, size = segments.shape
    means = np.tile(segments.mean(axis=0, dtype=np.float64), (len(PHONES), 1, 1))
    scatters = np.zeros((len(PHONES), samples, size, size))
    for phone in np.unique(phones):
        own = segments[phones == phone].astype(np.float64)
        means[phone] = own.mean(axis=0)
        offsets = (own - means[phone]).transpose(1, 0, 2)
        scatters[phone] = offsets.transpose(0, 2, 1) @ offsets
    pooled = scatters.sum(axis=0) / len(phones) + VARIANCE_FLOOR * np.eye(size)
    counts = np.bincount(phones, minlength=len(PHONES))[:, None, None, None]
    covariances = (scatters + POOLED_SEGMENTS * pooled) / (counts + POOLED_SEGMENTS)
    whitenings = np.tril(np.linalg.inv(np.linalg.cholesky(covariances)))
    return SegmentDensities(means.astype(np.float32), whitenings.astype(np.float32))


def segments_of(alignment: Alignment, tying: StateTying) -> Segments:
    """Its phones, without the pauses."""
    chain, is_speech = chain_of(alignment, tying), alignment.phones != SILENCE
    firsts = chain.places[alignment.boundaries[:-1]][is_speech, None]
    edges = np.searchsorted(chain.places, firsts + np.arange(PARTS + 1)).astype(np.int32)
    return Segments(alignment.phones[is_speech], chain.states[firsts + np.arange(PARTS)], edges)


def train(model: Model, corpus: Corpus | None, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    mixtures = model.mixtures
    segments = [segments_of(own.alignment, model.tying) for own in aligned]
    points = [
        resampled(mixtures.features(own.frames), cut.starts, cut.ends)
        for own, cut in zip(aligned, segments, strict=True)
    ]
    densities = fit(np.concatenate(points), np.concatenate([own.phones for own in segments]))
    gain, frames = 0.0, 0
    for own, cut, samples in zip(aligned[:GAIN_EXAMPLES], segments, points, strict=False):
        gain += densities.gains(samples, cut, mixtures.state_scores(own.frames), mixtures.scale).sum()
        frames += cut.lengths.sum()
    arrays = vars(densities) | {"usual_gain": np.array([gain / frames])}
    return {f"segment-model.{name}": array.astype(np.float16) for name, array in arrays.items()}
