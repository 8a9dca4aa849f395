"""An utterance as a row of words that both passes have, and of disputes between them."""

from collections.abc import Sequence
from dataclasses import dataclass

from idiolect_engine.language.spoken import Token
from idiolect_engine.second_pass.disputes import Anchor
from idiolect_engine.second_pass.evidence import Evidence
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.writer import Proposal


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


def chosen_tokens(network: ConfusionNetwork, picks: Sequence[int]) -> list[Token]:
    """The text with choice `picks[i]` in dispute i."""
    tokens = list(network.tokens)
    for dispute, pick in reversed(list(zip(network.disputes, picks, strict=True))):
        tokens[dispute.first : dispute.end] = dispute.choices[pick].tokens
    return tokens
