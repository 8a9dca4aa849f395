"""The network that the decoder walks, in both of its modes."""

from array import array
from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.units import Floats, Ints

JUNCTION = -1  # the state of a node between words, which takes no frame
NO_WORD = -1
PAUSE = -2  # the word that a stretch of silence ends with; no language model sees it
START = 0  # the junction where every path begins
SKIP_WEIGHT = -0.7  # for leaving out a phone's middle state, so that it may last 40 ms
PAUSE_WEIGHT = -1.0


class Graph(NamedTuple):
    """Every node but a junction holds an HMM state and may repeat. Arcs lead to such nodes; exits end a
    word and lead to a junction. Weights are natural logs on the language model's scale.
    """

    state: Ints  # [nodes]
    phone: Ints  # [nodes]; where a phone starts, which one; elsewhere -1
    final_weight: Floats  # [nodes]; -inf where no path may end
    first_arc: Ints  # [nodes + 1]
    arc_target: Ints
    arc_weight: Floats
    first_exit: Ints  # [nodes + 1]
    exit_target: Ints
    exit_weight: Floats
    exit_word: Ints


@njit(cache=True, nogil=True)
def by_source(rows: Ints, weights: Floats, nodes: int) -> tuple[Ints, Ints, Floats]:
    """A stable sort by the rows' first column. Gives each node's first row, the columns, and the weights."""
    first = np.zeros(nodes + 1, np.int32)
    for row in range(len(rows)):
        first[rows[row, 0] + 1] += 1
    for node in range(nodes):
        first[node + 1] += first[node]
    free, columns, moved = first.copy(), np.empty((rows.shape[1], len(rows)), np.int32), weights.copy()
    for row in range(len(rows)):
        place = free[rows[row, 0]]
        free[rows[row, 0]] += 1
        moved[place] = weights[row]
        for column in range(rows.shape[1]):
            columns[column, place] = rows[row, column]
    return first, columns, moved


class GraphBuilder:
    def __init__(self) -> None:
        self._state, self._phone = array("i"), array("i")
        self._finals: dict[int, float] = {}
        self._arcs, self._arc_weights = array("i"), array("f")
        self._exits, self._exit_weights = array("i"), array("f")

    def node(self, state: int, starts_phone: int = -1) -> int:
        self._state.append(state)
        self._phone.append(starts_phone)
        return len(self._state) - 1

    def junction(self, final_weight: float = -np.inf) -> int:
        node = self.node(JUNCTION)
        self._finals[node] = final_weight
        return node

    def arc(self, source: int, target: int, weight: float = 0.0) -> None:
        self._arcs.extend((source, target))
        self._arc_weights.append(weight)

    def exit(self, source: int, junction: int, word: int, weight: float = 0.0) -> None:
        self._exits.extend((source, junction, word))
        self._exit_weights.append(weight)

    def phone(self, source: int, phone: int, first: int, middle: int, last: int) -> int:
        """Adds the phone's three states, entered from one node. Returns the last one's node."""
        at = len(self._state)  # the middle state's; the last and the first follow it
        self._state.fromlist([middle, last, first])
        self._phone.fromlist([-1, -1, phone])
        self._arcs.fromlist([at, at + 1, at + 2, at, at + 2, at + 1, source, at + 2])
        self._arc_weights.fromlist([0.0, 0.0, SKIP_WEIGHT, 0.0])
        return at + 1

    def pause(self, junction_after: int) -> int:
        node = self.node(SILENCE_STATE, SILENCE)
        self.exit(node, junction_after, PAUSE)
        return node

    def build(self) -> Graph:
        count = len(self._state)

        def grouped(rows: array, width: int, weights: array) -> tuple[Ints, Ints, Floats]:
            return by_source(
                np.array(rows, np.int32).reshape(-1, width), np.array(weights, np.float32), count
            )

        final_weight = np.full(count, -np.inf, np.float32)
        final_weight[list(self._finals)] = list(self._finals.values())
        first_arc, arcs, arc_weight = grouped(self._arcs, 2, self._arc_weights)
        first_exit, exits, exit_weight = grouped(self._exits, 3, self._exit_weights)
        return Graph(
            np.array(self._state, np.int32), np.array(self._phone, np.int32), final_weight,
            first_arc, arcs[1], arc_weight, first_exit, exits[1], exit_weight, exits[2],
        )  # fmt: skip


def graft(graph: Graph, branch: Graph, shared: int) -> Graph:
    """One graph with the paths of both. They share their first `shared` nodes, which have no exits."""

    def renumbered(nodes: Ints) -> Ints:
        return np.where(nodes < shared, nodes, nodes + len(graph.state) - shared).astype(np.int32)

    entering = branch.first_arc[shared]  # the branch's arcs out of the shared nodes
    places = np.repeat(graph.first_arc[1 : shared + 1], np.diff(branch.first_arc[: shared + 1]))

    def arcs(own: np.ndarray, added: np.ndarray) -> np.ndarray:
        front, rest = np.split(own, [graph.first_arc[shared]])  # inserting into all of it is slow
        return np.concatenate([np.insert(front, places, added[:entering]), rest, added[entering:]])

    first_arc = graph.first_arc + entering
    first_arc[:shared] += branch.first_arc[:shared] - entering
    return Graph(
        state=np.append(graph.state, branch.state[shared:]),
        phone=np.append(graph.phone, branch.phone[shared:]),
        final_weight=np.append(graph.final_weight, branch.final_weight[shared:]),
        first_arc=np.append(first_arc, branch.first_arc[shared + 1 :] + len(graph.arc_target)),
        arc_target=arcs(graph.arc_target, renumbered(branch.arc_target)),
        arc_weight=arcs(graph.arc_weight, branch.arc_weight),
        first_exit=np.append(graph.first_exit, branch.first_exit[shared + 1 :] + len(graph.exit_target)),
        exit_target=np.append(graph.exit_target, renumbered(branch.exit_target)),
        exit_weight=np.append(graph.exit_weight, branch.exit_weight),
        exit_word=np.append(graph.exit_word, branch.exit_word),
    )
