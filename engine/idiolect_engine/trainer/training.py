"""The training loop."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.trainer.adam import Adam, even_out
from idiolect_engine.trainer.augmentation import groups_of, varied
from idiolect_engine.trainer.example import Example
from idiolect_engine.trainer.frame_loss import frame_loss
from idiolect_engine.trainer.frozen import Frozen
from idiolect_engine.trainer.layers import Layers
from idiolect_engine.trainer.network import add_gradient
from idiolect_engine.trainer.recipe import Recipe
from idiolect_engine.units import Floats
from idiolect_engine.whisper.adapter import factors_in

WARM_UP_STEPS = 4
LAST_PACE = 0.1  # of the learning rate, which falls to it evenly
# A gradient is scaled to length 1, unless it is shorter than this for each utterance: one that is nearly
# learned must not count as much as the others.
USUAL_GRADIENT = 30.0


class Trained(NamedTuple):
    """How far a training has come. It can go on from here, with Adam's moments started anew."""

    share: float
    values: Floats
    average: Floats  # of the values in the last steps: the result


def train(
    frozen: Frozen,
    start: Trained,
    examples: Sequence[Example],
    recipe: Recipe,
    *,
    head: Model | None = None,
    replay: Sequence[Example] = (),
    on_step: Callable[[Trained], None] = lambda trained: None,
) -> Floats:
    """An adapter's values, the same on each run. `head` is a model that reads this encoder."""
    rng = np.random.default_rng(0)
    values, average, gradient = start.values.copy(), start.average.copy(), np.zeros_like(start.values)
    rates = np.full_like(values, recipe.learning_rate)
    for name, own in factors_in(rates, frozen.size).items():
        own *= recipe.decoder_share if name.startswith("decoder") else 1
    layers = Layers(frozen, factors_in(values, frozen.size), factors_in(gradient, frozen.size))
    groups, adam = list(groups_of(examples, recipe.epochs, rng)), Adam(len(values))
    steps = math.ceil(len(groups) / recipe.batch)
    done = round(start.share * steps)
    waiting = iter(groups[done * recipe.batch :])
    for step in range(done + 1, steps + 1):
        gradient[:] = 0
        for group in islice(waiting, recipe.batch):
            others = replay if rng.random() < recipe.replay_chance else ()
            audio, target, states = varied(group, others, examples, frozen, rng)
            of_frames = partial(frame_loss, head, states, recipe.frame_weight) if head else None
            add_gradient(layers, audio, target, of_frames)
        length = max(float(np.linalg.norm(gradient)), USUAL_GRADIENT * recipe.batch)
        pace = min((step - done) / WARM_UP_STEPS, 1 - (1 - LAST_PACE) * step / steps)
        direction = adam.direction(gradient / length)
        for name, own in factors_in(direction, frozen.size).items() if recipe.is_evened else ():
            even_out(own if name.endswith("up") else own.T)
        values -= pace * rates * direction
        average += (values - average) / min(step, max(recipe.averaging * steps, 1))
        on_step(Trained(step / steps, values, average))
    return average
