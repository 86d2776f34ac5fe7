import os

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, VehicleType, check, read, solve
from routegap.heuristics.peers.translation import scaled
from routegap.methods.running.registry import METHODS
from support.peers import costs_by
from support.ruled import CARGO, cargo_instance, ruled_instance, ruled_optimum

CASES = int(os.environ.get("ROUTEGAP_PEER_CASES", "24"))


def installed(name):
    if not METHODS[name].installed:
        pytest.skip(f"{METHODS[name].requires} is not installed")
    return METHODS[name]


def line(**rules):
    """Three customers on a line, a tenth apart. One route for all covers 0.6."""
    points = [[0, 0], [0.1, 0], [0.2, 0], [0.3, 0]]
    return Instance(**{"coordinates": points, "demands": [0, 1, 1, 1], "capacity": 9} | rules)


@pytest.mark.parametrize("name", ["pyvrp", "ortools"])
def test_a_peer_keeps_every_rule_and_mostly_finds_the_optimum(name):
    refusal = installed(name).load().refusal
    drawn = [ruled_instance(seed, 4, fleets=seed % 3 > 0) for seed in range(CASES)]
    drawn += [cargo_instance(seed, 4) for seed in range(CASES)]
    drawn += [cargo_instance(seed, 4, [rule]) for rule in CARGO for seed in range(CASES // 12)]
    known = [(each, ruled_optimum(each)) for each in drawn if not refusal(each)]
    instances, optima = zip(*(pair for pair in known if pair[1] is not None), strict=True)
    assert frozenset().union(*(each.rules for each in instances)) == METHODS[name].honours
    costs = costs_by(name, instances, 40)
    hits = [cost == pytest.approx(optimum) for cost, optimum in zip(costs, optima, strict=True)]
    assert np.mean(hits) >= 0.85


@pytest.mark.parametrize("name", ["pyvrp", "ortools", "hgs"])
def test_a_limit_may_be_met_exactly_and_not_missed_by_a_hair(name):
    installed(name)
    met = [
        line(max_distance=0.6),
        line(max_duration=0.9, service_times=0.1),
        line(max_duration=1.6, service_times=[0.1] * 4, speed=30),
    ]
    missed = [
        line(max_duration=0.9 - 1e-9, service_times=0.1),
        line(max_duration=1.6 - 1e-9, service_times=[0.1] * 4, speed=30),
    ]
    costs = costs_by(name, met + missed, 50)
    assert costs[:3] == pytest.approx([0.6] * 3)
    # A penalty on so small an excess may never drive a peer to the plan with two routes.
    assert all(cost in (None, pytest.approx(0.8)) for cost in costs[3:])


def test_distances_of_one_decimal_are_scaled_exactly_and_times_and_loads_alike():
    given = read("aug-n13")
    instance = Instance(
        coordinates=given.coordinates,
        demands=given.demands,
        capacity=100,
        rounding="dimacs",
        time_windows=[(10.1, 300.7)] * given.size,
    )
    problem = scaled(instance)
    scale, tenths = problem.costs.scale, np.rint(10 * instance.distances)
    assert problem.costs.rounding == 0
    assert np.array_equal(problem.distances * 10, tenths * scale)
    assert np.array_equal(problem.times.steps, problem.distances)
    assert (problem.times.opens[1] * 10, problem.times.closes[1] * 10) == (
        101 * scale,
        3007 * scale,
    )
    assert problem.loads[0].capacity[0] == 100 * scale


def test_a_window_that_holds_no_whole_time_can_still_be_served():
    installed("pyvrp")
    instance = line(time_windows=[(0, 9), (2 / 3, 2 / 3), (1 / 3, 1 / 3), (0, 9)])
    assert costs_by("pyvrp", [instance], 30) == pytest.approx([ruled_optimum(instance)])


@pytest.mark.parametrize("name", ["pyvrp", "ortools"])
def test_plans_without_routes_and_vehicles_that_stay_at_home(name):
    installed(name)
    late = {"capacity": None, "time_windows": [(0, 5)] * 4}
    after_closing, ends_elsewhere = VehicleType(9, shift_start=6), VehicleType(9, end_depot=1)
    roads = [[0, np.inf, 1, 1], [1, 0, 1, 1], [1, 2, 0, 1], [1, 2, 1, 0]]
    instances = [
        line(prizes=[None, 0.01, 0.02, 0.03]),
        line(prizes=[None, 0.19, 0.39, 0.59]),  # No stop pays for a route alone.
        line(prizes=[None, 1, 2, 3], vehicle_types=[after_closing], **late),
        line(vehicle_types=[after_closing, VehicleType(2)], **late),
        Instance(distances=roads, vehicle_types=[ends_elsewhere]),
    ]
    assert costs_by(name, instances, 30) == pytest.approx([0.06, 0.6, 6, 0.8, 4])


TWO_TYPES = {"capacity": None, "vehicle_types": [VehicleType(2), VehicleType(3, fixed_cost=1)]}


@pytest.mark.parametrize(
    ("name", "rules", "words"),
    [
        ("pyvrp", TWO_TYPES | {"fleet": Fleet("at-most", 2)}, "counts vehicles only by type"),
        ("ortools", {"max_stops": 2, "fleet": Fleet("exact", 3)}, "stops, ortools cannot require"),
        ("hgs", {"max_duration": 9, "durations": np.ones((4, 4))}, "travel times of their own"),
        ("hgs", {"max_duration": 9, "max_distance": 9, "service_times": 1}, "both distance and"),
        ("hgs", {"max_stops": 2}, "cannot honour a limit on a route's stops"),
    ],
)
def test_what_a_peer_cannot_express_is_refused_by_name(name, rules, words):
    installed(name)
    with pytest.raises(InputError, match=words):
        solve(line(**rules), name)


def test_a_plan_from_a_peers_process_says_who_drives():
    installed("pyvrp")
    result = solve(instance := line(**TWO_TYPES), "pyvrp", iterations=30)
    assert (result.cost, result.solution.vehicle_types) == (pytest.approx(0.8), [0, 0])
    assert check(instance, result.routes).feasible
