"""What the optional techniques need beside the model, by the name of the technique that needs it."""

from collections.abc import Callable

import numpy as np

from idiolect_engine.acoustic.model import Model
from training.cepstral import nat, one_class, predecessor, sat, segment_model, tvwr, vts, warps
from training.cepstral.corpus import Aligned, Corpus

Trainer = Callable[[Model, Corpus, list[Aligned]], dict[str, np.ndarray]]

TRAINERS: dict[str, Trainer] = {
    "vtln": warps.train,
    "one-class": one_class.train,
    "segment-model": segment_model.train,
    "sat": sat.train,
    "vts": vts.train,
    "nat": nat.train,
    "tvwr": tvwr.train,  # and "tvwr-mpe"
    "tvwr-neural": tvwr.train_neural,
    "predecessor": predecessor.train,  # no technique, but what carries voices over to the shipped model
}
