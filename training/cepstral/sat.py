"""Speaker-adaptive training: each speaker's CMLLR and the canonical Gaussians, in turn (Liu, 2.3.3.2)."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.papers.methods.cmllr import cmllr
from idiolect_engine.papers.techniques.recentring import with_mixtures
from idiolect_engine.papers.techniques.sat import STEP
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.growth import by_state, refitted, under_one_gaussian

ITERATIONS = 2
EM_ITERATIONS = 2

Speaker = tuple[Floats, Ints]  # the features of all their speech, and each frame's state


def _speaker_map(model: Model, features: Floats, states: Ints) -> np.ndarray:
    """From the speaker's frames to the model's, as one matrix on frames that end in a 1."""
    speech = states != SILENCE_STATE
    statistics = Statistics.of_frames(features[speech], states[speech], model.priors.centroids, model.family)
    adapted, affine = cmllr(model, statistics), np.eye(features.shape[1] + 1)
    if adapted.transform is not None:
        affine[:-1, :-1] = adapted.transform
        affine[:-1, -1] = model.mixtures.means[-1] - adapted.transform @ adapted.means[-1]
    return affine


def _mapped(features: Floats, states: Ints, affine: Floats) -> Floats:
    """Silence stays as it is, since no method adapts it."""
    return np.where(
        (states == SILENCE_STATE)[:, None], features, features @ affine[:-1, :-1].T + affine[:-1, -1]
    )


def canonical_mixtures(model: Model, speakers: list[Speaker]) -> Mixtures:
    """The model's components take the step from a plain refit to one on the mapped frames. So they keep what
    discriminative training gave them.
    """
    plain, states = model.mixtures.flattened(), np.concatenate([own for _, own in speakers])
    count = len(model.mixtures.means)
    before = refitted(plain, by_state(np.vstack([own for own, _ in speakers]), states, count), EM_ITERATIONS)
    after = before
    for _ in range(ITERATIONS):
        canonical = with_mixtures(model, under_one_gaussian(after))
        maps = [_speaker_map(canonical, *speaker) for speaker in speakers]
        # What all maps share is arbitrary. Without it the canonical voice is the average one, from which
        # the methods that only shift means can start too.
        maps = list((np.linalg.inv(maps).mean(axis=0) @ maps).astype(np.float32))
        mapped = np.vstack([_mapped(*speaker, own) for speaker, own in zip(speakers, maps, strict=True)])
        after = refitted(plain, by_state(mapped, states, count), EM_ITERATIONS)
    stepped = replace(
        after,
        means=plain.means + after.means - before.means,
        variances=plain.variances * after.variances / before.variances,
        log_weights=plain.log_weights + after.log_weights - before.log_weights,
    )
    return under_one_gaussian(stepped, under_one_gaussian(after))


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    groups: dict[tuple[str, bool], list[Aligned]] = defaultdict(list)
    for own in aligned:
        groups[own.example.row.speaker if own.example.row else "", own.example.augmented].append(own)
    speakers = [
        (
            np.vstack([model.mixtures.features(own.frames) for own in group]),
            np.concatenate([own.alignment.states for own in group]),
        )
        for group in groups.values()
    ]
    mixtures = canonical_mixtures(model, speakers)
    fine, plain = mixtures.components, model.mixtures.components
    assert fine is not None
    assert plain is not None
    steps = np.array([fine.offsets - plain.offsets, np.log(fine.ratios / plain.ratios)])
    return {f"sat.{name}": getattr(mixtures, name) for name in ("means", "variances", "log_weights")} | {
        "sat.component_steps": np.rint(steps / STEP).clip(-127, 127).astype(np.int8),
        "sat.component_log_weights": fine.log_weights,
    }
