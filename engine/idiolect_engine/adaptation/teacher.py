"""Turns frames and their text into a lesson: align, filter, count."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.filters import FILTERS, SegmentScores, mismatch_score, score_segments
from idiolect_engine.adaptation.lesson import Lesson, SegmentCounts
from idiolect_engine.errors import MismatchError
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.search.alignment import ALIGNMENT, Alignment, TextGraph, adaptation_graph, align_along
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE, Floats, Ints

NOT_LEARNED = -1
STORED_FRAME = np.float16
LEAST_WORD_FRAMES = 3  # on average, which is 17 words a second
MISMATCH = "The text does not match the audio. Give the words as they were said, and all of them."
# A text's loss over that of its words in reverse is under 0.45 for a true text, and near 1 for a wrong one.
MOST_DECOY_RATIO = 0.85
DECOY_DOUBT = 0.65  # what chance may take from that ratio, times the root of the words


class Occupancy(NamedTuple):
    """One entry for each frame and Gaussian whose weight is not negligible."""

    frames: Ints
    gaussians: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Supervision:
    """What each frame of an enrolment teaches. It has no memo to fit, so Gaussians may share a frame."""

    frames: Floats
    tokens: Sequence[Token]
    alignment: Alignment
    shares: Occupancy
    segments: SegmentCounts


Filter = Callable[[Floats, Alignment, Mixtures, SegmentScores], np.ndarray]  # gives the segments to reject
Sharing = Callable[[Floats, Alignment, Mixtures, Ints], Occupancy]  # takes the Gaussians of `select`
Revision = Callable[
    ["Teacher", Supervision, Statistics], Supervision
]  # takes what was known of the speaker before


def whole_frames(gaussians: Ints) -> Occupancy:
    learned = np.flatnonzero(gaussians != NOT_LEARNED).astype(np.int32)
    return Occupancy(learned, gaussians[learned], np.ones(len(learned), np.float32))


@dataclass(frozen=True)
class Teacher:
    model: Model
    lexicon: Lexicon
    duration_penalty: float = 5.0
    filters: tuple[str, ...] = FILTERS
    # What techniques add. The last two apply to enrolments alone.
    more_filters: Mapping[str, Filter] = field(default_factory=dict)  # by their names in SegmentCounts
    sharing: Sharing | None = None
    revision: Revision | None = None

    def align(self, scores: Floats, tokens: Sequence[Token]) -> Alignment | None:
        return self.align_along(scores, adaptation_graph(tokens, self.lexicon, self.model.tying))

    def align_along(self, scores: Floats, text: TextGraph) -> Alignment | None:
        options = ALIGNMENT._replace(duration_penalty=self.duration_penalty)
        return align_along(scores, text, options, self.model.thresholds.longest_frames)

    def match(self, scores: Floats, tokens: Sequence[Token]) -> Alignment:
        """Like `align`, but raises MismatchError if the text as a whole is not what was said."""
        alignment = self._aligned(scores, tokens)
        if mismatch_score(scores, alignment.states) > self.model.thresholds.mismatch:
            raise MismatchError(MISMATCH)
        return alignment

    def match_given(self, scores: Floats, tokens: Sequence[Token]) -> Alignment:
        """Like `match`, for a text that the speaker gave. It takes a hard voice too."""
        alignment = self._aligned(scores, tokens)
        is_plain = mismatch_score(scores, alignment.states) <= self.model.thresholds.mismatch
        if not is_plain and not self.beats_decoy(scores, tokens, alignment):
            raise MismatchError(MISMATCH)
        return alignment

    def beats_decoy(self, scores: Floats, tokens: Sequence[Token], alignment: Alignment) -> bool:
        """A hard voice fits every text badly, but its own much less badly than the same words in reverse."""
        if (decoy := self.align(scores, tokens[::-1])) is None:
            return False
        most = mismatch_score(scores, decoy.states) * (
            MOST_DECOY_RATIO - DECOY_DOUBT / math.sqrt(len(tokens))
        )
        return mismatch_score(scores, alignment.states) < most

    def _aligned(self, scores: Floats, tokens: Sequence[Token]) -> Alignment:
        # Building the graph of a text that is far too long would take seconds.
        words = sum(min(map(len, token.readings), default=0) for token in tokens)
        if words * LEAST_WORD_FRAMES > len(scores) or (alignment := self.align(scores, tokens)) is None:
            raise MismatchError(
                f"The text does not match the audio: its {len(tokens)} words do not fit "
                f"{len(scores) / FRAME_RATE:.1f} s of speech."
            )
        return alignment

    def select(self, frames: Floats, alignment: Alignment, mixtures: Mixtures) -> tuple[Ints, SegmentCounts]:
        """The Gaussian that each frame teaches: NOT_LEARNED in silence and in what a filter rejects."""
        gaussians = mixtures.best_gaussians(frames, alignment.states)
        scored = score_segments(frames, gaussians, alignment, mixtures, self.model.thresholds.usual_frames)
        faults = scored.faults(self.model.thresholds)
        faults |= {name: own(frames, alignment, mixtures, scored) for name, own in self.more_filters.items()}
        kept = alignment.phones != SILENCE
        rejected = {}
        for name in (*self.filters, *self.more_filters):
            rejected[name] = int((kept & faults[name]).sum())
            kept &= ~faults[name]
        return np.where(np.repeat(kept, scored.frames), gaussians, NOT_LEARNED), SegmentCounts(
            int(kept.sum()), **rejected
        )

    def supervise(
        self, frames: Floats, tokens: Sequence[Token], alignment: Alignment, mixtures: Mixtures
    ) -> Supervision:
        """`select`, for an enrolment."""
        gaussians, segments = self.select(frames, alignment, mixtures)
        shares = (
            self.sharing(frames, alignment, mixtures, gaussians) if self.sharing else whole_frames(gaussians)
        )
        return Supervision(frames, tokens, alignment, shares, segments)

    def lesson(self, frames: Floats, gaussians: Ints, segments: SegmentCounts) -> Lesson:
        return Lesson(self.model.id, self.count(frames, whole_frames(gaussians)), segments)

    def count(self, frames: Floats, shares: Occupancy) -> Statistics:
        model = self.model
        chosen, indices = np.unique(shares.frames, return_inverse=True)
        frames = frames[chosen].astype(STORED_FRAME).astype(np.float32)  # so that a memo undoes it exactly
        scores = model.mixtures.gaussian_scores(frames)
        if model.priors.log_frequencies is not None:
            scores += model.priors.log_frequencies
        posteriors = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -40))
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        shares = shares._replace(frames=indices.astype(np.int32))
        return Statistics.of_shares(frames, shares, model.priors.centroids, model.family, posteriors)
