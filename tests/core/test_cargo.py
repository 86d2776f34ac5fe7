"""Several loads, pickups, skills, shifts, end depots and optional stops, in the plan checker."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, VehicleType
from routegap.core import Rule, check
from routegap.core.keywords import changed, keywords_of
from routegap.core.route_faults import route_faults
from routegap.core.whole_rules import whole_rules
from routegap.instances.catalogue.fingerprints import fingerprint
from support.ruled import cargo_instance, route_cost

LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]


def keeps_whole_rules(instance, route, kind):
    """Read `WholeRules` as its docstrings say, but for the limit on duration."""
    rules = whole_rules(instance)
    nodes = [rules.depot[kind], *route, rules.end[kind]]
    arcs = tuple(np.array(list(pairwise(nodes))).T)
    time = rules.earliest[kind]
    late = time > rules.closes[nodes[0]]
    for i, j in pairwise(nodes) if len(rules.steps) else ():
        time = max(time + rules.steps[i, j], rules.opens[j])
        late |= time > rules.closes[j]
    aboard = (
        rules.pickups[:, route[:k]].sum(axis=1) + rules.deliveries[:, route[k:]].sum(axis=1)
        for k in range(len(route) + 1)
    )
    return not (
        late
        or time > rules.latest[kind]
        or instance.distances[arcs].max() == np.inf
        or instance.load_units.demands[route].sum() > rules.capacity[kind]
        or (rules.node_amounts[:, route].sum(axis=1) > rules.node_limits[:, kind]).any()
        or (rules.arc_amounts[:, *arcs].sum(axis=1) > rules.arc_limits[:, kind]).any()
        or any((loads > rules.aboard_limits[:, kind]).any() for loads in aboard)
        or not rules.allowed[kind, route].all()
        or (len(rules.forbidden_arcs) and rules.forbidden_arcs[arcs].any())
    )


def test_the_checker_the_whole_numbers_and_the_oracle_admit_the_same_routes():
    outcomes = set()
    for seed in range(150):
        instance, rng = cargo_instance(seed), np.random.default_rng(seed)
        for _ in range(6):
            route = rng.permutation(instance.customer_nodes)[: rng.integers(1, 5)].tolist()
            kind = int(rng.integers(len(instance.vehicle_types)))
            feasible = route_cost(instance, route, instance.vehicle_types[kind]) < math.inf
            assert feasible == (not list(route_faults(instance, route, kind))), (seed, route)
            if Rule.DURATION not in instance.rules:
                assert feasible == keeps_whole_rules(instance, route, kind), (seed, route)
            outcomes.add(feasible)
    assert outcomes == {True, False}


def test_keywords_and_pickles_keep_every_rule():
    for seed in range(40):
        instance = cargo_instance(seed)
        for other in (Instance(**keywords_of(instance)), pickle.loads(pickle.dumps(instance))):
            assert (other.rules, fingerprint(other)) == (instance.rules, fingerprint(instance))


def test_each_rule_changes_the_fingerprint():
    van = {"capacity": (9, 9), "skills": "cold"}
    base = Instance(
        coordinates=LINE,
        demands=[(0, 0), (0, 0), (1, 2), (1, 2)],
        vehicle_types=[VehicleType(**van)],
        depots=2,
    )
    pickups = [(0, 0), (0, 0), (1, 0), (0, 0)]
    changes = [
        {},
        {"demands": [(0, 0), (0, 0), (1, 2), (1, 3)]},
        {"pickups": pickups},
        {"pickups": pickups, "deliveries_first": True},
        {"pickups": pickups, "deliveries_first": "classical"},
        {"needs": [None, None, "warm", None]},
        {"prizes": [None, None, 0, None]},
        *(
            {"vehicle_types": [VehicleType(**van | field)]}
            for field in (
                {"capacity": (9, 8)},
                {"shift_start": 1},
                {"shift_end": 1},
                {"end_depot": 1},
            )
        ),
    ]
    assert len({fingerprint(changed(base, **each)) for each in changes}) == len(changes)


@pytest.mark.parametrize(
    ("keywords", "route", "fault"),
    [
        (
            {"demands": [0, 1, 4, 0], "pickups": [0, 3, 0, 0], "capacity": 5},
            [1, 2, 3],
            "carries 7 after 1, over the capacity of 5.",
        ),
        (
            {"demands": [(0, 0), *[(1, 2)] * 3], "capacity": (9, 5), "load_names": ["kg", "m3"]},
            [1, 2, 3],
            "carries 6 (m3), over the capacity of 5.",
        ),
        (
            {
                "demands": [0, 1, 0, 1],
                "pickups": [0, 0, 1, 0],
                "capacity": 5,
                "deliveries_first": True,
            },
            [1, 2, 3],
            "delivers to 3 after the pickup at 2.",
        ),
        (
            {"pickups": [0, 1, 1, 1], "capacity": 5, "deliveries_first": "classical"},
            [1, 2, 3],
            "has pickups alone.",
        ),
        ({"needs": [None, "cold", None, None]}, [1, 2, 3], "serves 1, which needs cold."),
        (
            {"vehicle_types": [VehicleType(shift_start=2, shift_end=7)]},
            [1, 2, 3],
            "ends at 8, 1 late: the shift ends at 7.",
        ),
    ],
)
def test_a_fault_names_its_rule(keywords, route, fault):
    assert check(Instance(coordinates=LINE, **keywords), [route]).faults == [f"Route 1 {fault}"]


def test_a_skipped_stop_costs_its_prize():
    instance = Instance(coordinates=LINE, prizes=[0, None, 0.1, 0.2])
    plan = check(instance, [[1]]).solution
    assert (plan.cost, plan.travel_cost, plan.skipped, plan.skipped_cost) == (2.3, 2, [2, 3], 0.3)
    assert check(instance, []).faults == ["Customer 1 is not visited."]
    nobody = Instance(coordinates=LINE, prizes=[0, 1, 1, 1], fleet=Fleet("at-most", 1))
    assert (check(nobody, []).solution.cost, nobody.route_range) == (3, (0, 1))


def test_a_route_ends_at_its_end_depot():
    instance = Instance(
        coordinates=[(0, 0), (9, 0), (4, 0)], vehicle_types=[VehicleType(end_depot=1)]
    )
    assert (instance.depots, check(instance, [[2]]).cost) == (2, 9)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"demands": [(0, 0), *[(1, 2)] * 3], "capacity": 9}, "2 loads"),
        ({"demands": [0, 1, 1, 1], "pickups": [0, 1], "capacity": 9}, "shape of the demands"),
        ({"pickups": [1, 1, 1, 1], "capacity": 9}, "must have pickup 0"),
        ({"pickups": [0, 1, 1, 0], "capacity": 9, "deliveries_first": True}, "neither a delivery"),
        ({"demands": [0, 1, 1, 1], "vehicle_types": [VehicleType()]}, "needs a capacity"),
        ({"prizes": [0, -1, 1, 1]}, "prize of node 1 is negative"),
        ({"needs": "cold"}, "one entry for each"),
        ({"vehicle_types": [VehicleType(end_depot=1)], "open_routes": True}, "end depot"),
    ],
)
def test_bad_keywords_are_named(keywords, words):
    with pytest.raises(InputError, match=words):
        Instance(coordinates=LINE, **keywords)
