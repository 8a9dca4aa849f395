import numpy as np
import pytest

from idiolect_engine.search.graph import by_source
from idiolect_engine.search.lattice import link_posteriors
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.stack import EMPTY, find_slot, kth_largest, make_room, new_workspace, prune
from idiolect_engine.search.traceback import NO_LINK, ROOT, common_link, free_dead_links, path_to
from tests.engine.search.test_decoder import UNPRUNED, Problem


@pytest.mark.parametrize("seed", range(5))
def test_kth_largest_matches_sorting(seed):
    values = np.random.default_rng(seed).integers(0, 12, 40).astype(float)
    assert [kth_largest(values.copy(), 30, k) for k in range(30)] == sorted(values[:30], reverse=True)


@pytest.mark.parametrize(("limit", "floor"), [(10, -np.inf), (100, 15.0), (7, 3.0), (100, -np.inf)])
def test_prune_keeps_the_best_above_the_floor(limit, floor):
    work = new_workspace(SearchOptions(stack_size=20))
    scores = np.random.default_rng(0).integers(0, 20, 60).astype(float)
    work.candidates["score"][:60] = scores
    kept, _ = prune(work, 60, limit, floor)
    assert sorted(work.candidates["score"][:kept]) == sorted(scores[scores >= floor])[-limit:]
    assert (work.table == EMPTY).all()


def test_survivors_of_an_early_prune_can_be_found_again():
    work = new_workspace(SearchOptions(stack_size=20))
    work.candidates["score"][:200] = work.candidates["node"][:200] = np.arange(200)
    make_room(work, 200, 50, -np.inf)
    found = [work.table[find_slot(work.table, work.candidates, node, 0)] for node in range(200)]
    assert found == [EMPTY] * 150 + list(range(50))


@pytest.fixture(params=range(3))
def lattice(request):
    problem = Problem(request.param)
    return problem.decoder(UNPRUNED._replace(new_hypotheses=12), problem.noise(12)).finish()


def all_paths(links, index):
    """(score lost against the best, links) of each way back from a link."""
    if index == ROOT:
        yield 0.0, ()
        return
    link = index
    while link != NO_LINK:
        for lost, route in all_paths(links, links["previous"][link]):
            yield lost + links["score"][index] - links["score"][link], (*route, link)
        link = links["rival"][link]


def test_posteriors_match_a_sum_over_all_paths(lattice):
    expected, total = np.zeros(len(lattice.links)), 0.0
    for tip, score in zip(lattice.tips, lattice.tip_scores, strict=True):
        for lost, route in all_paths(lattice.links, tip):
            expected[list(route)] += np.exp(0.3 * (score - lost))
            total += np.exp(0.3 * (score - lost))
    assert link_posteriors(lattice.links, lattice.tips, lattice.tip_scores, 0.3) == pytest.approx(
        expected / total
    )


def test_path_and_common_link_match_plain_walks(lattice):
    routes = [[ROOT, *next(all_paths(lattice.links, tip))[1]] for tip in lattice.tips]
    assert [path_to(lattice.links, tip).tolist() for tip in lattice.tips] == [route[1:] for route in routes]
    for one in range(len(routes)):
        for other in range(len(routes)):
            assert common_link(lattice.links, lattice.tips[[one, other]]) == max(
                set(routes[one]) & set(routes[other])
            )


def test_freeing_keeps_exactly_what_the_tips_reach(lattice):
    def described(links, tip):
        return [(lost, links[["word", "end"]][list(route)].tolist()) for lost, route in all_paths(links, tip)]

    links, tips = lattice.links.copy(), lattice.tips[:1].copy()
    reached = {link for _, route in all_paths(links, tips[0]) for link in route}
    assert free_dead_links(links, len(links), tips) == len(reached) + 1
    assert described(links, tips[0]) == described(lattice.links, lattice.tips[0])


@pytest.mark.parametrize("count", [0, 1, 60])
def test_by_source_matches_a_stable_sort(count):
    rng = np.random.default_rng(count)
    rows, weights = rng.integers(0, 12, (count, 3), np.int32), rng.random(count, np.float32)
    first, columns, moved = by_source(rows, weights, 15)
    order = np.argsort(rows[:, 0], kind="stable")
    np.testing.assert_array_equal(first, np.searchsorted(rows[order, 0], np.arange(16)))
    np.testing.assert_array_equal(columns, rows[order].T)
    np.testing.assert_array_equal(moved, weights[order])
