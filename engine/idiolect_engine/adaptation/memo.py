"""What a correction needs to know of an utterance. It holds frames, never audio."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idiolect_engine.adaptation.profile_format import pack, unpack
from idiolect_engine.adaptation.teacher import NOT_LEARNED, STORED_FRAME
from idiolect_engine.language.vocabulary import ListedWord
from idiolect_engine.units import Floats, Ints


@dataclass(frozen=True, eq=False)
class Memo:
    model_id: str
    frames: Floats
    learned: Ints  # the Gaussian that each frame taught, or NOT_LEARNED
    recognised: str
    fade: float  # the profile's, when the frames were learned
    taught_text: str = ""  # from an earlier correction
    taught_words: tuple[ListedWord, ...] = ()

    @property
    def has_taught(self) -> bool:
        return bool((self.learned != NOT_LEARNED).any())

    def to_bytes(self) -> bytes:
        facts = {
            "model_id": self.model_id,
            "recognised": self.recognised,
            "fade": self.fade,
            "taught_text": self.taught_text,
            "taught_words": [word.text for word in self.taught_words],
        }
        return pack(
            facts, {"frames": self.frames.astype(STORED_FRAME), "learned": self.learned.astype(np.int32)}
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        facts, arrays = unpack(data)
        facts["taught_words"] = tuple(map(ListedWord, facts["taught_words"]))
        return cls(frames=arrays["frames"].astype(np.float32), learned=arrays["learned"], **facts)
