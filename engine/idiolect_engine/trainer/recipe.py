"""The settings of training, and the adapter that it starts from."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import safetensors.numpy

from idiolect_engine.acoustic.model import SHIPPED
from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.foreign.tokens import scored_words
from idiolect_engine.trainer.example import Example
from idiolect_engine.units import Floats, Seconds
from idiolect_engine.whisper.adapter import factor_shapes
from idiolect_engine.whisper.sizes import shape_of

RANK = 5  # the highest at which an adapter for `base` stays under 1.5 MB
EPOCHS = {512: 4.0, 768: 3.0, math.inf: 2.0}  # up to each width, as a wider Whisper's passes cost more
MOST_SECONDS: Seconds = 5400.0  # heard in all the epochs together
NARROW_SECONDS: Seconds = 360.0
LEAST_VARIETY = (
    5.0  # distinct words over the root of all words, which is about 7 in a minute of ordinary text
)
WORD = re.compile(r"[a-z']+|\d")


@dataclass(frozen=True)
class Recipe:
    epochs: float
    learning_rate: float = 1e-3
    decoder_share: float = 0.5  # of that rate; the decoder soon learns the sentences by heart
    batch: int = 1  # utterances a step
    frame_weight: float = 0.05  # of a frame's loss, against a token's
    averaging: float = 0.4  # the share of the steps that the result is a moving average over
    is_evened: bool = True  # see `even_out`; it pays in a short training
    replay_chance: float = 0.15  # that an utterance has an ordinary sentence mixed in


def personal_recipe(size: str, examples: Sequence[Example]) -> Recipe:
    """A few words said over and over, as in commands, are soon learned, and would then drive out the rest."""
    seconds = sum(example.seconds for example in examples)
    epochs = next(own for width, own in EPOCHS.items() if shape_of(size).width <= width)
    words_in = WORD.findall if examples[0].language == ENGLISH else scored_words
    words = [word for example in examples for word in words_in(example.text.lower())]
    if len(set(words)) < LEAST_VARIETY * math.sqrt(len(words)):
        return Recipe(epochs=NARROW_SECONDS / seconds, replay_chance=1.0)
    return Recipe(epochs=min(epochs, MOST_SECONDS / seconds))


def blank_values(size: str) -> Floats:
    """Of an adapter that changes nothing."""
    rng = np.random.default_rng(0)
    factors = [
        rng.normal(0, shape[0] ** -0.5, shape) if name.endswith("down") else np.zeros(shape)
        for name, shape in factor_shapes(size, RANK).items()
    ]
    return np.concatenate([factor.ravel() for factor in factors], dtype=np.float32)


def starting_values(size: str) -> Floats:
    """Of the adapter that `python -m training.starting_adapter` trained on many speakers, if one ships."""
    path = SHIPPED / "tuning" / f"{size}.safetensors"
    return (
        safetensors.numpy.load_file(path)["values"].astype(np.float32)
        if path.exists()
        else blank_values(size)
    )
