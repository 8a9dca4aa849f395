"""The numbers that are fitted to one writer. `python -m benchmarks.fit` writes them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

FOLDER = Path(__file__).parent / "models" / "fitted"


def file_of(model: str) -> Path:
    """A model with no file of its own takes that of base."""
    return own if (own := FOLDER / f"{model}.json").is_file() else FOLDER / "base.json"


@dataclass(frozen=True)
class Logistic:
    weights: tuple[float, ...]  # in the order of its clues, by whose names the file has them

    def log_odds(self, clues: ArrayLike) -> float:
        return float(np.dot(clues, self.weights))


@dataclass(frozen=True)
class Fitted:
    trust: float  # the first pass's say in a dispute with this writer, where 1 is its say against base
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
        trust = named.pop("trust")
        return cls(trust, **{name: Logistic(tuple(weights.values())) for name, weights in named.items()})
