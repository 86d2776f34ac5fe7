"""tabu-plus: every figure that it keeps up equals a recomputed one."""

import math

import pytest

import routegap
from routegap import Instance
from routegap.core import Run
from routegap.core.feasibility import explain_infeasibility
from routegap.heuristics.tabu import reference
from routegap.heuristics.tabu.plan import routes_of
from routegap.heuristics.tabu_plus import Settings, prepare
from routegap.heuristics.tabu_plus.search import advance
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration


def iterations_of(instance, iterations):
    """Yield the search after each iteration."""
    search, rules = prepare(Run(instance), Settings())
    for _ in range(iterations):
        advance(search, rules, 1)
        yield search


def traded(routes, move):
    """Return the plan after two stretches trade places, by slicing."""
    route, start, end, other, other_start, other_end, reverse = move
    stops, step = [[0, *stops] for stops in routes], -1 if reverse else 1
    mine, theirs = stops[route][start:end][::step], stops[other][other_start:other_end][::step]
    changes = {(route, start, end): theirs, (other, other_start, other_end): mine}
    for (row, first, beyond), stretch in sorted(changes.items(), reverse=True):
        stops[row][first:beyond] = stretch
    return [row[1:] for row in stops]


SERVABLE = [seed for seed in range(24) if not explain_infeasibility(awkward_instance(seed, 14))]


@pytest.mark.parametrize("seed", SERVABLE)
def test_kept_figures_and_prices_equal_recomputed_ones(seed):
    instance, priced, before = awkward_instance(seed, 14), 0, []
    fewest, most = instance.route_range
    for search in iterations_of(instance, 40):
        problem, status, routes = search.problem, search.status, routes_of(search.plan)
        assert sorted(stop for route in routes for stop in route) == list(range(1, instance.size))
        assert not problem.keeps_routes or fewest <= sum(map(bool, routes)) <= most
        assert status["cost"] == reference.cost(problem, routes)
        assert status["overload"] == reference.overload(problem, routes)
        for link, move in list(zip(search.edges, search.edge_moves.tolist(), strict=True))[::5]:
            if link["evaluated_in"] == status["iteration"] and link["distance"] < math.inf:
                after = traded(before, move)
                assert link["distance"] == reference.change(problem, before, after, 0)
                overloads = [reference.overload(problem, plan) for plan in (before, after)]
                assert link["overload"] == overloads[1] - overloads[0]
                priced += 1
        before = routes
    assert priced > 0


def test_tiny_instances_are_solved_to_optimality():
    for instance in map(awkward_instance, range(200, 280)):
        optimum = optimum_by_enumeration(instance)
        cost = routegap.solve(instance, "tabu-plus", iterations=3000).cost
        assert cost == (None if optimum is None else pytest.approx(optimum, rel=1e-9))


@pytest.mark.parametrize("factor", [1024, 1 / 1024])
def test_the_units_of_distance_and_load_change_no_move(factor):
    # A power of two scales every float exactly, so the two searches must agree to the end.
    plain = routegap.read("aug-n61")
    scaled, unscaled = (
        Instance(
            distances=plain.distances * scale,
            demands=plain.demands * load,
            capacity=plain.capacity * load,
            fleet=plain.fleet,
        )
        for scale, load in ((factor, 1000), (1, 1))
    )
    results = [routegap.solve(one, "tabu-plus", iterations=2000) for one in (scaled, unscaled)]
    assert results[0].routes == results[1].routes


def test_it_beats_the_papers_search_in_as_many_iterations():
    instance = routegap.read("uch-n76")
    plus, paper = (
        routegap.solve(instance, name, iterations=5000) for name in ("tabu-plus", "tabu")
    )
    assert plus.cost < paper.cost
