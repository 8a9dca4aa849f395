"""Recognition mode's graph: a loop through a prefix tree of the whole vocabulary."""

from collections.abc import Iterable

from idiolect_engine.acoustic.tying import WORD_END, WORD_START, StateTying
from idiolect_engine.lexicon.phones import PHONES, SILENCE, Pronunciation
from idiolect_engine.search.graph import PAUSE_WEIGHT, SKIP_WEIGHT, Graph, GraphBuilder

JUNCTIONS = len(PHONES) + 1  # the first nodes of every tree


def pronunciation_tree(
    entries: Iterable[tuple[int, Pronunciation, float]], tying: StateTying, *, pauses: bool = True
) -> Graph:
    """From (word id, pronunciation, unigram log probability). A tree to graft on another needs no `pauses`.

    Arcs pay out the best unigram probability below them as early as they can, and a word's exit takes
    it back, so that pruning compares words half heard with words that have met the language model.
    """
    first, middle, last = tying.first.tolist(), tying.middles.tolist(), tying.last.tolist()
    graph = GraphBuilder()
    start = graph.junction(0.0)
    after = [graph.junction(0.0) for _ in PHONES]  # by the last phone heard
    lefts = [(start, SILENCE), *((junction, phone) for phone, junction in enumerate(after))]
    if pauses:
        pause = graph.pause(after[SILENCE])
        for junction, _ in lefts:
            if junction != after[SILENCE]:
                graph.arc(junction, pause, 0.0 if junction == start else PAUSE_WEIGHT)

    look_ahead: dict[int, float] = {}
    openings: dict[int, list[int]] = {}  # a first phone's first states
    children: dict[tuple[int, int], int] = {}

    def opening(phone: int, best: float) -> list[int]:
        if phone not in openings:
            by_state = {state: graph.node(state, phone) for state in sorted(set(first[phone]))}
            look_ahead.update(dict.fromkeys(by_state.values(), best))
            for junction, left in lefts:
                graph.arc(junction, by_state[first[phone][left]], best)
            openings[phone] = list(by_state.values())
        return openings[phone]

    def child(
        parents: list[int], state: int, best: float, starts_phone: int = -1, skipping: Iterable[int] = ()
    ) -> int:
        if (parents[0], state) not in children:
            node = children[parents[0], state] = graph.node(state, starts_phone)
            look_ahead[node] = best
            for source in parents:
                graph.arc(source, node, best - look_ahead[source])
            for source in skipping:
                graph.arc(source, node, best - look_ahead[source] + SKIP_WEIGHT)
        return children[parents[0], state]

    # Likeliest first: the word that creates a node is then the best one below it.
    for word, phones, unigram in sorted(entries, key=lambda entry: -entry[2]):
        heads, left = opening(phones[0], unigram), WORD_START
        for phone, right in zip(phones, (*phones[1:], WORD_END), strict=True):
            centre = child(heads, middle[phone][left][right], unigram)
            node, left = child([centre], last[phone][right], unigram, skipping=heads), phone
            if right != WORD_END:
                heads = [child([node], first[right][phone], unigram, right)]
        graph.exit(node, after[phones[-1]], word, -look_ahead[node])
    return graph.build()
