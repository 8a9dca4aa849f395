"""Which HMM state a phone uses in which context."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.units import Floats, Ints

SILENCE_STATE = 0
LEAST_SPEECH_FRAMES = 5
WORD_END = SILENCE  # the right context of a word's last phone, whatever follows
WORD_START = SILENCE  # the left context of the middle state of its first phone


@dataclass(frozen=True, eq=False)
class StateTying:
    """A phone has three states. The first depends on the phone before, across words too; the last on the
    next phone of the same word. So context costs the pronunciation tree almost no extra branches.
    The middle one may depend on both neighbours within the word.
    """

    first: Ints  # [phone, left phone]
    middle: Ints  # [phone], or [phone, left phone, right phone]
    last: Ints  # [phone, right phone]

    @classmethod
    def context_independent(cls) -> Self:
        start = 3 * np.arange(len(PHONES), dtype=np.int32) - 2
        first, middle, last = (np.maximum(start + part, SILENCE_STATE) for part in range(3))
        return cls(np.tile(first[:, None], len(PHONES)), middle, np.tile(last[:, None], len(PHONES)))

    @cached_property
    def middles(self) -> Ints:
        """[phone, left phone, right phone], whether or not the contexts matter."""
        middle = self.middle if self.middle.ndim == 3 else self.middle[:, None, None]
        return np.broadcast_to(middle, (len(PHONES),) * 3)

    @property
    def state_count(self) -> int:
        return int(max(self.first.max(), self.middle.max(), self.last.max())) + 1

    def parents(self) -> Ints:
        """The context-independent state of each state."""
        plain = self.context_independent()
        parents = np.zeros(self.state_count, np.int32)
        parents[self.first], parents[self.last] = plain.first, plain.last
        parents[self.middles] = plain.middles
        return parents


def spoken_frames(scores: Floats) -> int:
    """How many frames are likelier in some state of speech than in silence."""
    return int(np.count_nonzero(scores.argmax(axis=1) != SILENCE_STATE))
