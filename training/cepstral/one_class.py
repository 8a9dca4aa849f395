"""The one-class filter of a cepstral model."""

import numpy as np

from idiolect_engine.acoustic.model import Model
from training.calibrate import THRESHOLD_UTTERANCES, AlignedUtterance
from training.cepstral.corpus import Aligned, Corpus
from training.one_class import train_one_class


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    """On the held-out speakers, not on `aligned`."""
    held_out = corpus.aligned(corpus.held_out[:THRESHOLD_UTTERANCES], model.mixtures, model.tying)
    utterances = [AlignedUtterance(own.frames, own.example.text, own.alignment) for own in held_out]
    return train_one_class(model, utterances, corpus.lexicon)
