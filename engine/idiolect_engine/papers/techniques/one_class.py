"""A filter that knows good segments only (Bánhalmi and Kocsor, section 5): a support vector description."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.filters import SegmentScores
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.papers.techniques.technique import Technique
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import Floats


def symptoms(scores: Floats, alignment: Alignment, scored: SegmentScores) -> np.ndarray:
    """[segments, 4], each higher in a faulty one: the Fisher score, how squeezed its word is, and the score
    that a frame loses against free choice of states, in the segment and in its word.
    """
    lost = scores.max(axis=1) - scores[np.arange(len(scores)), alignment.states]
    in_word = lost.copy()
    for _, span in alignment.words:
        in_word[span.start : span.end] = lost[span.start : span.end].mean()
    starts = alignment.boundaries[:-1]
    return np.column_stack(
        [scored.fisher, -np.log(scored.pace), np.add.reduceat(lost, starts) / scored.frames, in_word[starts]]
    )


def kernel(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.exp(2 * points @ others.T - (points**2).sum(axis=1)[:, None] - (others**2).sum(axis=1))


def excess(found: np.ndarray, usual: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Better than usual counts as usual. Else the segments of a well-learned speaker would be outliers."""
    return np.maximum(found - usual, 0) / widths


@dataclass(frozen=True, eq=False)
class Description:
    """A sphere round the good segments, in the kernel's space. Its centre is a mean of the supports."""

    usual: np.ndarray  # [symptoms]
    widths: np.ndarray  # [symptoms], of the kernel
    supports: np.ndarray  # [supports, symptoms], as `excess` gives them
    weights: np.ndarray  # [supports]

    def distances(self, found: np.ndarray) -> np.ndarray:
        """Squared, from the centre, but for a constant."""
        return 1 - 2 * kernel(excess(found, self.usual, self.widths), self.supports) @ self.weights


class OneClass(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        self._description = Description(
            *(self.trained(f"one-class.{own.name}") for own in fields(Description))
        )
        self._threshold = self.trained("one-class.threshold")

    def teacher(self, teacher: Teacher, mixtures_for: Callable[[Statistics], Mixtures]) -> Teacher:
        return replace(teacher, more_filters={**teacher.more_filters, "one_class": self._faults})

    def _faults(
        self, frames: Floats, alignment: Alignment, mixtures: Mixtures, scored: SegmentScores
    ) -> np.ndarray:
        found = symptoms(mixtures.state_scores(frames), alignment, scored)
        return self._description.distances(found) > self._threshold
