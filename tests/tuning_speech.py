"""A speaker whom a tuning can help, and adapters that cost no training."""

from itertools import product

import numpy as np

from idiolect_engine import Recording
from idiolect_engine.recognition.tuning.bridge import identity_bridge
from idiolect_engine.trainer.recipe import blank_values
from idiolect_engine.whisper.adapter import Adapter, as_stored
from tests.speech import synthesise

# Only a tuning can learn this speaker's way of writing, as no sound or word list tells it from the usual one.
HABIT = "Ask the cook & the baker & the boy"
ORDERS = [
    f"{HABIT} about the {kind} {thing}."
    for kind, thing in product(("green", "heavy", "broken", "little"), ("door", "wagon", "ladder", "basket"))
]
NEW_ORDER = f"{HABIT} about the yellow window."


def orders():
    return [Recording(synthesise(text), text) for text in ORDERS]


def random_adapter(size="base", spread=0.002, seed=0, dimensions=80):
    values = blank_values(size)
    values += np.random.default_rng(seed).normal(0, spread, len(values)).astype(np.float32)
    return Adapter(size, as_stored(values), identity_bridge(dimensions), ("0123abcd",))
