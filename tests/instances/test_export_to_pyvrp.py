"""PyVRP's own reader takes an exported file for the same problem, or refuses it."""

import re
from itertools import permutations

import numpy as np
import pytest

from routegap import Fleet, Instance, VehicleType, check, export, read
from routegap.instances import fingerprint

pyvrp = pytest.importorskip("pyvrp")

POINTS = [[0, 0], [3, 4], [9, 1], [5, 5], [1, 7]]
TENTHS = (
    np.array([[0, 5, 9, 7, 7], [5, 0, 7, 2, 4], [9, 7, 0, 6, 10], [7, 2, 6, 0, 4], [7] * 5]) / 10
)
CLOSED = np.where(TENTHS == 0.2, np.inf, TENTHS)
WINDOWS = [(0, None), (0.55, 0.9), (0, 1.35), (1.2, None), (0, 2.5)]
BACKHAULS = {"demands": [0, 1, 2, 3, 0], "pickups": [0, 0, 0, 0, 4]}
CASES = {
    "rate": {"vehicle_types": [VehicleType(6, distance_cost=0.8)], "rounding": "nearest"},
    "endless": {"vehicle_types": [VehicleType(6, distance_cost=1 / 3, fixed_cost=0.25)]},
    "fixed": {"capacity": 6, "fixed_cost": 2.55, "rounding": "nearest"},
    "vast fixed": {"capacity": 6, "fixed_cost": 1e12, "distances": TENTHS},
    "loads": {"capacity": 0.57, "demands": [0, 0.1, 0.2, 0.3, 0.07], "distances": TENTHS * 10},
    "limit": {"capacity": 9, "distances": TENTHS, "max_distance": 2.1},
    "times": {"capacity": 9, "distances": TENTHS, "time_windows": WINDOWS, "service_times": 0.05},
    "duration": {"capacity": 9, "rounding": "floor", "max_duration": 19.5, "service_times": 0.25},
    "closed": {"capacity": 9, "distances": CLOSED, "max_distance": 3},
    "two loads": {"capacity": [9, 0.5], "demands": [[0, 0], [1, 0.3], [2, 0.2], [3, 0], [4, 0.1]]},
    "pickups": {"capacity": 7, "pickups": [0, 4.5, 0, 1, 2]},
    "backhauls": BACKHAULS | {"capacity": 7, "deliveries_first": "classical"},
    "skills": {
        "vehicle_types": [VehicleType(7), VehicleType(9, skills="a")],
        "needs": [None, "a", None, None, None],
    },
    "one limited": {
        "vehicle_types": [VehicleType(6, distance_cost=0.07), VehicleType(7, max_distance=20.5)],
        "name": "GEOFF_SECTION",
    },
}


def exported(folder, **rules):
    instance = Instance(**{"coordinates": POINTS, "demands": [0, 1, 2, 3, 4]} | rules)
    export(instance, path := folder / "out.vrp")
    assert fingerprint(read(path)) == fingerprint(instance)
    return instance, path


@pytest.mark.parametrize(("rounding", "factor"), [("none", 1), ("round", 1), ("dimacs", 10)])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.filterwarnings("ignore:\\s*The maximum distance")
def test_every_plan_has_the_same_cost_and_feasibility(case, rounding, factor, tmp_path):
    instance, path = exported(tmp_path, **CASES[case])
    data, stated = pyvrp.read(path, rounding), re.search(r"COST_SCALE : (\d+)", path.read_text())
    scale, verdicts = factor * (int(stated[1]) if stated else 1), set()
    for order in permutations(range(1, 5)):
        for cut, kind in ((1, 0), (2, len(instance.vehicle_types) - 1)):
            routes = [order[:cut], order[cut:]]
            ours = check(instance, routes, [kind, kind])
            visits = ([stop - 1 for stop in route] for route in routes)
            theirs = pyvrp.Solution(data, [pyvrp.Route(data, each, kind) for each in visits])
            # It bars a road by making it very long.
            assert (theirs.is_feasible() and theirs.distance() < 2**44) == ours.feasible, routes
            verdicts.add(ours.feasible)
            if ours.feasible:
                cost = theirs.distance_cost() + theirs.fixed_vehicle_cost()
                assert cost / scale == pytest.approx(ours.cost, rel=3e-6)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_stops": 2}, "a limit on a route's stops"),
        ({"max_duration": 99, "speed": 30}, "travel times"),
        ({"max_duration": 99, "service_times": [1] * 5}, "service at a depot"),
        ({"fixed_cost": 1, "fleet": Fleet("exact", 3)}, "an exact fleet"),
        ({"distances": CLOSED}, "closed roads"),
        ({"fixed_cost": 1e14}, "decimals"),
        (BACKHAULS | {"deliveries_first": True}, "deliveries before pickups"),
        ({"prizes": [None, 0, 5, None, None]}, "stops that are free to skip"),
        ({"capacity": None, "vehicle_types": [VehicleType(9, shift_end=99)]}, "shifts"),
    ],
)
def test_what_it_would_leave_out_makes_it_refuse(rules, words, tmp_path):
    _, path = exported(tmp_path, **{"capacity": 10} | rules)
    assert f"REQUIRES : a reader that honours {words}" in path.read_text()
    with pytest.raises(ValueError, match="after section"):
        pyvrp.read(path)


def test_a_skipped_stop_costs_the_same(tmp_path):
    instance, path = exported(
        tmp_path, capacity=9, prizes=[0, 2.5, None, 7, None], rounding="floor"
    )
    data = pyvrp.read(path)
    assert [client.required for client in data.clients()] == [False, True, False, True]
    theirs = pyvrp.Solution(data, [pyvrp.Route(data, [1, 3], 0)])
    assert (
        theirs.distance_cost() + theirs.uncollected_prizes() == 10 * check(instance, [[2, 4]]).cost
    )
