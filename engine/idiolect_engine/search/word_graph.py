"""The graph of a known text, for adaptation mode, or of a grammar."""

from collections import defaultdict

import numpy as np

from idiolect_engine.acoustic.tying import WORD_END, WORD_START, StateTying
from idiolect_engine.language_model.word_network import WordNetwork
from idiolect_engine.lexicon.assimilation import assimilated
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import SILENCE, Pronunciation
from idiolect_engine.search.graph import PAUSE_WEIGHT, SKIP_WEIGHT, Graph, GraphBuilder

ASSIMILATION_WEIGHT = -2.0


def word_graph(
    network: WordNetwork, lexicon: Lexicon, tying: StateTying, *, assimilate: bool = False
) -> Graph:
    """Each word in all its pronunciations, after an optional pause. Its id is its arc's index."""
    graph, arcs = GraphBuilder(), network.arcs
    start = graph.junction()
    # For each vertex: its junctions, by the phone before and the phones that alone may follow.
    junctions: dict[int, dict[tuple[int, frozenset[int] | None], int]] = defaultdict(dict)

    def junction(vertex: int, left: int, before: frozenset[int] | None = None) -> int:
        if (left, before) not in junctions[vertex]:
            may_end = vertex in network.finals and before is None
            junctions[vertex][left, before] = graph.junction(0.0 if may_end else -np.inf)
        return junctions[vertex][left, before]

    forms = []
    for word, arc in enumerate(arcs):
        for phones in lexicon.pronunciations(arc.word):
            forms.append((word, phones, junction(arc.target, phones[-1]), 0.0))
            for changed, before in assimilated(phones) if assimilate else ():
                forms.append((word, changed, junction(arc.target, changed[-1], before), ASSIMILATION_WEIGHT))

    graph.arc(start, graph.pause(junction(0, SILENCE)))
    for vertex, known in junctions.items():
        sources = [node for (left, before), node in known.items() if before is None and left != SILENCE]
        if sources:
            pause = graph.pause(junction(vertex, SILENCE))
            for source in sources:
                graph.arc(source, pause, PAUSE_WEIGHT)

    for word, phones, target, weight in forms:
        vertex = arcs[word].source
        entries = [(start, SILENCE)] if vertex == 0 else []
        for (left, only), node in junctions[vertex].items():
            if only is None or phones[0] in only:
                entries.append((node, left))
        graph.exit(_add_phones(graph, tying, phones, entries), target, word, weight + arcs[word].weight)
    return graph.build()


def _add_phones(
    graph: GraphBuilder, tying: StateTying, phones: Pronunciation, entries: list[tuple[int, int]]
) -> int:
    """Adds a word, entered from each (node, phone before it), and returns its last node."""
    phone, rights = phones[0], (*phones[1:], WORD_END)
    middle = graph.node(tying.middles.item(phone, WORD_START, rights[0]))
    last = graph.node(tying.last.item(phone, rights[0]))
    graph.arc(middle, last)
    heads: dict[int, int] = {}
    for source, left in entries:
        state = tying.first.item(phone, left)
        if state not in heads:
            heads[state] = graph.node(state, phone)
            graph.arc(heads[state], middle)
            graph.arc(heads[state], last, SKIP_WEIGHT)
        graph.arc(source, heads[state])
    for left, phone, right in zip(phones, phones[1:], rights[1:], strict=False):
        first, centre = tying.first.item(phone, left), tying.middles.item(phone, left, right)
        last = graph.phone(last, phone, first, centre, tying.last.item(phone, right))
    return last
