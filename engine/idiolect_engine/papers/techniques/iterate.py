"""Iterated batch MAP (after Ahadi, section 6.3.1.3): align an enrolment again with what it has taught."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.teacher import Supervision, Teacher
from idiolect_engine.papers.techniques.technique import Technique

PASSES = 4  # the first included, as in the thesis


def revised(
    mixtures_for: Callable[[Statistics], Mixtures],
    teacher: Teacher,
    supervision: Supervision,
    known: Statistics,
) -> Supervision:
    """Each pass's counts replace those of the pass before, so no frame is counted twice."""
    frames, tokens = supervision.frames, supervision.tokens
    for _ in range(PASSES - 1):
        mixtures = mixtures_for(known + teacher.count(frames, supervision.shares))
        alignment = teacher.align(mixtures.state_scores(frames), tokens)
        again = alignment and teacher.supervise(frames, tokens, alignment, mixtures)
        if not again or not again.segments.kept or all(map(np.array_equal, again.shares, supervision.shares)):
            break
        supervision = again
    return supervision


class Iterate(Technique):
    def teacher(self, teacher: Teacher, mixtures_for: Callable[[Statistics], Mixtures]) -> Teacher:
        return replace(teacher, revision=partial(revised, mixtures_for))
