"""Partition crossover of an annealing's best plan with each later one."""

from itertools import combinations

import numpy as np
import pytest

from routegap import Fleet, Instance, VehicleType, check, generate, solve
from routegap.core import Budget, Run
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.ruin_recreate import partition_crossover
from routegap.heuristics.ruin_recreate.partition_crossover import PartitionCrossover
from routegap.heuristics.ruin_recreate.plain.annealer import PlainAnnealer
from routegap.heuristics.ruin_recreate.settings import Settings
from routegap.heuristics.ruin_recreate.state import NO_PLAN, SisrPlan
from support.awkward import awkward_instance
from support.ruled import cargo_instance, ruled_instance


def empty_crossover(customers, **options):
    options = options if "vehicle_types" in options else options | {"capacity": customers}
    points = [(node, 0) for node in range(customers + 1)]
    instance = Instance(coordinates=points, demands=[0] + [1] * customers, **options)
    return PartitionCrossover(instance, np.arange(customers + 1))


def add(crossover, costs, infeasible=(), large=()):
    """Add a plan, given as the cost of each route. An idle row comes first."""
    routes = [(), *costs]
    stops = np.zeros((len(routes), 2 + max(map(len, routes))), dtype=np.uint32)
    for row, route in zip(stops, routes, strict=True):
        row[1 : 1 + len(route)] = route
    plan = SisrPlan(stops, None, np.array([len(route) for route in routes]), None, None)
    feasible = np.array([route not in infeasible for route in routes])
    kinds = np.array([int(route in large) if route else -1 for route in routes])
    crossover.add(plan, feasible, np.array([7, *costs.values()]), kinds)


def random_costs(rng):
    """Routes that keep to three blocks of customers, so that two plans share several regions."""
    costs = {}
    for block in ([1, 2, 3], [4, 5], [6, 7, 8]):
        cuts = np.flatnonzero(rng.random(len(block) - 1) < 0.4) + 1
        for route in np.split(rng.permutation(block), cuts):
            costs[tuple(route.tolist())] = int(rng.integers(1, 30))
    return costs


def cheapest_cover(priced_routes):
    return min(
        sum(cost for _, cost in chosen)
        for count in range(1, 9)
        for chosen in combinations(priced_routes, count)
        if sorted(stop for route, _ in chosen for stop in route) == list(range(1, 9))
    )


def test_it_is_the_cheapest_plan_that_its_own_and_the_new_sound_routes_can_make():
    beat_both = 0
    for seed in range(40):
        rng, crossover = np.random.default_rng(seed), empty_crossover(8)
        held = random_costs(rng)
        add(crossover, held)
        for _ in range(3):
            offered = random_costs(rng)
            infeasible = [route for route in offered if rng.random() < 0.2]
            usable = [
                *held.items(),
                *(each for each in offered.items() if each[0] not in infeasible),
            ]
            add(crossover, offered, infeasible)
            assert crossover.cost == cheapest_cover(usable)
            beat_both += crossover.cost < min(sum(held.values()), sum(offered.values()))
            routes = map(tuple, crossover.routes())
            held = {route: min(cost for each, cost in usable if each == route) for route in routes}
            assert sum(held.values()) == crossover.cost == cheapest_cover(held.items())
    assert beat_both > 30


def test_it_begins_with_a_plan_that_is_all_sound():
    crossover = empty_crossover(3)
    add(crossover, {(1,): 1, (2, 3): 1}, infeasible=[(2, 3)])
    assert (crossover.cost, crossover.routes()) == (NO_PLAN, [])
    add(crossover, {(3, 1): 5, (2,): 4})
    assert (crossover.cost, crossover.routes()) == (9, [[2], [3, 1]])


@pytest.mark.parametrize(
    ("fleet", "alone", "cost"),
    [(Fleet(), 1, 4), (Fleet("at-most", 3), 1, 12), (Fleet(), 9, 21), (Fleet("exact", 3), 9, 28)],
)
def test_a_mix_keeps_the_fleet_rule(fleet, alone, cost):
    crossover = empty_crossover(4, fleet=fleet)
    add(crossover, {(1, 2): 11, (3,): alone, (4,): alone})
    add(crossover, {(1,): alone, (2,): alone, (3, 4): 10})
    assert crossover.cost == cost


@pytest.mark.parametrize(("large_vehicles", "cost"), [(2, 2), (1, 6)])
def test_a_mix_needs_no_more_vehicles_of_a_type_than_there_are(large_vehicles, cost):
    crossover = empty_crossover(2, vehicle_types=[VehicleType(1), VehicleType(2, large_vehicles)])
    add(crossover, {(1,): 1, (2,): 5}, large=[(1,)])
    add(crossover, {(1,): 6, (2,): 1}, large=[(2,)])
    assert crossover.cost == cost


def test_a_warm_annealing_hands_in_a_better_plan_than_any_that_it_stood_at(monkeypatch):
    instance, costs = generate(300, route_length=5, seed=1), []
    monkeypatch.setattr("routegap.heuristics.ruin_recreate.annealer.START_OF_QUENCH", 1)
    for fewest in (301, 300):
        monkeypatch.setattr(partition_crossover, "FEWEST_CUSTOMERS", fewest)
        run = Run(instance, Budget(iterations=60_000))
        annealer = PlainAnnealer(run, BigMInstance(instance), Settings(cold=0.04), False)
        outcome = annealer.anneal(annealer.first_plan, 0.04, 1.0)
        assert outcome.length / annealer.scale == run.best.cost == run.history[-1][1]
        costs.append(run.best.cost)
    assert costs[1] < costs[0]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "make",
    [
        awkward_instance,
        lambda *given: ruled_instance(*given, True),
        lambda *given: cargo_instance(*given, ["optional"]),
    ],
)
def test_a_search_with_crossover_hands_in_plans_at_the_cost_that_it_noted(
    make, threads, monkeypatch
):
    monkeypatch.setattr(partition_crossover, "FEWEST_CUSTOMERS", 1)
    solved = 0
    for seed in range(30):
        instance = make(seed, 24)
        result = solve(instance, iterations=1500, threads=threads)
        assert result.status != "error", result.message
        if result.routes:
            solved += 1
            assert check(instance, result.routes).feasible
            assert result.history[-1][1] == pytest.approx(result.cost, rel=1e-6)
    assert solved >= 5
