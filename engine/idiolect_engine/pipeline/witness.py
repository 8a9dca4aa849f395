"""Whisper as a second witness to a grammar's sentence.

A grammar gives its nearest sentence, even for "turn off the oven" where it has only "on". So the sentence is
set against Whisper's free text, and against each of its opposites.
"""

from collections.abc import Sequence
from itertools import pairwise

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.pipeline.analysis import Analysis
from idiolect_engine.search.alignment import alignment_score
from idiolect_engine.second_pass.disputes import find_anchors, read_as, with_edges
from idiolect_engine.text.english.opposites import opposites
from idiolect_engine.text.readings import Words
from idiolect_engine.text.style import Scorer, styled
from idiolect_engine.text.token import Token, bare_tokens, text_of
from idiolect_engine.units import Floats

HALF_FIT_GAIN = 15.0  # of alignment score, by other words that Whisper is sure of
CLEAR_LEAD = 5.0  # of Whisper's log probability
NO_WITNESS_DOUBT = 0.6  # it then mishears right commands as often as the stack does
AUDIO_WEIGHT = 0.1  # beside Whisper's log probability, for an opposite


def witnessed_fit(adapted: AdaptedModels, analysis: Analysis, scores: Floats, words: Words) -> float:
    """As a match's fit: one half where the other words are just as likely to have been said."""

    def fit(first: int, end: int, tokens: Sequence[Token]) -> float:
        text = [*bare_tokens(words[:first]), *tokens, *bare_tokens(words[end:])]
        score = alignment_score(scores, text, adapted.spelling, adapted.shared.model.tying) if text else None
        return -float("inf") if score is None else score

    own = fit(0, 0, [])
    listener = adapted.writer and adapted.writer.listen(analysis.samples, lambda: analysis.encoded)
    proposal = listener and listener.propose(words)
    objections = [0.0]
    for at, word in enumerate(words):
        for other in opposites(word):
            if other in adapted.spelling:
                turned = bare_tokens([*words[:at], other, *words[at + 1 :]])
                lead = _lead(proposal.scorer, [], turned, bare_tokens(words), []) if proposal else 0.0
                odds = lead + AUDIO_WEIGHT * (fit(at, at + 1, turned[at : at + 1]) - own)
                objections.append(1 + odds / CLEAR_LEAD)
    if proposal and (sureness := 1 - proposal.doubt / NO_WITNESS_DOUBT) > 0:
        free = proposal.best
        edges = with_edges(find_anchors(read_as(free, words), words), len(free), len(words))
        for left, right in pairwise(edges):
            theirs, ours = free[left.token + 1 : right.token], bare_tokens(words[left.end : right.first])
            if (theirs or ours) and (better := fit(left.end, right.first, theirs) - own) > 0:
                lead = _lead(proposal.scorer, free[: left.token + 1], theirs, ours, free[right.token :])
                objections.append(better / HALF_FIT_GAIN * sureness * min(lead / CLEAR_LEAD, 1))
    return 1 / (1 + max(objections))


def _lead(
    scorer: Scorer,
    before: Sequence[Token],
    theirs: Sequence[Token],
    ours: Sequence[Token],
    after: Sequence[Token],
) -> float:
    """Whisper's, of their words over ours."""
    fillings = (styled(own, theirs, not before, scorer) for own in (theirs, ours))
    ((one, other),) = scorer.score([[(text_of([*before, *own, *after]), bool(after)) for own in fillings]])
    return one - other
