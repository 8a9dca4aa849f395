"""The logistic models that decide for one recogniser. `python -m benchmarks.fit` writes their weights."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

FOLDER = Path(__file__).parent / "models" / "fitted"


def file_of(model: str) -> Path:
    """A model with no file of its own, such as a user's checkpoint, takes that of base."""
    return own if (own := FOLDER / f"{model}.json").is_file() else FOLDER / "base.json"


@dataclass(frozen=True)
class Logistic:
    weights: tuple[float, ...]  # in the order of its clues, by whose names the file has them

    def log_odds(self, clues: ArrayLike) -> float:
        return float(np.dot(clues, self.weights))


@dataclass(frozen=True)
class Fitted:
    confidence: Logistic  # that a word is right
    speech: Logistic  # that an utterance is no noise
    screening: Logistic  # that a listed word was said, by the cheap clues
    spotting: Logistic  # the same by all the clues
    marks: Logistic  # that the name of a mark is meant as the mark
    unaided_marks: Logistic  # the same where the writer has no say
    slowness: Logistic  # that 22 or 24 kHz was declared as 16

    @classmethod
    def load(cls, model: str) -> Self:
        named = json.loads(file_of(model).read_text(encoding="utf-8"))
        return cls(**{name: Logistic(tuple(weights.values())) for name, weights in named.items()})
