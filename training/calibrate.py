"""Measures centroids and filter thresholds on speakers that the head did not train on."""

import logging
from dataclasses import dataclass

import numpy as np

from idiolect_engine.acoustic.calibration import Priors, Thresholds
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.adaptation.filters import mismatch_score, score_segments
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats
from training.faults import faulty_segments, with_wrong_words

log = logging.getLogger(__name__)

CENTROID_PRIOR_FRAMES = 20.0
LONG_PHONE_PERCENTILE = 99.5
# A good segment that scores badly has the most to teach, so losing one costs more than keeping a faulty one.
GOOD_SEGMENT_COST = 4.0
MISMATCH_COST = 4.0  # likewise for refusing a true text
THRESHOLD_UTTERANCES = 400


@dataclass(frozen=True, eq=False)
class AlignedUtterance:
    frames: Floats
    text: str
    alignment: Alignment


def best_threshold(good: np.ndarray, faulty: np.ndarray, good_cost: float) -> float:
    """The score above which rejecting gains most: the share of faulty caught, less the cost of good lost."""
    if not len(faulty):  # in a small corpus, no wrong text may align at all
        return float(good.max())
    candidates = np.unique(np.append(good, faulty))

    def share_above(scores: np.ndarray) -> np.ndarray:
        return 1 - np.searchsorted(np.sort(scores), candidates, side="right") / len(scores)

    best = int(np.argmax(share_above(faulty) - good_cost * share_above(good)))
    log.info(
        "  rejects %.1f%% of faulty and %.1f%% of good",
        100 * share_above(faulty)[best],
        100 * share_above(good)[best],
    )
    return float(candidates[best : best + 2].mean())


def measure_priors(utterances: list[AlignedUtterance], mixtures: Mixtures, tying: StateTying) -> Priors:
    frames = np.concatenate([mixtures.features(item.frames) for item in utterances])
    gaussians = np.concatenate(
        [mixtures.best_gaussians(item.frames, item.alignment.states) for item in utterances]
    )
    family = tying.parents()[mixtures.state]
    seen = Statistics.of_frames(frames, gaussians, mixtures.means, family)
    # A Gaussian with few frames leans on the offset of its context-independent state.
    same = family[:, None] == family
    shared = same @ seen.sums / (same @ seen.counts + 1)[:, None]
    offsets = (seen.sums + CENTROID_PRIOR_FRAMES * shared) / (seen.counts + CENTROID_PRIOR_FRAMES)[:, None]
    frequencies = (seen.counts + 1) / (seen.counts + 1).sum()
    return Priors((mixtures.means + offsets).astype(np.float32), log_frequencies=np.log(frequencies))


def measure_thresholds(
    utterances: list[AlignedUtterance], mixtures: Mixtures, tying: StateTying, lexicon: Lexicon
) -> Thresholds:
    phones = np.concatenate([item.alignment.phones for item in utterances])
    durations = np.concatenate([np.diff(item.alignment.boundaries) for item in utterances])
    pooled = durations[phones != SILENCE]
    by_phone = [
        own if len(own := durations[phones == phone]) >= 50 else pooled for phone in range(len(PHONES))
    ]
    usual = np.array([own.mean() for own in by_phone], np.float32)
    longest = np.array([np.ceil(np.percentile(own, LONG_PHONE_PERCENTILE)) for own in by_phone], np.int32)
    longest[SILENCE] = np.iinfo(np.int32).max

    def table(frames: Floats, alignment: Alignment, chosen: np.ndarray | bool) -> np.ndarray:
        scored = score_segments(
            frames, mixtures.best_gaussians(frames, alignment.states), alignment, mixtures, usual
        )
        return np.column_stack([-scored.pace, scored.boundary, scored.fisher])[
            chosen & (alignment.phones != SILENCE)
        ]

    rng = np.random.default_rng(0)
    vocabulary = [word for item in utterances for word in item.text.split()]
    good, faulty, matching, mismatching = [], [], [], []
    for item in utterances[:THRESHOLD_UTTERANCES]:
        scores = mixtures.state_scores(item.frames)
        good.append(table(item.frames, item.alignment, True))
        matching.append(mismatch_score(scores, item.alignment.states, allowance=0))
        if spoilt := align(
            scores, spoken_tokens(with_wrong_words(item.text, vocabulary, rng)), lexicon, tying
        ):
            faulty.append(table(item.frames, spoilt, faulty_segments(spoilt, item.alignment)))
        other_text = " ".join(rng.choice(vocabulary, len(item.text.split())))
        if other := align(scores, spoken_tokens(other_text), lexicon, tying):
            mismatching.append(mismatch_score(scores, other.states, allowance=0))
    log.info("Thresholds of pace, boundary, Fisher and mismatch:")
    faulty.append(good[0][:0])
    slowness, boundary, fisher = (
        best_threshold(good_scores, faulty_scores, GOOD_SEGMENT_COST)
        for good_scores, faulty_scores in zip(np.concatenate(good).T, np.concatenate(faulty).T, strict=True)
    )
    mismatch = best_threshold(np.array(matching), np.array(mismatching), MISMATCH_COST)
    return Thresholds(usual, longest, -slowness, boundary, fisher, mismatch)
