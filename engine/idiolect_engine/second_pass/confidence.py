"""The chance that each word of a final text is right: a logistic model over what both passes saw."""

import math
from collections.abc import Sequence

import numpy as np

from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, Dispute
from idiolect_engine.second_pass.evidence import joint_score
from idiolect_engine.units import Ints

CLUES = (
    "constant",
    "agreed",
    "stack's posterior",
    "share in its dispute",
    "Whisper's probability",
    "misfit",
    "agreed share",
)
MOST_MISFIT = 8.0


def choice_shares(dispute: Dispute) -> np.ndarray:
    scores = np.array([joint_score(choice.evidence) for choice in dispute.choices])
    shares = np.exp(scores - scores.max())
    return shares / shares.sum()


def _clues(network: ConfusionNetwork, times: Sequence[tuple[int, int]], states: Ints) -> list[list[float]]:
    """[words, CLUES], for the text with every dispute's best choice."""
    whisper = network.proposal.word_log_probabilities

    def probability(written: str) -> float:
        return float(np.exp(whisper.get(written, -np.inf)))

    rows = [[0.0, 0.0, 0.0, probability(token.written)] for token in network.tokens]
    for anchor in network.anchors:
        rows[anchor.token][:2] = 1.0, min(network.first_pass.posteriors[anchor.first : anchor.end])
    for dispute in reversed(network.disputes):
        shares, said = (
            choice_shares(dispute),
            [{token.readings[0] for token in choice.tokens} for choice in dispute.choices],
        )
        rows[dispute.first : dispute.end] = [
            [
                0.0,
                0.0,
                float(shares[[token.readings[0] in words for words in said]].sum()),
                probability(token.written),
            ]
            for token in dispute.choices[0].tokens
        ]
    scores = network.first_pass.scores
    lost = scores.max(axis=1) - scores[np.arange(len(states)), states]
    agreed = len(network.anchors) / max(len(rows), 1)
    return [
        [1.0, *row, min(lost[start:end].mean(), MOST_MISFIT), agreed]
        for row, (start, end) in zip(rows, times, strict=True)
    ]


def confidences(network: ConfusionNetwork, times: Sequence[tuple[int, int]], states: Ints) -> list[float]:
    model = network.first_pass.fitted.confidence
    return [1 / (1 + math.exp(-model.log_odds(own))) for own in _clues(network, times, states)]
