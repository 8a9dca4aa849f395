"""Kernels that move the stack of hypotheses on by one frame. They allocate nothing."""

from typing import NamedTuple

import numpy as np
from numba import njit

from idiolect_engine.language_model.personal_ngram import LanguageModel, next_word
from idiolect_engine.search.graph import JUNCTION, NO_WORD, PAUSE, Graph
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.traceback import add_link
from idiolect_engine.units import Floats, Ints

HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),
        ("history", "i8"),  # the language model's state
        ("node", "i4"),
        ("link", "i4"),  # its newest entry in the traceback
        ("phone", "i4"),
        ("age", "i4"),  # frames spent in that phone
        ("came_from", "i4"),  # the node that it left in this frame, or -1
        ("word", "i4"),  # the word that it ended in this frame
        ("slot", "i4"),  # its place in the hash table
    ],
    align=True,
)
EMPTY = -1


class Workspace(NamedTuple):
    stack: np.ndarray  # of HYPOTHESIS
    candidates: np.ndarray  # of HYPOTHESIS
    table: Ints  # open addressing, from (node, history) to a candidate; all EMPTY between kernels
    scratch: np.ndarray  # float64, as long as `candidates`


def new_workspace(options: SearchOptions) -> Workspace:
    room = 4 * (options.stack_size + options.new_hypotheses) + 256
    return Workspace(
        np.zeros(options.stack_size + options.new_hypotheses, HYPOTHESIS),
        np.zeros(room, HYPOTHESIS),
        np.full(1 << (2 * room).bit_length(), EMPTY, np.int32),
        np.zeros(room),
    )


@njit(cache=True, nogil=True, inline="always")
def find_slot(table: Ints, candidates: np.ndarray, node: int, history: int) -> int:
    """Where (node, history) is in the table, or else the empty slot for it."""
    slot = (node * 2654435761 + (history ^ history >> 29) * 1640531527) >> 7 & len(table) - 1
    while table[slot] != EMPTY and (
        candidates[table[slot]].node != node or candidates[table[slot]].history != history
    ):
        slot = slot + 1 & len(table) - 1
    return slot


@njit(cache=True, nogil=True)
def kth_largest(values: np.ndarray, count: int, k: int) -> float:
    """Of `values[:count]`, which it reorders; k counts from 0."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[(low + high) // 2], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if k <= right:
            high = right
        elif k >= left:
            low = left
        else:
            break
    return values[k]


@njit(cache=True, nogil=True)
def prune(work: Workspace, count: int, limit: int, floor: float) -> tuple[int, float]:
    """Keeps, in place, the best `limit` candidates above `floor`. Returns their number and the floor used."""
    candidates, table, scratch = work.candidates, work.table, work.scratch
    above = 0
    for index in range(count):
        table[candidates[index].slot] = EMPTY
        if candidates[index].score >= floor:
            scratch[above] = candidates[index].score
            above += 1
    ties = limit
    if above > limit:
        floor = kth_largest(scratch, above, limit - 1)
        for index in range(above):
            ties -= scratch[index] > floor
    kept = 0
    for index in range(count):
        score = candidates[index].score
        if score > floor or (score == floor and ties > 0):
            ties -= score == floor
            candidates[kept] = candidates[index]
            kept += 1
    return kept, floor


@njit(cache=True, nogil=True)
def make_room(work: Workspace, count: int, limit: int, floor: float) -> tuple[int, float]:
    """Prunes early, when the candidates fill their array, and enters the survivors in the table again."""
    count, floor = prune(work, count, limit, floor)
    for index in range(count):
        candidate = work.candidates[index]
        candidate.slot = find_slot(work.table, work.candidates, candidate.node, candidate.history)
        work.table[candidate.slot] = index
    return count, floor


@njit(cache=True, nogil=True)
def extend(
    graph: Graph, scores: Floats, limits: Ints, options: SearchOptions, work: Workspace, size: int
) -> int:
    """Spends one frame: each hypothesis stays or follows an arc. Returns the number of survivors,
    which are left at the start of `work.candidates`.
    """
    stack, candidates, table = work.stack, work.candidates, work.table
    states, phones, first_arc = graph.state, graph.phone, graph.first_arc
    arc_target, arc_weight = graph.arc_target, graph.arc_weight
    count, floor = 0, -np.inf
    for index in range(size):
        old = stack[index]
        first = first_arc[old.node]
        # The place before the node's first arc stands for staying.
        for arc in range(first - (states[old.node] != JUNCTION), first_arc[old.node + 1]):
            moves = arc >= first
            node = arc_target[arc] if moves else old.node
            score = (
                old.score
                + scores[states[node]]
                + (options.language_weight * arc_weight[arc] if moves else 0.0)
            )
            if score < floor:
                continue
            phone, age = (phones[node], 1) if moves and phones[node] >= 0 else (old.phone, old.age + 1)
            if age > limits[phone]:
                score -= options.duration_penalty
            floor = max(floor, score - options.cut_off)
            if count == len(candidates):
                count, floor = make_room(work, count, options.stack_size, floor)
            slot = find_slot(table, candidates, node, old.history)
            if table[slot] == EMPTY:
                table[slot] = count
                count += 1
            elif candidates[table[slot]].score >= score:
                continue
            new = candidates[table[slot]]
            new.score, new.node, new.history, new.link = score, node, old.history, old.link
            new.phone, new.age, new.slot = phone, age, slot
            new.came_from = old.node if moves and states[old.node] != JUNCTION else -1
    return prune(work, count, options.stack_size, floor)[0]


@njit(cache=True, nogil=True)
def restack(work: Workspace, size: int, trace_states: bool, links: np.ndarray, used: int, frame: int) -> int:
    """Makes the survivors the stack, the best first so that the next frame's cut-off bites at once."""
    stack, candidates = work.stack, work.candidates
    best = 0
    for index in range(size):
        new = candidates[index]
        if trace_states and new.came_from >= 0:
            add_link(links, used, new.link, new.came_from, NO_WORD, frame, new.score)
            new.link = used
            used += 1
        stack[index] = new
        if new.score > stack[best].score:
            best = index
    stack[best] = candidates[0]
    stack[0] = candidates[best]
    return used


@njit(cache=True, nogil=True)
def end_words(graph: Graph, model: LanguageModel, options: SearchOptions, work: Workspace, size: int) -> int:
    """Lists in `work.candidates` the best hypotheses that can end a word now, not yet merged."""
    stack, candidates, first_exit = work.stack, work.candidates, graph.first_exit
    count, floor = 0, stack[0].score - options.cut_off
    for index in range(size):
        old = stack[index]
        for way in range(first_exit[old.node], first_exit[old.node + 1]):
            word, history = graph.exit_word[way], old.history
            score = old.score + options.language_weight * graph.exit_weight[way]
            if word != PAUSE:
                log_probability, history = next_word(model, history, word)
                score += options.language_weight * log_probability + options.word_bonus
            if score >= floor:
                if count == len(candidates):
                    count, floor = prune(work, count, options.new_hypotheses, floor)
                new = candidates[count]
                new.score, new.node, new.history, new.link = score, graph.exit_target[way], history, old.link
                new.came_from, new.word = old.node, word
                count += 1
    return prune(work, count, options.new_hypotheses, floor)[0]


@njit(cache=True, nogil=True)
def merge_word_ends(work: Workspace, ended: int, size: int, links: np.ndarray, used: int, frame: int) -> int:
    """Writes one link for each word end, from `links[used]` on, and stacks the best of those that share
    a future. The others become its rivals, for the alternatives. Returns the stack's new size.
    """
    stack, table = work.stack, work.table
    first = size
    for index in range(ended):
        new = work.candidates[index]
        add_link(links, used + index, new.link, new.came_from, new.word, frame + 1, new.score)
        new.link = used + index
        new.slot = find_slot(table, stack, new.node, new.history)
        if table[new.slot] == EMPTY:
            table[new.slot] = size
            stack[size] = new
            size += 1
        elif new.score > stack[table[new.slot]].score:
            links[new.link].rival = stack[table[new.slot]].link
            stack[table[new.slot]] = new
        else:
            winner = links[stack[table[new.slot]].link]
            links[new.link].rival, winner.rival = winner.rival, new.link
    for index in range(first, size):
        table[stack[index].slot] = EMPTY
    return size


@njit(cache=True, nogil=True)
def run_frames(
    graph: Graph,
    model: LanguageModel,
    scores: Floats,
    limits: Ints,
    options: SearchOptions,
    work: Workspace,
    size: int,
    links: np.ndarray,
    used: int,
    frame: int,
) -> tuple[int, int, int]:
    """Stops early if the links may run out. Returns the stack's size, the links used and the frames done."""
    for done in range(len(scores)):
        if used + len(work.stack) > len(links):
            return size, used, done
        size = extend(graph, scores[done], limits, options, work, size)
        if size == 0:
            break
        used = restack(work, size, options.trace_states, links, used, frame + done)
        ended = end_words(graph, model, options, work, size)
        size = merge_word_ends(work, ended, size, links, used, frame + done)
        used += ended
    return size, used, len(scores)
