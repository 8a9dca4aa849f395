"""Carries a voice over from a released model to the one that took its name."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Self

import numpy as np

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Floats, Ints

if TYPE_CHECKING:
    from idiolect_engine.acoustic.model import Model

SUCCESSORS = {"mfcc-a1c928607e": "mfcc"}  # by the id of a model that is no longer shipped
PREFIX = "predecessor."  # of a Conversion's arrays, in the successor's extras


@dataclass(frozen=True, eq=False)
class Conversion:
    """What the frames of the predecessor's Gaussians are to the successor, measured on the same speech."""

    links: Ints  # [2, links]: a Gaussian of the successor, and one of the predecessor
    shares: Floats  # [links]: how many of the latter's frames go to the former
    offsets: Floats  # [old dimensions, dimensions]: regresses a speaker's offsets on their old ones
    biases: Floats  # [old Gaussians, dimensions]: added to those
    channel: Floats  # [old channel + 1, channel]: likewise for the channel; the last row is the bias

    @classmethod
    def of(cls, model: "Model") -> Self:
        return cls(*(model.extras[PREFIX + own.name] for own in fields(cls)))

    def converted(self, old: Statistics, model: "Model") -> Statistics:
        """The scatter about the speaker's means is not carried over, but taken to be the usual one."""
        if old.sums.shape != (len(self.biases), len(self.offsets)) or len(old.channel_sums) + 1 != len(
            self.channel
        ):
            raise ProfileError("The profile is damaged: its statistics do not have its model's shape.")
        shares = np.zeros((len(model.family), len(self.biases)), np.float32)
        shares[tuple(self.links)] = self.shares
        counts = shares @ old.counts
        sums = shares @ (old.sums @ self.offsets + old.counts[:, None] * self.biases)
        means = sums / np.maximum(counts, 1e-9)[:, None]
        found = {
            "counts": counts,
            "sums": sums,
            "squares": sums * means + counts[:, None] * model.priors.require("variances"),
            "scatter": sums.T @ means + counts.sum() * model.priors.require("covariance"),
            "channel_sums": np.append(old.channel_sums, old.counts.sum()) @ self.channel,
        }
        return replace(model.no_statistics(), **{name: own.astype(np.float32) for name, own in found.items()})


@cache
def shipped(name: str) -> "Model":
    from idiolect_engine.acoustic.model import Model  # numba is slow to import, and few profiles need it

    return Model.load(name)


def is_succeeded_by(old_id: str, model_id: str) -> bool:
    return old_id in SUCCESSORS and shipped(SUCCESSORS[old_id]).id == model_id


def carried_over(statistics: Statistics, old_id: str) -> Statistics:
    """For the successor of the model `old_id`, which need not be installed."""
    model = shipped(SUCCESSORS[old_id])
    return Conversion.of(model).converted(statistics, model)
