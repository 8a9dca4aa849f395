"""The pipelines that have a writer. The default one is `both_passes`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.pipeline.analysis import Analysis, listened, search
from idiolect_engine.pipeline.high_voices import is_clearer, lowered
from idiolect_engine.pipeline.padding import with_silence
from idiolect_engine.pipeline.result import Context, Result, Sections
from idiolect_engine.second_pass.decoding import decode
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.passage import Decoded, Passage
from idiolect_engine.second_pass.unaided import Unaided
from idiolect_engine.text.foreign.own_words import own_words
from idiolect_engine.units import FRAME_SAMPLES

Passes = Callable[[AdaptedModels, Segment, Passage, Analysis], Decoded]


def both_passes(adapted: AdaptedModels, segment: Segment, passage: Passage, analysis: Analysis) -> Decoded:
    lattice, scores = search(adapted, analysis)
    assert lattice is not None
    assert analysis.listener is not None
    first_pass = FirstPass(adapted.dictation, scores, lattice, adapted.fitted)
    return decode(analysis.listener, first_pass, segment, passage, adapted.options)


def writer_alone(adapted: AdaptedModels, segment: Segment, passage: Passage, analysis: Analysis) -> Decoded:
    """For any language but English. The HMM only finds the times of the writer's words."""
    assert analysis.listener is not None
    align = partial(adapted.teacher.align, adapted.mixtures.state_scores(analysis.frames))
    listener, own = (
        analysis.listener.in_language(adapted.language),
        own_words(adapted.vocabulary, adapted.language),
    )
    return Unaided(listener, align, len(analysis.frames), own, adapted.options, adapted.fitted).decode(
        segment, passage
    )


def written(
    passes: Passes, adapted: AdaptedModels, segment: Segment, context: Context, analysis: Analysis | None
) -> Result:
    """Of a long live utterance, only the audio after its earlier sections is heard."""
    sections = context.sections
    done = len(sections.frames) if sections else 0
    if first := done * FRAME_SAMPLES:
        segment = replace(segment, samples=segment.samples[first:], start=segment.start + first, lead=first)
    padded, lead, tail = with_silence(segment)
    passage, is_whole = context.passage.at(padded), not (sections or segment.is_section)

    if not (is_whole and analysis):
        earlier = None if is_whole else sections.memories if sections else (None, None)
        analysis = listened(adapted, padded, earlier, is_searched=passes is both_passes)
    decoded, is_lowered = passes(adapted, padded, passage, analysis), False
    if is_whole and (lower := lowered(padded, decoded.doubt)):
        other = passes(adapted, lower, passage, listened(adapted, lower))
        if is_lowered := is_clearer(other, decoded):
            decoded = other

    end = min(decoded.frames, len(analysis.frames) - tail)
    hypothesis = decoded.hypothesis.within(lead - done, end)
    frames, warning = analysis.frames[lead:end], decoded.warning
    if sections:
        hypothesis = hypothesis if hypothesis.words else sections.hypothesis
        frames, warning = np.concatenate([sections.frames, frames]), sections.warning or warning
    after = Context(decoded.passage)
    if segment.is_section:
        ours, writers = (own and own.without_last(len(analysis.frames) - end) for own in analysis.memories)
        after = replace(after, sections=Sections(hypothesis, frames, warning, (ours, writers)))
    return Result(hypothesis, frames, after, warning, decoded.cuts_word, is_lowered)
