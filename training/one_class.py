"""Trains the one-class filter on good segments. Faulty ones only place its threshold, as for the others."""

import logging

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.filters import score_segments
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.papers.techniques.one_class import Description, excess, kernel, symptoms
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats
from training.calibrate import GOOD_SEGMENT_COST, THRESHOLD_UTTERANCES, AlignedUtterance, best_threshold
from training.faults import faulty_segments, with_wrong_words

log = logging.getLogger(__name__)

FITTED_SEGMENTS = 2000  # the kernel matrix has their square
OUTSIDE_SHARE = 0.3  # of them, at most, may lie outside the sphere: a true text has faulty segments too
WIDTH = 6.0  # of the kernel, in each symptom's standard deviations
TOLERANCE = 1e-6
MOST_STEPS = 50_000


def sphere_weights(similarities: np.ndarray, outside_share: float) -> np.ndarray:
    """The dual of the smallest sphere: minimises `w K w`, with weights that add up to 1 and have a cap.

    Each step moves weight from the point deepest inside to the one furthest out that can take more.
    """
    count = len(similarities)
    cap, weights = 1 / (outside_share * count), np.full(count, 1 / count)
    depths = similarities @ weights
    for _ in range(MOST_STEPS):
        inner = np.where(weights > 0, depths, -np.inf).argmax()
        outer = np.where(weights < cap, depths, np.inf).argmin()
        if (gap := depths[inner] - depths[outer]) < TOLERANCE:
            break
        step = min(gap / max(2 - 2 * similarities[inner, outer], 1e-12), weights[inner], cap - weights[outer])
        weights[inner] -= step
        weights[outer] += step
        depths += step * (similarities[outer] - similarities[inner])
    return weights


def describe(good: np.ndarray) -> Description:
    usual, widths = np.median(good, axis=0), WIDTH * good.std(axis=0).clip(1e-6)
    points = excess(np.random.default_rng(0).permutation(good)[:FITTED_SEGMENTS], usual, widths)
    weights = sphere_weights(kernel(points, points), OUTSIDE_SHARE)
    return Description(usual, widths, points[weights > 0], weights[weights > 0])


def good_and_faulty(
    model: Model, utterances: list[AlignedUtterance], lexicon: Lexicon
) -> tuple[np.ndarray, np.ndarray]:
    """The symptoms of segments under the true texts, and of those that wrong words spoil."""
    mixtures, rng = model.mixtures, np.random.default_rng(0)
    vocabulary = [word for item in utterances for word in item.text.split()]

    def table(frames: Floats, scores: Floats, alignment: Alignment, chosen: np.ndarray | bool) -> np.ndarray:
        gaussians = mixtures.best_gaussians(frames, alignment.states)
        scored = score_segments(frames, gaussians, alignment, mixtures, model.thresholds.usual_frames)
        return symptoms(scores, alignment, scored)[chosen & (alignment.phones != SILENCE)]

    good, faulty = [], []
    for item in utterances[:THRESHOLD_UTTERANCES]:
        scores = mixtures.state_scores(item.frames)
        good.append(table(item.frames, scores, item.alignment, True))
        tokens = spoken_tokens(with_wrong_words(item.text, vocabulary, rng))
        if spoilt := align(scores, tokens, lexicon, model.tying):
            faulty.append(table(item.frames, scores, spoilt, faulty_segments(spoilt, item.alignment)))
    return np.concatenate(good), np.concatenate([good[0][:0], *faulty])


def train_one_class(
    model: Model, utterances: list[AlignedUtterance], lexicon: Lexicon
) -> dict[str, np.ndarray]:
    """For `Model.extras`, neural or cepstral. `utterances` is of held-out speakers, as for all thresholds."""
    good, faulty = good_and_faulty(model, utterances, lexicon)
    description = describe(good)
    log.info("Threshold of the one-class filter:")
    threshold = best_threshold(description.distances(good), description.distances(faulty), GOOD_SEGMENT_COST)
    arrays = vars(description) | {"threshold": np.array([threshold])}
    return {f"one-class.{name}": array.astype(np.float32) for name, array in arrays.items()}
