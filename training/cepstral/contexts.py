"""Ties the contexts of all three states of each phone, from aligned speech."""

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.papers.occupancy import lefts_in_words, phone_contexts
from idiolect_engine.units import Floats
from training.cepstral.corpus import Aligned
from training.cepstral.middle_states import with_middle_contexts
from training.cepstral.projection import sums_by_label
from training.clustering import ContextStatistics, tie_states
from training.labels import MIDDLE, labels_of

PLAIN = StateTying.context_independent()
MIDDLE_SHARE = 0.35  # of the states that contexts add


def tied(aligned: list[Aligned], tying: StateTying, deviations: Floats, states: int) -> StateTying:
    """`tying` made the alignments. `deviations` are the features' within a state."""
    if states <= PLAIN.state_count:
        return PLAIN
    points = np.vstack([own.frames[:, : len(deviations)] for own in aligned]) / deviations
    phone, part, context = np.hstack([labels_of(own.alignment, tying).as_array() for own in aligned])
    left, right = np.hstack(
        [
            np.repeat([lefts_in_words(own), phone_contexts(own)[1]], np.diff(own.boundaries), axis=1)
            for own in (each.alignment for each in aligned)
        ]
    )

    def moments(indices: tuple[np.ndarray, ...], rows: int) -> tuple[np.ndarray, np.ndarray]:
        shape = (rows, len(PHONES), len(PHONES))
        labels, size = np.ravel_multi_index(indices, shape), int(np.prod(shape))
        counts = np.bincount(labels, minlength=size).reshape(shape).astype(float)
        return counts, sums_by_label(points, labels, size).reshape(*shape, -1).astype(float)

    added = int(MIDDLE_SHARE * (states - PLAIN.state_count))
    outer = tie_states(ContextStatistics(*moments((part, phone, context), 3)), states - added)
    counts, sums = moments((np.where(part == MIDDLE, phone, SILENCE), left, right), len(PHONES))
    counts[SILENCE] = sums[SILENCE] = 0
    return with_middle_contexts(outer, counts, sums, added)
