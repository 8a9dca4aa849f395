"""What a correction needs to know of an utterance. It holds frames, never audio."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import FiniteFloat

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.profile_format import Facts, ModelId, pack, take_array, unpack
from idiolect_engine.adaptation.teacher import NOT_LEARNED, STORED_FRAME
from idiolect_engine.errors import ProfileError
from idiolect_engine.languages import ENGLISH, NAMES
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import ListedWord, WordSample
from idiolect_engine.units import Floats, Ints


class _Facts(Facts):
    model_id: ModelId
    recognised: str
    fade: FiniteFloat
    taught_text: str = ""
    taught_words: tuple[str, ...]
    taught_forms: tuple[Form, ...] = ()
    undone_forms: tuple[Form, ...] = ()
    taught_samples: tuple[WordSample, ...] = ()
    has_spoken_marks: bool = False
    has_joined_letters: bool = False
    is_restored: bool = False
    language: str = ENGLISH


@dataclass(frozen=True, eq=False)
class Memo:
    model_id: str
    frames: Floats
    learned: Ints  # the Gaussian that each frame taught, or NOT_LEARNED
    recognised: str
    fade: float  # the profile's, when the frames were learned
    taught_text: str = ""  # from an earlier correction
    taught_words: tuple[ListedWord, ...] = ()
    taught_forms: tuple[Form, ...] = ()
    undone_forms: tuple[Form, ...] = ()
    taught_samples: tuple[WordSample, ...] = ()
    has_spoken_marks: bool = False  # the audio has words that `recognised` does not show
    has_joined_letters: bool = False
    is_restored: bool = False  # so `recognised` may be a correction, whose own memo is gone
    language: str = ENGLISH

    @property
    def has_taught(self) -> bool:
        return bool((self.learned != NOT_LEARNED).any())

    def to_bytes(self) -> bytes:
        facts = vars(self) | {"taught_words": [word.text for word in self.taught_words]}
        arrays: dict[str, np.ndarray] = {
            "frames": self.frames.astype(STORED_FRAME),
            "learned": self.learned.astype(np.int32),
        }
        unsaid = {"language"} if self.language == ENGLISH else None
        return pack(_Facts.model_validate(facts).model_dump(exclude=unsaid), arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ProfileError."""
        facts, arrays = unpack(data, "memo")
        known = dict(_Facts.of(facts, "The memo is damaged"))
        known["taught_words"] = tuple(map(ListedWord, known["taught_words"]))
        frames = take_array(arrays, "frames", "f", 2, "memo")
        learned = take_array(arrays, "learned", "i", 1, "memo")
        if known["language"] not in NAMES:
            raise ProfileError("The memo is damaged: its language is unknown.")
        if len(frames) != len(learned):
            raise ProfileError("The memo is damaged: it does not say of each frame what it taught.")
        if not (abs(frames) <= np.finfo(STORED_FRAME).max).all() or (learned < NOT_LEARNED).any():
            raise ProfileError("The memo holds impossible numbers.")
        return cls(frames=frames.astype(np.float32), learned=learned, **known)

    def require_model(self, model_id: str) -> None:
        """Unlike a voice, frames cannot be converted for another model."""
        if model_id != self.model_id:
            raise ProfileError(
                f"The utterance was heard by the model {self.model_id}, not {model_id}. "
                "To correct it, make a new memo from its audio with `restore_memo`."
            )

    def require_shape(self, statistics: Statistics) -> None:
        """Raises ProfileError unless its frames could have been counted into such statistics."""
        gaussians, dimensions = statistics.sums.shape
        if (
            self.frames.shape[1] != dimensions + len(statistics.channel_sums)
            or (self.learned >= gaussians).any()
        ):
            raise ProfileError("The memo is damaged: its frames do not have its model's shape.")
