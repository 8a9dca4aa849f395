"""Whether a grammar's best sentence is what was said: as a whole, and in its worst stretch."""

from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.calibration import Thresholds
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.filters import mismatch_score, word_pace
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.pipeline.analysis import Analysis, Searched
from idiolect_engine.pipeline.witness import witnessed_fit
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.hypothesis import Hypothesis, first_pass_hypothesis
from idiolect_engine.text.token import said_in
from idiolect_engine.units import Floats, Ints

# A frame's loss is the score that the sentence loses there against the phone loop, over the model's
# `thresholds.mismatch`. These values come from `python -m benchmarks.near_misses --half tune`.
FREE_LOSS = 1.25  # for each frame; an accented phone seldom loses more
SQUEEZED_PACE = 0.7  # of the utterance's own pace
SQUEEZE_LOSS = 5.0  # for each frame of a word, times its pace's shortfall
USUAL_LOSS = 0.3  # keeps a voice that fits very well from being held to that
PRIOR_FRAMES = 60  # of no loss, since a short command says little about its voice
SHORT_FRAMES = (15, 80)  # of speech: the range in which a shorter command is allowed less
# The misfit that has a fit of one half. Cepstral scores tell phones apart less sharply.
NEURAL_MISFIT = 52.0
CEPSTRAL_MISFIT = 30.0


class Match(NamedTuple):
    sentence: Hypothesis
    fit: float  # over 0 and at most 1: the highest strictness that accepts it


def grammar_match(
    adapted: AdaptedModels, analysis: Analysis, searched: Searched, speech_probability: float, nbest: int
) -> Match | None:
    """The grammar's best sentence, unless it does not fit the utterance even as a whole."""
    (lattice, scores), grammar, model = searched, adapted.grammar, adapted.shared.model
    if not lattice or not grammar:
        return None
    sentence = first_pass_hypothesis(lattice, grammar, nbest, len(scores))
    if not sentence.words:
        return None
    untimed = tuple(word.untimed() for word in sentence.words)
    alignment = adapted.teacher.align_along(scores, grammar.sentence_graph(untimed))
    # Some short word fits most noises, so what is less surely speech has to fit better.
    limit = model.thresholds.mismatch * speech_probability
    if not alignment or mismatch_score(scores, alignment.states) > limit:
        return None
    free_states = adapted.shared.phone_loop.best_states(scores)
    worst = misfit(scores, alignment, free_states, model.thresholds)
    # Cepstra fit a lone word too erratically for it to be held to more than a sentence is.
    half = NEURAL_MISFIT * _length_share(alignment, free_states) if model.whisper else CEPSTRAL_MISFIT
    witnessed = witnessed_fit(adapted, analysis, scores, said_in(sentence.words))
    return Match(sentence, min(half / (half + worst), witnessed))


def misfit(scores: Floats, alignment: Alignment, free_states: Ints, thresholds: Thresholds) -> float:
    """The loss of the worst stretch, over the mean loss of the other speech, which shows the accent.

    A stretch need not be a word of the sentence: it may be speech that the sentence took for a pause.
    """
    frames = np.arange(len(scores))
    losses = (scores[frames, free_states] - scores[frames, alignment.states]) / thresholds.mismatch
    excess = losses - FREE_LOSS + SQUEEZE_LOSS * _squeeze(alignment, thresholds.usual_frames)
    worst = _largest_run(excess)
    others = np.delete(losses, worst)[np.delete(_is_speech(alignment, free_states), worst)]
    accent = np.maximum(others, 0).sum() / (len(others) + PRIOR_FRAMES)
    return float(excess[worst].sum() / (USUAL_LOSS + accent))


def _is_speech(alignment: Alignment, free_states: Ints) -> np.ndarray:
    return (alignment.states != SILENCE_STATE) | (free_states != SILENCE_STATE)


def _length_share(alignment: Alignment, free_states: Ints) -> float:
    """Of a long command's misfit, what this one is allowed: it has fewer places to go wrong by chance."""
    frames = np.clip(_is_speech(alignment, free_states).sum(), *SHORT_FRAMES)
    return float(np.sqrt(frames / SHORT_FRAMES[1]))


def _squeeze(alignment: Alignment, usual_frames: Floats) -> np.ndarray:
    """For each frame, how far its word is under SQUEEZED_PACE. A word that was not said gets so few frames
    that their scores alone lose little.
    """
    pace, is_spoken = word_pace(alignment, usual_frames), alignment.phones != SILENCE
    shortfall = np.maximum(SQUEEZED_PACE - pace / np.median(pace[is_spoken]), 0)
    return np.repeat(shortfall * is_spoken, np.diff(alignment.boundaries))


def _largest_run(values: np.ndarray) -> slice:
    """The neighbouring values with the largest sum. Empty if none is positive."""
    sums = np.append(0, np.cumsum(values, dtype=np.float64))
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    return slice(int(sums[: end + 1].argmin()), end)
