"""A writer's text as it stands, with no lattice to dispute it and no rule of English to change it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.results import Alternative
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.final_text import Wording, aligned_words
from idiolect_engine.second_pass.passage import Decoded, Passage, Section, cut_of
from idiolect_engine.second_pass.writer import Listener
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token, text_of

Aligner = Callable[[Sequence[Token]], Alignment | None]


def decode_unaided(
    listener: Listener, align: Aligner, frames: int, segment: Segment, passage: Passage
) -> Decoded:
    proposal = listener.propose((), passage.before.prompt, (), passage.begun)
    is_speech = proposal.best and proposal.scorer.tags().no_speech < 0
    alignment = align(proposal.best) if is_speech else None
    words = [
        replace(word, confidence=math.exp(proposal.word_log_probabilities.get(word.written, -proposal.doubt)))
        for word in (aligned_words(proposal.best, alignment) if alignment else ())
    ]
    end, kept, cuts_word = cut_of(words, frames, segment)
    if not kept:
        return Decoded(Hypothesis([], []), end, passage.without_text(segment, end), proposal.doubt, cuts_word)
    whole = [*(passage.section.wordings[0].words if passage.section else ()), *words[:kept]]
    hypothesis = Hypothesis(whole, [Alternative(text_of(whole), 1.0)])
    section = Section(passage.before, [Wording(1.0, whole)], kept < len(words))
    after = passage.with_text(segment, end, hypothesis, not ends_sentence(whole[-1].written), section)
    return Decoded(hypothesis, end, after, proposal.doubt, cuts_word)
