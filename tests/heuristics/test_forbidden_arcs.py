"""Heuristics where roads are closed or vastly dear."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import routegap
from routegap import Fleet, Instance, check
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.construction import _ArcList
from routegap.heuristics.neighbours import nearest_customers
from support.closed_roads import WALLS, closed_road_case

CONSTRUCTIONS = ["nearest", "savings", "sweep"]
SEARCHES = ["descent", "tabu", "tabu-plus", "ruin-recreate"]


def town(forbidden=None, share=0.2, spare=(), unit=1e-6, size=31, fleet=None):
    """Return the same town each time, with walls on a share of the roads off the ``spare`` plan."""
    rng = np.random.default_rng(5)
    points, demands = rng.uniform(0, 100, (size, 2)), [0, *rng.integers(1, 10, size - 1)]
    distances = unit * np.linalg.norm(points[:, None] - points, axis=2)
    walled = rng.random((size, size)) < share
    for route in spare:
        walled[[0, *route], [*route, 0]] = False
    if forbidden is not None:
        distances = np.where(walled, rng.choice(np.ravel(forbidden), walled.shape), distances)
    return Instance(
        distances=distances, coordinates=points, demands=demands, capacity=40, fleet=fleet
    )


@pytest.fixture(scope="module")
def open_town():
    return routegap.solve(town(), iterations=20_000)


@pytest.mark.parametrize(
    ("forbidden", "share"), [(1e9, 0.2), (1e15, 0.6), (math.inf, 0.6), (WALLS, 0.4)]
)
@pytest.mark.parametrize("name", ["tabu-plus", "ruin-recreate"])
def test_forbidden_arcs_off_the_best_plan_cost_no_quality(name, forbidden, share, open_town):
    result = routegap.solve(town(forbidden, share, open_town.routes), name, iterations=30_000)
    assert result.cost <= open_town.cost * (1 + 1e-9)


@pytest.mark.parametrize("forbidden", [1e15, math.inf])
def test_ruin_recreate_loses_no_quality_where_few_roads_are_open(forbidden, open_town):
    result = routegap.solve(town(forbidden, 0.85, open_town.routes), iterations=60_000)
    assert result.cost <= open_town.cost * (1 + 1e-9)


def test_one_way_walls_count_even_if_the_way_round_each_is_as_long_as_the_way_back():
    forty = routegap.read(Path(__file__).parents[1] / "models/closed-roads/forty.vrp")
    assert routegap.solve(forty, iterations=100_000).cost < 3


@pytest.mark.parametrize("forbidden", [1e15, math.inf, WALLS])
@pytest.mark.parametrize("name", CONSTRUCTIONS + SEARCHES)
def test_every_heuristic_avoids_forbidden_arcs_and_records_true_costs(name, forbidden, open_town):
    result = routegap.solve(town(forbidden), name, iterations=3_000)
    assert result.cost < 2 * open_town.cost
    costs = [cost for _, cost in result.history]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == result.cost


@pytest.mark.parametrize("name", SEARCHES)
def test_a_start_may_use_closed_roads(name, open_town):
    instance, start = town(math.inf), [[customer] for customer in range(1, 31)]
    assert "closed" in check(instance, start).faults[0]
    result = routegap.solve(instance, name, iterations=3_000, start=start)
    assert result.cost < 2 * open_town.cost


@pytest.mark.parametrize("name", ["tabu-plus", "ruin-recreate"])
def test_a_vast_cost_that_is_needed_is_the_least_one_and_leaves_the_rest_well_planned(name):
    def remote(toll, worse):
        plain = town(unit=1)
        distances = plain.distances.copy()
        distances[:, 7], distances[3, 7] = worse, toll
        instance = Instance(distances=distances, demands=plain.demands, capacity=40)
        return routegap.solve(instance, name, iterations=30_000).cost - toll

    assert remote(1e12, 1e15) == pytest.approx(remote(0, math.inf), abs=0.01)


@pytest.mark.parametrize("name", CONSTRUCTIONS + SEARCHES)
def test_a_heuristic_that_finds_no_plan_says_so(name):
    # Both far customers can be reached, but only through the same near one.
    roads = [[0, 1, None, None], [1, 0, 1, 1], [1, None, 0, None], [1, None, None, 0]]
    instance = Instance(
        distances=roads, coordinates=np.eye(4)[:, :2], demands=[0, 1, 1, 1], capacity=3
    )
    result = routegap.solve(instance, name, iterations=200)
    assert result.status == "unknown"
    assert "closed roads" in result.message
    json.dumps(result.to_record(), allow_nan=False)


@pytest.mark.parametrize("name", ["nearest", "savings", *SEARCHES])
def test_small_cases_end_in_a_plan_or_a_reason(name):
    for seed in range(60):
        instance, start, optimum = closed_road_case(seed)
        start = start if name in SEARCHES else None
        result = routegap.solve(instance, name, iterations=2_000, start=start)
        assert result.status != "error", (seed, result.message)
        assert result.solution or result.message, seed
        if name == "ruin-recreate" and optimum is not None:
            assert result.cost == pytest.approx(float(optimum), rel=1e-6), seed


def test_a_trace_shows_true_costs_and_no_best_plan_on_a_closed_road():
    instance = town(WALLS, size=12, fleet=Fleet("exact", 3))
    steps = routegap.trace(instance, steps=60)
    verdicts = [check(instance, step.routes) for step in steps]
    assert [step.cost for step in steps] == [verdict.cost for verdict in verdicts]
    assert all(v.feasible for step, v in zip(steps, verdicts, strict=True) if step.new_best)
    assert steps[-1].best_cost == min(verdict.cost for verdict in verdicts if verdict.feasible)


def test_a_stand_in_keeps_ordinary_costs_and_the_order_of_all():
    instance = town(WALLS, share=0.8)
    given, stand_in = instance.distances.ravel(), BigMInstance(instance)
    shown = stand_in.distances.ravel()
    assert np.array_equal(shown[given < 1], given[given < 1])
    assert np.array_equal(shown.argsort(kind="stable"), given.argsort(kind="stable"))
    assert shown.max() < 1e10 * np.median(given[given < 1])
    assert 60 * shown[given < math.inf].max() < stand_in.big_m < shown.max()


def test_stops_next_door_do_not_make_walls_of_other_roads():
    points = town().coordinates.repeat(4, axis=0) + np.arange(124)[:, None] * 1e-9
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert not BigMInstance(
        Instance(distances=distances, demands=[0] * 124, capacity=1)
    ).has_forbidden


def test_each_detour_is_priced_as_the_checker_prices_it():
    priced = 0
    for case in map(closed_road_case, range(60)):
        if (routes := case.start) is None:
            continue
        instance = BigMInstance(case.instance)
        plan, before = _ArcList(instance, routes), check(instance, routes).cost
        for leg in zip(plan.tails, plan.heads, strict=True):
            for detour in plan.moves(*leg) if any(leg) else []:
                after = check(instance, [detour.routes.get(*row) for row in enumerate(plan.routes)])
                noise = 1e-13 * instance.distances.max()
                assert after.solution.cost - before == pytest.approx(detour.change, abs=noise)
                priced += 1
    assert priced > 300


def test_neighbours_are_other_customers_even_behind_closed_roads():
    near = nearest_customers(town(math.inf, share=0.9, size=8), 6)
    assert all({*near[stop], stop} == {*range(1, 8)} for stop in range(1, 8))
