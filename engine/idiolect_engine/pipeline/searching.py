"""The pipelines in which the first pass has the last word."""

from dataclasses import replace

from idiolect_engine.acoustic.tying import LEAST_SPEECH_FRAMES, spoken_frames
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment, Voicing
from idiolect_engine.pipeline.analysis import Analysis, analyse, search
from idiolect_engine.pipeline.grammar_match import grammar_match
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.search.hypothesis import Hypothesis, first_pass_hypothesis, in_own_way
from idiolect_engine.second_pass.passage import Passage
from idiolect_engine.units import Floats

# A noise is a few words that are all this unsure, from audio that hardly seemed voiced.
NOISE_WORDS = 3
NOISE_CONFIDENCE = 0.3
NOISE_PEAK = 0.8


def command(adapted: AdaptedModels, segment: Segment, context: Context, analysis: Analysis | None) -> Result:
    """A sentence of the grammar, or nothing."""
    analysis = analysis or analyse(adapted, segment)
    searched = search(adapted, analysis)
    match = grammar_match(adapted, analysis, searched, segment.voicing.peak, adapted.options.nbest)
    if match and match.fit >= adapted.options.grammar_strictness:
        return Result(match.sentence, analysis.frames, context)
    is_speech = spoken_frames(searched.scores) >= LEAST_SPEECH_FRAMES
    return Result(Hypothesis([], []), analysis.frames, context, is_refused=is_speech)


def first_pass_alone(
    adapted: AdaptedModels, segment: Segment, context: Context, analysis: Analysis | None
) -> Result:
    analysis = analysis or analyse(adapted, segment)
    lattice, _ = search(adapted, analysis)
    assert lattice is not None
    heard = first_pass_hypothesis(lattice, adapted.search, adapted.options.nbest, len(analysis.frames))
    kept = Hypothesis([], []) if _is_noise(heard, segment.voicing) else heard
    return in_own_writing(adapted, kept, analysis.frames, context)


def in_own_writing(adapted: AdaptedModels, heard: Hypothesis, frames: Floats, context: Context) -> Result:
    options, preceding = adapted.options, context.passage.preceding
    opens = preceding.opens and options.punctuation == "spoken"  # else it has no sentences
    hypothesis = in_own_way(heard, adapted.dictation.setting(options, adapted.judge, opens))
    return Result(hypothesis, frames, Context(Passage(replace(preceding, opens=hypothesis.opens_next))))


def _is_noise(hypothesis: Hypothesis, voicing: Voicing) -> bool:
    words = hypothesis.words
    is_unsure = len(words) <= NOISE_WORDS and all(word.confidence < NOISE_CONFIDENCE for word in words)
    return is_unsure and voicing.peak < NOISE_PEAK
