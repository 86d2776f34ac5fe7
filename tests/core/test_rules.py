import math
import pickle
from itertools import pairwise, permutations

import numpy as np
import pytest

import routegap
from routegap import Fleet, InputError, Instance, VehicleType, check
from routegap.core import Rule
from routegap.core.route_faults import route_faults
from routegap.core.schedule import schedule
from routegap.core.whole_rules import whole_rules
from routegap.methods.running.registry import METHODS
from support.ruled import route_cost, ruled_instance

LINE = {"coordinates": [(0, 0), (10, 0), (20, 0), (30, 0)], "demands": [0, 1, 1, 1]}
ONE_RULE = {
    Rule.WINDOWS: {"capacity": 3, "time_windows": [(0, 99), (40, 50), (0, 20), (0, 99)]},
    Rule.DURATION: {"capacity": 3, "service_times": 5, "max_duration": 70},
    Rule.DISTANCE: {"capacity": 3, "max_distance": 60},
    Rule.STOPS: {"capacity": 3, "max_stops": 2},
    Rule.VEHICLE_COSTS: {"capacity": 2, "fixed_cost": 7},
    Rule.TYPES: {"vehicle_types": [VehicleType(2, 1), VehicleType(1)]},
    Rule.DEPOTS: {"capacity": 3, "depots": 2, "demands": [0, 0, 1, 1]},
    Rule.LOADS: {"capacity": (3, 2), "demands": [(0, 0), *[(1, 1)] * 3]},
    Rule.PICKUPS: {"capacity": 3, "pickups": [0, 0, 2, 2]},
    Rule.DELIVERIES_FIRST: {
        "capacity": 3,
        "demands": [0, 1, 0, 1],
        "pickups": [0, 0, 1, 0],
        "deliveries_first": "classical",
    },
    Rule.SKILLS: {"vehicle_types": [VehicleType(3, skills="cold")], "needs": ["", "cold", "", ""]},
    Rule.SHIFTS: {"vehicle_types": [VehicleType(3, shift_start=5, shift_end=65)]},
    Rule.END_DEPOT: {"vehicle_types": [VehicleType(3, end_depot=1)], "demands": [0, 0, 1, 1]},
    Rule.OPTIONAL: {"capacity": 3, "prizes": [None, None, 30, 5]},
}
IMPLIED = {Rule.DELIVERIES_FIRST: Rule.PICKUPS, Rule.END_DEPOT: Rule.DEPOTS}
OPTIMA = dict(zip(ONE_RULE, [60, 80, 60, 80, 94, 80, 40, 80, 100, 60, 60, 60, 50, 45], strict=True))


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("name", METHODS)
def test_each_method_honours_each_rule_or_refuses_it_by_name(name, rule):
    instance, method = Instance(**LINE | ONE_RULE[rule]), METHODS[name]
    assert instance.rules == {rule, IMPLIED.get(rule, rule)}
    if not instance.rules <= method.honours:
        with pytest.raises(InputError, match=f"{name} cannot honour .*{rule.value}"):
            routegap.solve(instance, name)
    elif method.installed:
        budget = {"time_limit": 30} if method.kind == "exact" else {"iterations": 200}
        result = routegap.solve(instance, name, **budget)
        assert check(instance, result.routes).feasible, result.message
        assert result.cost == OPTIMA[rule] or method.kind != "exact"


def _admitted(instance, rules, route, kind):
    """Follow the whole numbers as a solver does, with Vidal's account of duration."""
    nodes = [rules.depot[kind], *route, rules.depot[kind]]
    time, latest, driven = rules.opens[nodes[0]], rules.closes[nodes[0]], 0
    for tail, head in pairwise(nodes if rules.steps.size else []):
        driven += rules.steps[tail, head]
        time = max(time + rules.steps[tail, head], rules.opens[head])
        latest = min(latest, rules.closes[head] - driven)
        if time > rules.closes[head]:
            return False
    on_arcs = rules.arc_amounts[:, nodes[:-1], nodes[1:]].sum(axis=1)
    return (
        np.isfinite(instance.between(nodes[:-1], nodes[1:])).all()
        and max(driven, time - latest) <= rules.max_duration[kind]
        and (on_arcs <= rules.arc_limits[:, kind]).all()
        and (rules.node_amounts[:, list(route)].sum(axis=1) <= rules.node_limits[:, kind]).all()
        and instance.load_units.demands[route].sum() <= rules.capacity[kind]
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_checker_the_whole_numbers_and_a_naive_search_admit_the_same_routes(seed):
    instance = ruled_instance(seed, 4, fleets=seed % 2)
    rules = whole_rules(instance)
    for kind, vehicle in enumerate(instance.vehicle_types):
        for size in (1, 2, 3):
            for route in map(list, permutations(instance.customer_nodes, size)):
                feasible = route_cost(instance, route, vehicle) < math.inf
                assert feasible == (not any(route_faults(instance, route, kind)))
                assert feasible == _admitted(instance, rules, route, kind)


def test_a_late_stop_is_named_with_its_delay_on_the_users_clock():
    windows = [(480, 1020), (480, 600), (480, 500), (0, None)]
    instance = Instance(**LINE, capacity=3, time_windows=windows, speed=30, clock="12h")
    assert check(instance, [[1, 2, 3]]).faults == [
        "Route 1 reaches 2 at 8:40 am, 20 min late: it closes at 8:20 am."
    ]


def test_departure_is_put_off_only_as_far_as_helps():
    windows = [(0, 200), (0, 25), (60, 70), (0, 200)]
    times = schedule(Instance(**LINE, capacity=3, time_windows=windows, service_times=5), [1, 2])
    assert [visit[1:4] for visit in times.visits] == [
        (15, 15, 15),
        (25, 25, 30),
        (40, 60, 65),
        (85, 85, 85),
    ]
    assert times.duration == 70


def test_decimal_times_add_up_as_decimals_do():
    distances = [[0, 0.1, 9], [9, 0, 0.2], [0, 9, 0]]
    for limit, feasible in ((0.3, True), (0.29999999, False)):
        for rule in ("max_distance", "max_duration"):
            instance = Instance(distances=distances, demands=[0, 1, 1], capacity=2, **{rule: limit})
            assert check(instance, [[1, 2]]).feasible == feasible


def test_a_vast_closing_time_does_not_blur_the_others():
    windows = [(0, 1e15), (0, 9.9999), (0, 1e15), (0, 2**63 - 1)]
    assert not check(Instance(**LINE, capacity=3, time_windows=windows), [[1, 2, 3]]).feasible


def test_a_plan_without_drivers_gets_the_cheapest_feasible_ones():
    van, lorry = VehicleType(1, 2, name="van"), VehicleType(2, 1, fixed_cost=5, distance_cost=0.5)
    instance = Instance(**LINE, vehicle_types=[van, lorry])
    verdict = check(instance, [[1], [3], [2]])
    assert (verdict.vehicle_types, verdict.cost, verdict.fixed_cost) == ([0, 1, 0], 95, 5)
    assert check(instance, [[1, 2], [3]]).vehicle_types == [1, 0]
    assert check(instance, [[1], [2], [3]], [0, 0, 0]).faults == [
        "The plan has 3 routes for van, which has only 2 vehicles."
    ]
    assert not instance.whole_distances


def test_equal_vehicles_fold_into_the_plain_problem():
    instance = Instance(**LINE, vehicle_types=[VehicleType(2, 1)] * 4)
    assert (instance.rules, instance.fleet, instance.capacity) == (set(), Fleet("at-most", 4), 2)


def test_an_open_route_has_a_free_last_leg_which_any_method_takes():
    instance = pickle.loads(pickle.dumps(Instance(**LINE, capacity=2, open_routes=True)))
    assert routegap.solve(instance, "dp").cost == 40


def test_dimacs_rounding_cuts_to_one_decimal_and_is_not_whole():
    distances = [[0, 0.3], [2.79, 0]]
    instance = Instance(distances=distances, demands=[0, 1], capacity=1, rounding="dimacs")
    assert instance.distances.tolist() == [[0, 0.3], [2.7, 0]]
    assert not instance.whole_distances


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"time_windows": [(0, 9), (5, 4), (0, 9), (0, 9)]}, "Node 1 closes at 4, before it opens"),
        ({"time_windows": [(0, 9)]}, "for each of the 4 nodes"),
        ({"service_times": -1}, "service time of node 1 is negative"),
        ({"speed": 0}, "speed must be above zero"),
        ({"speed": 1, "durations": np.ones((4, 4))}, "not both"),
        ({"max_stops": 1.5}, "limit on stops must be a whole number"),
        ({"max_distance": float("nan")}, "limit on distance"),
        ({"depots": 2}, "must have demand 0"),
        ({"vehicle_types": [VehicleType(3)]}, "belong to each type"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(parts, words):
    with pytest.raises(InputError, match=words):
        Instance(**LINE, capacity=3, **parts)


@pytest.mark.parametrize(
    ("leg", "rules"),
    [
        (0.999, {"time_windows": [(0, 1e12), (0, 1), (0, 1), (0, 1)]}),
        (1, {"time_windows": [(0, 1e12), (1.999, 9), (0, 2.001), (0, 9)]}),
        (0.999, {"vehicle_types": [VehicleType(9, max_distance=limit) for limit in (2, 1e12)]}),
    ],
)
def test_a_vast_limit_may_not_blur_what_lies_away_from_the_depot(leg, rules):
    distances = [[0, 1, 1, 1], [1, 0, leg, 1e12], [1, 1e12, 0, leg], [1, 1e12, 1e12, 0]]
    rules = {"vehicle_types": [VehicleType(9)]} | rules
    with pytest.raises(InputError, match="too large to count the small ones"):
        Instance(demands=[0, 1, 1, 1], distances=distances, **rules)
