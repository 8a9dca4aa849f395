"""Which words of a text were said, judged by the voice's own standard and not that of clear speech."""

from dataclasses import dataclass

import numpy as np

from idiolect_engine.acoustic.calibration import Thresholds
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.adaptation.filters import score_segments
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import Floats

# A word that was not said loses this much more a frame than the recording's usual word.
WORD_LOSS = 2.8
WORD_ALLOWANCE_FRAMES = 3
USUAL_WORD_LOSS_LIMIT = 2.0  # so that a text that is half wrong does not pass for a hard voice
FISHER_MARGIN = 1.3  # over the recording's median
SLOWEST_PACE = 4.0  # of a word, over the recording's median
SQUEEZE = 0.75  # of the calibrated fastest pace, at which a whole word is given up
GAP_LOSS = 50.0  # in a pause, that shows speech which the text lacks


@dataclass(frozen=True, eq=False)
class Fit:
    """Masks."""

    words: np.ndarray  # the aligned words that were said
    gaps: np.ndarray  # the pauses, before each word and after the last, that hold speech
    frames: np.ndarray  # those in neither a word that was not said nor such a pause


def word_fits(
    frames: Floats, scores: Floats, alignment: Alignment, mixtures: Mixtures, thresholds: Thresholds
) -> Fit:
    """By the aligner's loss and the duration and Fisher filters, each taken over a whole word."""
    edges = np.array(
        [0, *(edge for _, span in alignment.words for edge in (span.start, span.end)), len(frames)]
    )
    lengths = np.diff(edges)  # of a pause, a word, and so on

    def sums(by_frame: np.ndarray) -> np.ndarray:
        return np.diff(np.append(0, np.cumsum(by_frame))[edges])

    gaussians = mixtures.best_gaussians(frames, alignment.states)
    segments = score_segments(frames, gaussians, alignment, mixtures, thresholds.usual_frames)
    fisher, pace = (np.repeat(own, segments.frames) for own in (segments.fisher, segments.pace))
    lost = sums(scores.max(axis=1) - scores[np.arange(len(scores)), alignment.states])

    loss = lost[1::2] / (lengths[1::2] + WORD_ALLOWANCE_FRAMES)
    is_lost = loss > WORD_LOSS + min(np.median(loss), USUAL_WORD_LOSS_LIMIT)
    most_fisher = max(thresholds.fisher, FISHER_MARGIN * float(np.median(fisher)))
    is_outlier = 2 * sums(fisher > most_fisher)[1::2] > lengths[1::2]
    paces = pace[edges[1:-1:2]]
    is_mistimed = (paces < SQUEEZE * thresholds.fastest_word) | (paces > SLOWEST_PACE * np.median(paces))

    fits = lost <= GAP_LOSS
    fits[1::2] = ~(is_lost | is_outlier | is_mistimed)
    return Fit(fits[1::2], ~fits[::2], np.repeat(fits, lengths))
