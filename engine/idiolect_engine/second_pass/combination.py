"""Settles each dispute between the writer and the stack by one joint score."""

import math
from dataclasses import replace
from itertools import islice

from idiolect_engine.second_pass.confusion_network import Choice, ConfusionNetwork, Dispute
from idiolect_engine.second_pass.disputes import around_whole_numbers, find_anchors
from idiolect_engine.second_pass.evidence import Evidence, first_pass_trust, joint_score
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.shortlist import Shortlister
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.rewriting import rewritten
from idiolect_engine.text.token import said_in, text_of

NAME_COST = 3.0  # the most that Whisper may hold against each token of a filling with a taught name
SAME_SOUNDS_LOSS = 10.0  # of alignment score: "blasphemy" drops nothing of "blast for me"
FOLLOWING_TOKENS = 2  # after a dispute, whose probability its filling changes


def combine(first_pass: FirstPass, proposal: Proposal, doubts: int = 0) -> ConfusionNetwork:
    """Where both passes have the same word, it stands. Each stretch between such words is decided alone, so
    the work grows with the length of the utterance and not with the number of its combinations.

    `doubts` is how many words that both have are disputed all the same, the least sure first.
    """
    tokens = first_pass.dictation.spelling.respell(proposal.best)
    anchors = find_anchors(first_pass.read(tokens), first_pass.words)
    if doubts:
        surest_last = sorted(
            anchors, key=lambda anchor: min(first_pass.posteriors[anchor.first : anchor.end])
        )
        anchors = [anchor for anchor in anchors if anchor not in surest_last[:doubts]]
    anchors = around_whole_numbers(anchors, first_pass.read(tokens), first_pass.words)
    anchors, disputes = Shortlister(first_pass, proposal, tokens).disputes(anchors)
    network = ConfusionNetwork(first_pass, proposal, tokens, anchors, disputes)
    opinions = zip(disputes, _writer_scores(network), strict=True)
    return replace(network, disputes=[_ranked(network, dispute, scores) for dispute, scores in opinions])


def _in_context(network: ConfusionNetwork, dispute: Dispute, choice: Choice) -> list[tuple[str, bool]]:
    """Texts for Whisper to score the choice by. It knows "0007", but has never seen "zero 007"."""
    best, near = network.tokens, max(dispute.first - 1, 0)
    tokens = best[near : dispute.first] + choice.tokens + best[dispute.end :][:FOLLOWING_TOKENS]
    forms = [tokens]
    if choice.evidence.symbols and not choice.evidence.own:
        readings = network.first_pass.read(tokens)
        as_said = [token.said_as(words) for token, words in zip(tokens, readings, strict=True)]
        forms.append(rewritten(as_said))
    texts = dict.fromkeys(text_of(best[:near] + form) for form in forms)
    return [(text, dispute.end + FOLLOWING_TOKENS > len(best)) for text in texts]


def _writer_scores(network: ConfusionNetwork) -> list[list[float]]:
    """Of every choice of every dispute, in one call."""
    forms = [
        [_in_context(network, dispute, choice) for choice in dispute.choices] for dispute in network.disputes
    ]
    scored = network.proposal.scorer.score([[text for own in group for text in own] for group in forms])
    return [
        [max(islice(scores, len(own))) for own in group]
        for group, scores in zip(forms, map(iter, scored), strict=True)
    ]


def _only_reads_better(other: Evidence, own: Evidence, is_number: bool) -> bool:
    """Whether it would drop words, or change a value, with nothing but the trigram on its side. That likes
    any shorter text, and "to" better than "two".
    """
    if not own.own or other.whisper >= own.whisper or other.personal > own.personal:
        return False
    lost = own.acoustic - other.acoustic
    return lost >= 0 if is_number else other.words < own.words and lost > SAME_SOUNDS_LOSS


def _is_term(network: ConfusionNetwork, dispute: Dispute) -> bool:
    """Whether Whisper wrote one rare, real word. "Infection" in the speaker's notes says nothing against
    "infarction".
    """
    dictation, said = network.first_pass.dictation, said_in(network.tokens[dispute.first : dispute.end])
    is_open = bool(dispute.choices and dispute.choices[0].evidence.own) and len(said) == 1
    return is_open and said[0] in dictation.spelling and dictation.is_rare(said[0])


def _ranked(network: ConfusionNetwork, dispute: Dispute, scores: list[float]) -> Dispute:
    own = network.first_pass.dictation.own_words
    names = own.taught_names if own else set()
    named = [any(token.readings[0][0] in names for token in choice.tokens) for choice in dispute.choices]
    # Whisper's being sure says nothing about a name that it does not know.
    trust = network.first_pass.fitted.trust * first_pass_trust(network.proposal.doubt)
    trust = max(trust / network.first_pass.stretch, float(any(named)))
    best_fit = max((choice.evidence.acoustic for choice in dispute.choices), default=0.0)
    is_number = any(
        any(map(str.isdigit, token.written)) for token in network.tokens[dispute.first : dispute.end]
    )
    most_personal = dispute.choices[0].evidence.personal if _is_term(network, dispute) else math.inf
    choices: list[Choice] = []
    for choice, score, has_name in zip(dispute.choices, scores, named, strict=True):
        if has_name:
            score = max(score, max(scores) - NAME_COST * len(choice.tokens))
        evidence = choice.evidence.weighed(score, trust, best_fit, is_number)
        if not has_name and len(choice.tokens) == 1:
            evidence = evidence._replace(personal=min(evidence.personal, most_personal))
        if choices and _only_reads_better(evidence, first := choices[0].evidence, is_number):
            # It stays as an alternative, with no credit from the trigram.
            evidence = first._replace(whisper=score, acoustic=evidence.acoustic, own=0.0)
        choices.append(Choice(choice.tokens, evidence))
    return replace(dispute, choices=sorted(choices, key=lambda choice: -joint_score(choice.evidence)))
