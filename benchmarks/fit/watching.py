"""Shows what a logistic model is asked while a recogniser works."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idiolect_engine import Recogniser
from idiolect_engine.fitted import Logistic

Example = tuple[list[float], bool]  # the clues, and the right answer


@dataclass(frozen=True)
class _Watched(Logistic):
    asked: list[list[float]] = field(default_factory=list)

    def log_odds(self, clues: ArrayLike) -> float:
        self.asked.append(np.array(clues, float).tolist())
        return super().log_odds(clues)


@contextmanager
def watching(recogniser: Recogniser, name: str, *, is_neutral: bool = False) -> Iterator[list[list[float]]]:
    """Gives a list that fills with clues. A neutral model says even odds, so it rules nothing out."""
    shared, before = recogniser._shared, recogniser._shared.fitted
    watched = _Watched(tuple(0.0 if is_neutral else own for own in getattr(before, name).weights))
    changed: dict[str, Any] = {name: watched}
    shared.fitted = replace(before, **changed)
    try:
        yield watched.asked
    finally:
        shared.fitted = before
