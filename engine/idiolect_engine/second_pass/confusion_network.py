"""An utterance as a row of words that both passes have, and of disputes between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from idiolect_engine.second_pass.disputes import Anchor
from idiolect_engine.second_pass.evidence import Evidence
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.token import Token


@dataclass(frozen=True)
class Choice:
    tokens: list[Token]
    evidence: Evidence


@dataclass(frozen=True)
class Dispute:
    """Whisper's tokens `first` to `end`, and what could stand there, best first."""

    first: int
    end: int
    choices: list[Choice]


@dataclass(frozen=True, eq=False)
class ConfusionNetwork:
    first_pass: FirstPass
    proposal: Proposal
    tokens: list[Token]  # the proposal's best, in the speaker's spelling
    anchors: list[Anchor]
    disputes: list[Dispute]


def chosen_tokens(network: ConfusionNetwork, picks: Sequence[int] = ()) -> list[Token]:
    """The text with choice `picks[i]` in dispute i, or else with every best choice."""
    tokens, picks = list(network.tokens), picks or [0] * len(network.disputes)
    for dispute, pick in reversed(list(zip(network.disputes, picks, strict=True))):
        tokens[dispute.first : dispute.end] = dispute.choices[pick].tokens
    return tokens


def with_rival(
    network: ConfusionNetwork, first: int, end: int, tokens: Sequence[Token], lead: float
) -> ConfusionNetwork:
    """With `tokens` in place of the best text's tokens `first` to `end`, which it beats by `lead`.

    The disputes that it touches become one.
    """
    shift, before, touched, after = 0, [], [], []
    low, high, start, stop = first, end, first, end  # in the best text, and among Whisper's tokens
    for dispute in network.disputes:
        left = dispute.first + shift
        right = left + len(dispute.choices[0].tokens)
        shift = right - dispute.end
        if right <= first:
            before.append(dispute)
            start, stop = first - shift, end - shift
        elif left >= end:
            after.append(dispute)
        else:
            touched.append(dispute)
            low, start = (left, dispute.first) if left <= first else (low, start)
            high = max(high, right)
            stop = high - shift
    best = chosen_tokens(network)
    texts = ([*best[low:first], *tokens, *best[end:high]], best[low:high])
    choices = [
        Choice(text, Evidence(score, 0, 0, 0, 0, 0, 0))
        for text, score in zip(texts, (lead, 0.0), strict=True)
    ]
    anchors = [anchor for anchor in network.anchors if not start <= anchor.token < stop]
    return replace(network, anchors=anchors, disputes=[*before, Dispute(start, stop, choices), *after])
