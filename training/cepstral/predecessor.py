"""Measures how to carry a voice over from the cepstral model that was released first."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.succession import PREFIX, Conversion
from idiolect_engine.units import Floats, Ints
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.projection import sums_by_label

PREDECESSOR = "331fc2f:engine/idiolect_engine/models/mfcc.safetensors"  # it is kept only in git's history
EXAMPLES = 2500
LEAST_SHARE = 0.02
BIAS_FRAMES = 20.0  # that have no bias, added to each Gaussian's
RELIABLE_FRAMES = 20.0  # with so many, a speaker's family counts half


def conversion(
    old: Model, model: Model, frames: tuple[Floats, Floats], gaussians: tuple[Ints, Ints], speakers: Ints
) -> Conversion:
    """From the same speech as each model hears it, the old one first."""
    count, size = len(old.family), len(model.family)
    (before, old_channel), (after, channel) = (
        np.hsplit(own, [each.mixtures.means.shape[1]]) for own, each in zip(frames, (old, model), strict=True)
    )
    before, after = before - old.priors.centroids[gaussians[0]], after - model.priors.centroids[gaussians[1]]
    # Fitted to speakers' means. Single frames are so noisy that their regression would shrink every voice.
    groups = np.unique(speakers * count + old.family[gaussians[0]], return_inverse=True)[1]
    weights = 1 / (np.bincount(groups)[:, None] + RELIABLE_FRAMES)
    biases = np.zeros((count, after.shape[1]), np.float32)
    known = weights * sums_by_label(before, groups, len(weights))
    for _ in range(3):
        wanted = weights * sums_by_label(after - biases[gaussians[0]], groups, len(weights))
        offsets = np.linalg.lstsq(known, wanted, rcond=None)[0]
        left = sums_by_label(after - before @ offsets, gaussians[0], count)
        biases = left / (np.bincount(gaussians[0], minlength=count)[:, None] + BIAS_FRAMES)

    shares = np.bincount(gaussians[1] * count + gaussians[0], minlength=size * count).reshape(size, count)
    shares = shares * (shares >= LEAST_SHARE * shares.sum(axis=0))
    links = np.array(np.nonzero(shares), np.int32)
    ones = np.ones_like(old_channel[:, :1])
    return Conversion(
        links,
        (shares / np.maximum(shares.sum(axis=0), 1))[tuple(links)].astype(np.float32),
        offsets.astype(np.float32),
        biases.astype(np.float16),
        np.linalg.lstsq(np.hstack([old_channel, ones]), channel, rcond=None)[0].astype(np.float32),
    )


def _released() -> Model:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.safetensors"
        path.write_bytes(subprocess.check_output(["git", "show", PREDECESSOR], cwd=Path(__file__).parent))
        return Model.load(path)


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    old, numbers = _released(), {row.speaker: at for at, row in enumerate(corpus.rows)}
    front_end, found = old.cepstral_front_end, []
    assert front_end is not None
    for own in [own for own in aligned if own.example.row and not own.example.augmented][:EXAMPLES]:
        assert own.example.row is not None
        frames, states = front_end.whole(own.example.samples(corpus.rows))[0], own.alignment.states
        gaussians = old.mixtures.best_gaussians(frames, own.retied(model.tying, old.tying).alignment.states)
        speaker = np.full(len(states), numbers[own.example.row.speaker])
        found.append(
            [each[states != SILENCE_STATE] for each in (frames, own.frames, gaussians, states, speaker)]
        )
    before, after, old_gaussians, states, speakers = map(np.concatenate, zip(*found, strict=True))
    measured = conversion(old, model, (before, after), (old_gaussians, states), speakers)
    return {PREFIX + name: array for name, array in vars(measured).items()}
