"""Speaker-adaptive training: each speaker's CMLLR and the canonical Gaussians, in turn (Liu, 2.3.3.2)."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.estimators.cmllr import cmllr
from idiolect_engine.search.occupancy import Chain, Occupancy, chain_of, occupancy
from idiolect_engine.techniques.recentring import with_mixtures
from idiolect_engine.units import Floats, Ints
from training.cepstral.baum_welch import Moments, update
from training.cepstral.corpus import Aligned, Corpus

ITERATIONS = 2
PLAIN_FRAMES = 40.0  # what a plain Gaussian counts for, as a rare one would fit its few speakers too well

Speaker = list[tuple[Floats, Chain]]


def _likeliest(found: Occupancy) -> Ints:
    """For each frame, the Gaussian with the most weight."""
    order = np.lexsort((-found.weights, found.frames))
    return found.gaussians[order[np.diff(found.frames[order], prepend=-1) > 0]]


def _speaker_map(model: Model, features: Floats, gaussians: Ints) -> np.ndarray:
    """From the speaker's frames to the model's, as one matrix on frames that end in a 1."""
    speech = model.family[gaussians] != 0
    statistics = Statistics.of_frames(
        features[speech], gaussians[speech], model.priors.centroids, model.family
    )
    adapted, affine = cmllr(model, statistics), np.eye(features.shape[1] + 1)
    if adapted.transform is not None:
        affine[:-1, :-1] = adapted.transform
        affine[:-1, -1] = model.mixtures.means[-1] - adapted.transform @ adapted.means[-1]
    return affine


def _mapped(points: Floats, affine: Floats) -> Floats:
    return points @ affine[:-1, :-1].T + affine[:-1, -1]


def canonical_mixtures(model: Model, speakers: list[Speaker]) -> Mixtures:
    """Silence stays as it is, since no method adapts it."""
    plain = mixtures = model.mixtures
    is_speech = plain.state != SILENCE_STATE
    labels = [[_likeliest(occupancy(*own, plain)) for own in speaker] for speaker in speakers]
    for _ in range(ITERATIONS):
        canonical, moments = with_mixtures(model, mixtures), Moments.empty(plain)
        maps = [
            _speaker_map(canonical, np.vstack([features for features, _ in speaker]), np.concatenate(own))
            for speaker, own in zip(speakers, labels, strict=True)
        ]
        # What all maps share is arbitrary. Without it the canonical voice is the average one, from which
        # the methods that only shift means can start too.
        shared = np.linalg.inv(maps).mean(axis=0)
        for speaker, own, affine in zip(speakers, labels, (shared @ maps).astype(np.float32), strict=True):
            # Silence's means go where its frames go, or speech would claim those.
            means = np.where(is_speech[:, None], mixtures.means, _mapped(plain.means, affine))
            adapted = replace(mixtures, means=means)
            for at, (features, chain) in enumerate(speaker):
                mapped = _mapped(features, affine)
                found = occupancy(mapped, chain, adapted)
                moments.add(mapped, found)
                own[at] = _likeliest(found)
        new = update(mixtures, moments.leaning_on(plain.means, plain.variances, PLAIN_FRAMES))
        mixtures = replace(
            plain,
            means=np.where(is_speech[:, None], new.means, plain.means),
            variances=np.where(is_speech[:, None], new.variances, plain.variances),
            log_weights=np.where(is_speech, new.log_weights, plain.log_weights),
        )
    return mixtures


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    speakers: dict[str, Speaker] = defaultdict(list)
    for own in aligned:
        if own.example.row:
            data = model.mixtures.features(own.frames), chain_of(own.alignment, model.tying)
            speakers[own.example.row.speaker].append(data)
    mixtures = canonical_mixtures(model, list(speakers.values()))
    return {f"sat.{name}": getattr(mixtures, name) for name in ("means", "variances", "log_weights")}
