from itertools import permutations

import numpy as np
import pytest

from routegap import Fleet, Instance, VehicleType, check, generate, solve
from routegap.core.keywords import changed
from routegap.methods.anatomy import RouteGroup, VehicleUse, anatomy, best_order
from support.ruled import cargo_instance, route_cost

# Three arms of a star, with customers at 10, 20 and 30 from the depot.
ARMS = [(0, 0), *((x * k, y * k) for x, y in [(10, 0), (-10, 0), (0, 10)] for k in (1, 2, 3))]
STAR = Instance(coordinates=ARMS, demands=[0] + [1] * 9, capacity=3, rounding="nearest")
OPTIMUM = check(STAR, [[1, 2, 3], [4, 5, 6], [7, 8, 9]])


def test_a_gap_splits_into_ordering_and_grouping():
    parts = anatomy(STAR, check(STAR, [[2, 1, 3], [4, 5, 6], [7], [8, 9]]), OPTIMUM)
    assert (parts.ordering, parts.grouping, parts.exact) == (20, 20, True)
    assert parts.shared_edges == 9 / 12
    assert parts.vehicles == VehicleUse(4, 0.75, 1, 2)
    assert parts.reference_vehicles == VehicleUse(3, 1, 1, 3)
    assert parts.best_change == RouteGroup([0], 1, 3, 20)  # Routes 3 and 4 save no more.


def test_the_best_change_leaves_out_routes_that_need_not_move():
    plan = check(STAR, [[1, 2, 6], [8, 7, 9], [4, 5, 3]])
    assert anatomy(STAR, plan, OPTIMUM).best_change == RouteGroup([0, 2], 2, 6, 80)


def test_the_best_change_may_add_a_route_or_skip_one():
    instance = changed(STAR, prizes=[None] + [30] * 3 + [5] * 6)
    best, nothing = check(instance, [[1, 2, 3]]), check(instance, [])
    parts = anatomy(instance, nothing, best)
    assert (parts.grouping, parts.vehicles) == (30, VehicleUse(0))
    assert parts.best_change == RouteGroup([], 1, 3, 30)
    parts = anatomy(instance, check(instance, [[1, 2], [5, 4, 6]]), best)
    assert (parts.ordering, parts.grouping) == (20, 55)
    assert parts.best_change == RouteGroup([1], 0, 3, 65)


def test_a_vehicle_is_as_full_as_its_fullest_load_ever_makes_it():
    tables = {"demands": [[0, 0], [1, 1], [1, 0]], "pickups": [[0, 0], [0, 0], [0, 3]]}
    instance = Instance(coordinates=ARMS[:3], capacity=[9, 4], **tables)
    parts = anatomy(instance, check(instance, [[2, 1]]), check(instance, [[1, 2]]))
    assert parts.vehicles == VehicleUse(1, 1, 1, 1)
    assert parts.reference_vehicles == VehicleUse(1, 0.75, 0.75, 0)
    tour = check(instance := Instance(coordinates=ARMS[:3]), [[1, 2]])
    assert anatomy(instance, tour, tour).vehicles.mean_fill is None


def test_the_best_order_is_that_of_trying_all_under_every_rule():
    tried = 0
    for instance in (cargo_instance(seed, 4) for seed in range(120)):
        vehicle = instance.vehicle_types[0]
        orders = permutations(instance.customer_nodes[:3])
        costs = {order: route_cost(instance, order, vehicle) for order in orders}
        if feasible := sorted((order for order in costs if costs[order] < np.inf), key=costs.get):
            order, proven = best_order(instance, [*feasible[-1]], 0)
            assert (costs[(*order,)], proven) == (pytest.approx(costs[feasible[0]]), True)
            tried += len(feasible) > 1
    assert tried >= 8


def test_the_best_change_keeps_the_fleet_rule():
    instance = STAR.with_fleet(Fleet("exact", 4))
    plan = check(instance, [[1, 2, 3], [4, 5, 6], [7, 8], [9]])
    reference = check(instance, [[1], [2, 3], [4, 5, 6], [7, 8, 9]])
    assert anatomy(instance, plan, reference).best_change == RouteGroup([0, 2, 3], 3, 6, 20)


def test_a_cost_alone_still_splits_the_gap():
    parts = anatomy(STAR, check(STAR, [[2, 1, 3], [4, 5, 6], [7, 8, 9]]), 180)
    assert (parts.ordering, parts.grouping, parts.shared_edges) == (20, 0, None)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_order_is_that_of_trying_all_with_closed_roads_and_windows(seed):
    random = np.random.default_rng(seed)
    distances = random.integers(1, 50, (6, 6)).astype(float)
    distances[3, 1] = distances[0, 4] = np.inf
    np.fill_diagonal(distances, 0)
    arrivals = np.cumsum(distances.diagonal(1))
    windows = [(0, 999), *((0, time + random.integers(30)) for time in arrivals)]
    rules = {"time_windows": windows} if seed % 2 else {}
    instance = Instance(
        distances=distances, demands=[0] + [1] * 5, vehicle_types=[VehicleType(5)], **rules
    )
    plans = [check(instance, [order]) for order in permutations(range(1, 6))]
    order, proven = best_order(instance, [1, 2, 3, 4, 5], 0)
    found = check(instance, [order])
    assert (found.feasible, proven) == (True, True)
    assert found.cost == min(plan.cost for plan in plans if plan.feasible)


@pytest.mark.parametrize("one_way", [False, True])
def test_no_single_move_improves_a_long_routes_order(one_way):
    random = np.random.default_rng(1)
    distances = random.integers(1, 99, (16, 16))
    distances = distances if one_way else distances + distances.T
    np.fill_diagonal(distances, 0)
    instance = Instance(distances=distances, demands=[0] + [1] * 15, capacity=15)
    order, proven = best_order(instance, list(range(1, 16)), 0)
    spans = [(i, j) for i in range(15) for j in range(i + 1, 16)]
    others = [order[:i] + order[i:j][::-1] + order[j:] for i, j in spans]
    for i, j in ((i, j) for i, j in spans if j - i <= 3):
        rest = order[:i] + order[j:]
        others += [rest[:k] + order[i:j] + rest[k:] for k in range(len(rest) + 1)]
    assert not proven
    assert min(check(instance, [other]).cost for other in others) == check(instance, [order]).cost


def test_reordering_keeps_every_rule():
    instance = generate(30, seed=3, windows=0.5, route_length=12)
    for route in solve(instance, "insertion").routes:
        order, _ = best_order(instance, route, 0)
        assert sorted(order) == sorted(route)
        assert not [fault for fault in check(instance, [order]).faults if "Route" in fault]
