"""Pickups, several loads, skills, shifts, end depots and prizes in ``bcp`` and ``dp``."""

import os
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from routegap import Instance, VehicleType
from routegap.core import Run
from routegap.models.bcp.master.coefficients import RowBlock
from routegap.models.bcp.master.tours import to_routes
from routegap.models.bcp.pricing.enumeration import EnumerationGraph
from routegap.models.bcp.pricing.graph import PricingGraph
from routegap.models.bcp.pricing.pricer import Pricer
from routegap.models.bcp.pricing.resources import resources_of
from routegap.models.proofs.scales import problems
from support.cargo_trial import HANDICAPS, mixed_case, try_case
from support.exact import assert_settled, settle
from support.ruled import cargo_instance, route_cost

CASES = int(os.environ.get("ROUTEGAP_RULED_CASES", "24"))


def test_both_agree_with_exhaustive_search_and_both_checkers_pass(tmp_path, monkeypatch):
    monkeypatch.setattr("support.cargo_trial.MOST_NAIVE_WORK", np.inf)
    seen = {word for seed in range(420, 444) for word in try_case(seed, tmp_path / "proof.json")}
    assert {"optimal", "infeasible", "a start", "no load", "pickups", "optional stops"} <= seen


@pytest.mark.parametrize("seed", range(CASES // 4))
def test_they_agree_on_larger_cases(seed):
    instance = mixed_case(seed, 9)
    best = settle("dp", instance).best
    assert_settled(settle("bcp", instance, **HANDICAPS[seed % 3]), best and best.cost, seed)


@pytest.mark.parametrize("seed", range(CASES))
def test_pricing_elimination_and_enumeration_see_just_the_feasible_routes(seed):
    """The duals are random, the halfway point is anywhere, and all routes are elementary."""
    rng = np.random.default_rng(seed)
    instance = cargo_instance(seed, 5, ["pickups", rng.choice(["loads", "shifts", "end"])])
    problem, size = next(problems(Run(instance))), 6
    arcs, costs, vehicle = problem.type_arcs[0], problem.type_costs[0], instance.vehicle_types[0]
    visits = rng.integers(0, np.median(costs) + 100, size)
    lengths = {
        route: sum(int(costs[arc]) for arc in pairwise((0, *route, 0)))
        for stops in range(1, size)
        for route in permutations(range(1, size), stops)
        if all(arcs[arc] for arc in pairwise((0, *route, 0)))
        and route_cost(instance, [stop + problem.shift for stop in route], vehicle) < np.inf
    }
    reduced = {route: cost - 2 * int(visits[[0, *route]].sum()) for route, cost in lengths.items()}
    if resources := resources_of(problem, 0):
        resources = resources._replace(halfway=int(rng.random() * resources.closes[0, 0]))
    pricer = Pricer(problem, 50_000, 0, resources)
    graph = PricingGraph.of_nearest(problem.type_arcs, costs, size)
    duals = RowBlock([], size, None, len(problem.capacities)).pricing_duals(visits, visits[:0])
    sub = pricer.subproblem(graph, duals, load_relaxed=False)
    assert pricer.price_exactly(sub).min_cost == min([0, *reduced.values()])

    gap = int(np.median([0, *reduced.values()])) + 1
    within = sorted((r for r in lengths if reduced[r] < gap), key=lengths.get, reverse=True)
    kept, labels = pricer.eliminate_arcs(sub, gap)
    needed = {arc for route in within for arc in pairwise((0, *route, 0))}
    assert set(map(tuple, np.argwhere(kept).tolist())) == needed
    left = EnumerationGraph.of(costs, kept, graph.ng_sets, (), gap)
    pool = to_routes(pricer.enumerate(sub, left, labels, 20_000))
    shortest = {frozenset(route): lengths[route] for route in within}
    assert {frozenset(route): lengths[tuple(route)] for route in pool} == shortest


def test_a_set_needs_the_routes_of_its_strongest_load_among_required_stops():
    instance = Instance(
        distances=np.ones((6, 6)),
        demands=[[0, 0], [1, 4], [1, 4], [1, 0], [0, 0], [9, 9]],
        pickups=[[0, 0], [0, 0], [6, 0], [6, 0], [6, 0], [9, 9]],
        capacity=[7, 5],
        prizes=[None] * 5 + [3],
    )
    sets = [stops for size in (1, 2) for stops in combinations((1, 2, 3, 5), size)] + [(2, 3, 4)]
    members = np.array([np.isin(range(6), stops) for stops in sets])
    needed = dict(zip(sets, next(problems(Run(instance))).routes_needed(members), strict=True))
    assert needed == dict.fromkeys(sets, 1) | {(5,): 0, (1, 2): 2, (2, 3): 2, (2, 3, 4): 3}


@pytest.mark.parametrize("method", ["dp", "bcp"])
@pytest.mark.parametrize(
    ("last_start", "first_end", "longest", "optimum"),
    [
        (3, 13, 10, 2),
        (3, 14, 10, None),
        (0, 0, 9, 2),
        (0, 0, 8, None),
        (7, 0, 2, 2),
        (6, 0, 2, None),
    ],
)
def test_duration_counts_from_the_closing_of_one_depot_to_the_opening_of_the_other(
    method, last_start, first_end, longest, optimum
):
    instance = Instance(
        distances=np.ones((3, 3)),
        time_windows=[(0, last_start), (first_end, 99), (8, 99)],
        vehicle_types=[VehicleType(end_depot=1, max_duration=longest)],
    )
    assert_settled(settle(method, instance), optimum)


@pytest.mark.parametrize("method", ["dp", "bcp"])
def test_the_best_plan_may_have_no_route(method):
    run = settle(method, Instance(distances=np.full((4, 4), 10), prizes=[None, 4, 0, 7]))
    assert_settled(run, 11)
    assert run.best.routes == []
