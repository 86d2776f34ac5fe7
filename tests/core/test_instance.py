import pickle

import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, check

POINTS = [[0, 0], [2.5, 0], [0, 3.5], [3, 4]]


def small(**changes):
    return Instance(**{"demands": [0, 1, 2, 3], "capacity": 4, "coordinates": POINTS} | changes)


@pytest.mark.parametrize(
    ("rounding", "from_depot"),
    [
        ("nearest", [0, 3, 4, 5]),
        ("floor", [0, 2, 3, 5]),
        ("ceiling", [0, 3, 4, 5]),
        ("none", [0, 2.5, 3.5, 5]),
    ],
)
def test_rounding_sends_halves_up_and_not_to_even(rounding, from_depot):
    instance = small(rounding=rounding)
    assert instance.between(0, range(4)).tolist() == from_depot
    assert instance.distances[0].tolist() == from_depot


def test_a_degree_of_latitude_is_111_km():
    instance = Instance(
        demands=[0, 1], capacity=1, coordinates=[[10, 0], [10, 1]], metric="great-circle"
    )
    assert instance.distances[0, 1] == pytest.approx(111.19508)


def test_a_row_of_the_matrix_is_where_a_leg_starts():
    instance = Instance(demands=[0, 1, 1], capacity=2, distances=[[7, 1, 9], [9, 7, 1], [1, 9, 7]])
    assert not instance.symmetric
    assert (check(instance, [[1, 2]]).cost, check(instance, [[2, 1]]).cost) == (3, 27)


@pytest.mark.parametrize("closed", [np.inf, None, 2**63 - 1, 2.0**63])
@pytest.mark.parametrize("rounding", ["none", "nearest"])
def test_a_closed_road_is_stored_as_infinity(closed, rounding):
    matrix = [[closed, 1, 1e15], [1, 0, closed], [1e15, closed, 0]]
    instance = Instance(demands=[0, 1, 1], capacity=2, distances=matrix, rounding=rounding)
    assert instance.distances.tolist() == [[0, 1, 1e15], [1, 0, np.inf], [1e15, np.inf, 0]]
    assert (instance.has_closed_roads, instance.symmetric, instance.whole_distances) == (True,) * 3


def test_a_closed_road_is_a_fault_of_a_plan_and_not_a_cost():
    matrix = [[0, 1, 2], [3, 0, None], [4, 5, 0]]
    instance = Instance(demands=[0, 1, 1], capacity=2, distances=matrix, ids=["D", "A", "B"])
    verdict = check(instance, [[], [1, 2]])
    assert verdict.faults == ["Route 2 goes from A to B, but that road is closed."]
    assert (verdict.complete, verdict.cost, verdict.lengths) == (True, 5, [5])
    assert check(instance, [[2, 1]]).solution.cost == 10


def test_arrays_are_copied_and_stay_read_only_in_another_process():
    matrix = np.ones((4, 4))
    instance = pickle.loads(pickle.dumps(small(distances=matrix)))
    assert matrix[0, 0] == 1
    for array in (instance.distances, instance.demands, instance.coordinates):
        with pytest.raises(ValueError, match="read-only"):
            array[1] = 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demands": [0, 1, -2, 3]}, "demand of node 2 is negative"),
        ({"demands": [0, 1, np.nan, 3]}, "demand of node 2 is not a finite"),
        ({"demands": [5, 1, 2, 3]}, "depot .* must have demand 0"),
        ({"demands": [0]}, "at least one customer"),
        ({"demands": [0, "a", 2, 3]}, "demands"),
        ({"capacity": 0}, "capacity"),
        ({"coordinates": None}, "distances or coordinates"),
        ({"coordinates": POINTS[:3]}, "each of the 4 nodes"),
        ({"distances": np.ones((3, 4))}, "4 × 4"),
        ({"distances": np.full((4, 4), np.nan)}, "from node 0 to node 1 is not a finite"),
        ({"distances": np.full((4, 4), -np.inf)}, "from node 0 to node 1 is not a finite"),
        ({"distances": [[0, None, np.nan, 1]] * 4}, "from node 0 to node 2 is not a finite"),
        ({"distances": np.full((4, 4), 1e18)}, "too large .* For a closed road, write inf"),
        ({"ids": ["a", "b", "b", "c"]}, "id b is given to 2"),
        ({"rounding": "up"}, "Unknown rounding"),
        ({"fleet": 3}, "must be a Fleet"),
    ],
)
def test_a_bad_part_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        small(**changes)


@pytest.mark.parametrize(
    ("fleet", "routes"),
    [(Fleet(), (2, 3)), (Fleet("at-most", 2), (2, 2)), (Fleet("exact", 3), (3, 3))],
)
def test_the_range_of_routes_follows_the_rule_and_the_demand(fleet, routes):
    assert small(fleet=fleet).route_range == routes


@pytest.mark.parametrize("arguments", [("exact",), ("free", 2), ("at-most", 0), ("some", 2)])
def test_a_fleet_rule_must_make_sense(arguments):
    with pytest.raises(InputError):
        Fleet(*arguments)
