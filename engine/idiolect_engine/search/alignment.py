"""Adaptation mode: the decoder run over a known text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.language_model.word_network import WordArc, WordNetwork, text_network
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.search.decoder import NO_DURATION_LIMITS, Decoder
from idiolect_engine.search.graph import Graph
from idiolect_engine.search.lattice import Lattice, WordSpan
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.word_graph import word_graph
from idiolect_engine.text.token import Token
from idiolect_engine.units import Floats, Ints

# The stack is small, as the text leaves little choice, but the cut-off is loose: the text may be wrong.
ALIGNMENT = SearchOptions(
    stack_size=150, new_hypotheses=50, cut_off=150.0, language_weight=2.5, word_bonus=0.0, trace_states=True
)
SCORING = ALIGNMENT._replace(trace_states=False)
RETRY_WIDTH = 12  # how much wider the search is when the first try loses the end of the text


@dataclass(frozen=True, eq=False)
class Alignment:
    score: float
    states: Ints  # [frames]
    phones: Ints  # [segments], pauses included
    boundaries: Ints  # [segments + 1], in frames
    words: tuple[tuple[WordArc, WordSpan], ...]


class TextGraph(NamedTuple):
    network: WordNetwork
    graph: Graph


def adaptation_graph(tokens: Sequence[Token], lexicon: Lexicon, tying: StateTying) -> TextGraph:
    """For a text that is judged against its audio, or learned from: its words may assimilate to the next."""
    network = text_network(tokens)
    return TextGraph(network, word_graph(network, lexicon, tying, assimilate=True))


def align(
    scores: Floats,
    tokens: Sequence[Token],
    lexicon: Lexicon,
    tying: StateTying,
    *,
    options: SearchOptions = ALIGNMENT,
    duration_limits: Ints = NO_DURATION_LIMITS,
) -> Alignment | None:
    """The best way of saying `tokens` in these frames, or None if they do not fit."""
    network = text_network(tokens)
    return align_along(
        scores, TextGraph(network, word_graph(network, lexicon, tying)), options, duration_limits
    )


def alignment_score(
    scores: Floats, tokens: Sequence[Token], lexicon: Lexicon, tying: StateTying
) -> float | None:
    """Of what `align` would give, without tracing its path."""
    lattice = _search(scores, word_graph(text_network(tokens), lexicon, tying), SCORING, NO_DURATION_LIMITS)
    return float(lattice.tip_scores.max()) if lattice else None


def _search(scores: Floats, graph: Graph, options: SearchOptions, duration_limits: Ints) -> Lattice | None:
    wide = options._replace(
        stack_size=options.stack_size * RETRY_WIDTH,
        new_hypotheses=options.new_hypotheses * RETRY_WIDTH,
        cut_off=options.cut_off * RETRY_WIDTH,
    )
    for attempt in (options, wide):
        decoder = Decoder(graph, attempt, duration_limits=duration_limits)
        decoder.advance(scores)
        if lattice := decoder.finish():
            return lattice
    return None


def align_along(
    scores: Floats, text: TextGraph, options: SearchOptions, duration_limits: Ints
) -> Alignment | None:
    network, graph = text
    if not (lattice := _search(scores, graph, options, duration_limits)):
        return None
    path = lattice.links.take(lattice.best_links())
    frames = np.append(0, path["end"])
    starts_phone = graph.phone[path["node"]] >= 0
    best = lattice.best()
    return Alignment(
        score=best.score,
        states=np.repeat(graph.state[path["node"]], np.diff(frames)),
        phones=graph.phone[path["node"]][starts_phone],
        boundaries=frames[np.append(starts_phone, True)].astype(np.int32),
        words=tuple((network.arcs[span.word], span) for span in best.words),
    )
