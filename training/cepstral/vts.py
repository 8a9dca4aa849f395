"""Gaussians of clean speech for VTS: for the model's states, but of cepstra, deltas and accelerations."""

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.frontend.mfcc import with_deltas
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.growth import by_state, grown
from training.cepstral.projection import sums_by_label

GAUSSIANS = 7000
SPEECH_GAUSSIANS = 256  # of the one mixture with which the noise and the channel are found
SPEECH_FRAMES = 100_000
MAP_EXAMPLES = 1000


def arrays_of(mixtures: Mixtures, name: str) -> dict[str, np.ndarray]:
    """What `stored_mixtures` reads."""
    parts = ("means", "variances", "log_weights")
    arrays = {f"{name}.{part}": getattr(mixtures, part).astype(np.float16) for part in parts}
    return arrays | {f"{name}.sizes": np.bincount(mixtures.state).astype(np.int32)}


def speech_mixture(points: Floats) -> Mixtures:
    return grown([points[:: len(points) // SPEECH_FRAMES + 1]], SPEECH_GAUSSIANS, rotates=False)[0]


def shift_map(sources: Floats, targets: Floats, states: Ints) -> Floats:
    """How frames differ from their state's mean in `targets`, regressed on how they do in `sources`."""
    both, counts = np.hstack([sources, targets]), np.bincount(states)[:, None]
    both -= (sums_by_label(both, states, len(counts)) / np.maximum(counts, 1))[states]
    known, wanted = np.hsplit(both[states != SILENCE_STATE], [sources.shape[1]])
    return np.linalg.lstsq(known.T @ known, known.T @ wanted, rcond=None)[0].astype(np.float32)


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    clean = [own for own in aligned if not own.example.augmented]
    points = np.vstack([with_deltas(corpus.cepstra(own.example)[0]) for own in clean])
    states = np.concatenate([own.alignment.states for own in clean])
    mixtures, _ = grown(by_state(points, states, model.tying.state_count), GAUSSIANS, rotates=False)
    projected = np.vstack([model.mixtures.features(own.frames) for own in clean[:MAP_EXAMPLES]])
    return {
        **arrays_of(mixtures, "vts"),
        **arrays_of(speech_mixture(points), "vts.speech"),
        "vts.shift_map": shift_map(projected, points[: len(projected)], states[: len(projected)]),
    }
