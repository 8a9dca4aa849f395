"""A graph of written tokens and empty arcs, and the word network that allows the same sentences."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import count

from idiolect_engine.errors import GrammarError
from idiolect_engine.language_model.word_network import WordArc, WordNetwork
from idiolect_engine.text.token import Token

START, END = 0, 1
MOST_ARCS = 20_000
MOST_STEPS = 300_000  # bounds the work on a grammar that grows without adding words
HUB_EMPTY_ARCS = 8

Arcs = dict[tuple[int, int, int], float]  # (source, token, target): weight


class TokenGraph:
    """Paths run from START to END. Weights are natural logs, none above 0; the best path's counts."""

    def __init__(self) -> None:
        self._vertices = count(END + 1)
        self._tokens: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        self._empty: dict[int, dict[int, float]] = defaultdict(dict)
        self._steps = 0

    def vertex(self) -> int:
        self._step()
        return next(self._vertices)

    def token_arc(self, source: int, target: int, token: int, weight: float) -> None:
        self._step()
        self._tokens[source].append((token, target, weight))

    def empty_arc(self, source: int, target: int, weight: float = 0.0) -> None:
        self._step()
        self._empty[source][target] = max(weight, self._empty[source].get(target, weight))

    def dead_end(self) -> None:
        """Counts a path that adds no arc, so that countless such paths are refused too."""
        self._step()

    def network(self, tokens: Sequence[Token]) -> WordNetwork:
        arcs, finals = self._without_empty_arcs()
        return _spoken(_leading_to(finals, arcs), finals, tokens)

    def _without_empty_arcs(self) -> tuple[Arcs, set[int]]:
        """Each vertex takes a copy of the arcs that its empty arcs lead to.

        That would be quadratic where many empty arcs meet before a long list, as in (ann [lee] | bo [wu])+.
        Such a vertex is a hub: the arcs that lead towards it are copied to end there instead.
        """
        meeting = Counter(target for targets in self._empty.values() for target in targets)
        hubs = {vertex for vertex, arcs in meeting.items() if arcs >= HUB_EMPTY_ARCS and vertex != END}
        closures: dict[int, dict[int, float]] = {}

        def closure(vertex: int) -> dict[int, float]:
            if vertex not in closures:
                closures[vertex] = self._closure(vertex, () if vertex in hubs or vertex == START else hubs)
            return closures[vertex]

        landings: dict[int, list[tuple[int, float]]] = {}

        def landing(vertex: int) -> list[tuple[int, float]]:
            """Where an arc into the vertex ends, and at what extra weight."""
            if vertex not in landings:
                near = {vertex: 0.0} if vertex in hubs else closure(vertex)
                ends = [(end, weight) for end, weight in near.items() if end == vertex or end in hubs]
                # A network has no weight for stopping, so that goes on an arc of its own.
                stops = [(END, weight + stop) for end, weight in ends if (stop := closure(end).get(END))]
                landings[vertex] = ends + stops
            return landings[vertex]

        arcs: Arcs = {}
        waiting, seen = [START], {START}
        for source in waiting:
            for middle, before in closure(source).items():
                if middle in hubs and source not in hubs and source != START:
                    continue
                for token, target, weight in self._tokens.get(middle, ()):
                    for end, after in landing(target):
                        self._step()
                        total = before + weight + after
                        arcs[source, token, end] = max(total, arcs.get((source, token, end), total))
                        if end not in seen:
                            seen.add(end)
                            waiting.append(end)
        finals = {vertex for vertex in seen if closure(vertex).get(END) == 0}
        return arcs, finals | ({START} if END in closure(START) else set())

    def _closure(self, vertex: int, barriers: Collection[int]) -> dict[int, float]:
        """The best weight to each vertex that empty arcs reach without passing a barrier."""
        best: dict[int, float] = {}
        heap = [(0.0, vertex)]
        while heap:
            self._step()
            cost, here = heapq.heappop(heap)
            if here not in best:
                best[here] = -cost
                if here not in barriers:
                    for target, weight in self._empty.get(here, {}).items():
                        heapq.heappush(heap, (cost - weight, target))
        return best

    def _step(self) -> None:
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise _too_large(f"takes over {MOST_STEPS:,} steps")


def _too_large(what: str) -> GrammarError:
    return GrammarError(
        f"The grammar is too large: writing out its rules {what}. Use long lists and optional parts in fewer "
        "places, or repeat them with + or *."
    )


def _leading_to(finals: set[int], arcs: Arcs) -> Arcs:
    """Without the arcs into dead ends."""
    sources = defaultdict(set)
    for source, _, target in arcs:
        sources[target].add(source)
    alive, waiting = set(finals), list(finals)
    while waiting:
        found = sources[waiting.pop()] - alive
        alive |= found
        waiting += found
    return {arc: weight for arc, weight in arcs.items() if arc[2] in alive}


def _spoken(arcs: Arcs, finals: set[int], tokens: Sequence[Token]) -> WordNetwork:
    """Each token in all its readings. Arcs with the same token and target share all but the first word."""
    numbers: dict[int | tuple[int, int, tuple[str, ...]], int] = {START: 0}

    def number(target: int, token: int = 0, words_left: tuple[str, ...] = ()) -> int:
        return numbers.setdefault((target, token, words_left) if words_left else target, len(numbers))

    spoken: dict[WordArc, None] = {}
    for (source, token, target), weight in arcs.items():
        for reading in tokens[token].readings:
            here = number(source)
            for at, word in enumerate(reading):
                there = number(target, token, reading[at + 1 :])
                arc = WordArc(here, there, word, token, at == 0, weight if at == 0 else 0.0)
                if arc in spoken:
                    break
                spoken[arc], here = None, there
        if len(spoken) > MOST_ARCS:
            raise _too_large(f"gives over {MOST_ARCS:,} words")
    ends = frozenset(numbers[vertex] for vertex in finals if vertex in numbers)
    return WordNetwork(list(spoken), ends, [token.written for token in tokens])
