"""A free loop of phones: how well any speech at all could fit the frames."""

from itertools import product

import numpy as np

from idiolect_engine.acoustic.tying import SILENCE_STATE, WORD_END, StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.search.graph import PAUSE, SKIP_WEIGHT, GraphBuilder
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.units import Floats, Ints

# The beam can be narrow, since a path that fell behind can join the best one within a phone.
OPTIONS = SearchOptions(
    stack_size=100, new_hypotheses=1, cut_off=20.0, language_weight=1.0, trace_states=True
)
PHONE_WEIGHT = -3.0


class PhoneLoop:
    """Any phone may follow any other, within a word or across two, in the states that a word would use."""

    def __init__(self, tying: StateTying) -> None:
        graph = GraphBuilder()
        start, end = graph.junction(), graph.junction(0.0)
        silence = graph.node(SILENCE_STATE, SILENCE)
        graph.arc(start, silence)
        graph.exit(silence, end, PAUSE)
        spoken = [phone for phone in range(len(PHONES)) if phone != SILENCE]
        firsts, lasts = {}, {}
        for phone in spoken:
            firsts[phone] = {state: graph.node(state, phone) for state in np.unique(tying.first[phone])}
            lasts[phone] = {state: graph.node(state) for state in np.unique(tying.last[phone])}
            middles = [graph.node(state) for state in np.unique(tying.middles[phone])]
            for first, middle in product(firsts[phone].values(), middles):
                graph.arc(first, middle)
            for middle, last in product(middles, lasts[phone].values()):
                graph.arc(middle, last)
            for first, last in product(firsts[phone].values(), lasts[phone].values()):
                graph.arc(first, last, SKIP_WEIGHT)
        for phone in spoken:
            for source in (start, silence):
                graph.arc(source, firsts[phone][tying.first[phone, SILENCE]], PHONE_WEIGHT)
            word_end = lasts[phone][tying.last[phone, WORD_END]]
            graph.arc(word_end, silence)
            graph.exit(word_end, end, PAUSE)
            for right in spoken:
                for source in sorted({word_end, lasts[phone][tying.last[phone, right]]}):
                    graph.arc(source, firsts[right][tying.first[right, phone]], PHONE_WEIGHT)
        self._graph = graph.build()

    def best_states(self, scores: Floats) -> Ints:
        """For each frame, the state on the best path."""
        decoder = Decoder(self._graph, OPTIONS)
        decoder.advance(scores)
        lattice = decoder.cut_short()
        path = lattice.links.take(lattice.best_links())
        states = np.repeat(self._graph.state[path["node"]], np.diff(path["end"], prepend=0))
        # Audio that stops within a phone leaves its last frames off the path.
        return np.append(states, scores[len(states) :].argmax(axis=1)).astype(np.int32)
