"""A customer that takes the place of others on a full route."""

import numpy as np
import pytest

from routegap import Instance, VehicleType, check, generate, solve
from routegap.core import Budget, Run
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.neighbours import nearest_customers
from routegap.heuristics.random_stream import new_stream
from routegap.heuristics.ruin_recreate.insertion import cheapest_full_route, insert_with_ejection
from routegap.heuristics.ruin_recreate.problem import prepare
from routegap.heuristics.ruin_recreate.ruin import remove_string
from routegap.heuristics.ruin_recreate.ruled.annealer import RuledAnnealer
from routegap.heuristics.ruin_recreate.ruled.insertion import _insert_with_ejection
from routegap.heuristics.ruin_recreate.settings import Settings
from routegap.heuristics.ruin_recreate.state import add, new_state, read_routes

PENALTY = 7
"""For a unit of overload."""


def with_one_customer_out(instance, routes):
    """Return a search that is about to place the first route's first customer, its node 1."""
    problem = prepare(instance, routes, nearest_customers(instance, 64))
    state = new_state(
        problem, routes, len(routes), PENALTY * problem.distances.scale, new_stream(0)
    )
    state = state._replace(totals=state.totals.view(np.recarray))  # As compiled code reads it.
    add(state.touched, 0)
    remove_string(problem, state, 0, 1, 1)
    state.totals[0]["removed"] = 0
    return problem, state


def ejected(problem, state):
    return problem.nodes[state.removed[: state.totals[0]["removed"]]].tolist()


def penalised_cost(instance, problem, state):
    verdict = check(instance, read_routes(problem, state.trial))
    loads = np.array([instance.demands[route].sum() for route in verdict.routes])
    return verdict.cost + PENALTY * np.maximum(0, loads - instance.capacity).sum()


@pytest.mark.parametrize(
    ("demands", "leavers"),
    [
        ([4, 6, 2, 4, 4, 6], [5]),  # The farthest from the newcomer, but beside spare room.
        ([4, 6, 6, 2, 2, 8], [5, 4]),  # The one that would suffice fits nowhere.
        ([4, 10, 3, 3, 4, 10], []),  # Nobody can go, so the overload stays.
    ],
)
def test_those_leave_who_have_somewhere_to_go(demands, leavers):
    points = [(0, 0), (48, 10), (-900, 0), (50, 10), (50, 30), (50, 50), (50, 52)]
    instance = Instance(demands=[0, *demands], capacity=10, coordinates=points)
    problem, state = with_one_customer_out(instance, [[1, 2], [3, 4, 5], [6]])
    _, route, position = cheapest_full_route(problem, state, 1)
    assert route == 1
    insert_with_ejection(problem, state, 1, route, position)
    assert ejected(problem, state) == leavers


def test_the_price_of_an_ejection_equals_the_recomputed_one():
    counts = set()
    for seed in range(40):
        instance = generate(30, route_length=5, seed=seed)
        problem, state = with_one_customer_out(instance, solve(instance, "savings").routes)
        detour, route, position = cheapest_full_route(problem, state, 1)
        if detour < np.inf:
            before = penalised_cost(instance, problem, state)
            value = (
                insert_with_ejection(problem, state, 1, route, position) / problem.distances.scale
            )
            assert value == pytest.approx(penalised_cost(instance, problem, state) - before)
            placed = [stop for route in read_routes(problem, state.trial) for stop in route]
            assert sorted(placed + ejected(problem, state)) == list(range(1, 31))
            counts.add(len(ejected(problem, state)))
    assert counts >= {0, 1, 2}


def test_under_rules_an_ejection_is_priced_from_the_route_s_own_depot_and_rate():
    points = [(-900, 0), (0, 0), (48, 10), (-800, 0), (50, 10), (50, 30), (50, 50), (50, 52)]
    vans = [VehicleType(capacity=10, depot=depot, distance_cost=3) for depot in (0, 1)]
    demands = [0, 0, 4, 6, 2, 4, 4, 6]
    instance = Instance(demands=demands, coordinates=points, depots=2, vehicle_types=vans)
    run = Run(instance, Budget(iterations=1))
    annealer = RuledAnnealer(run, BigMInstance(instance), Settings(), penalise_arcs=False)
    state, problem = annealer._begin([[2, 3], [4, 5, 6], [7]]), annealer.problem
    state = state._replace(totals=state.totals.view(np.recarray))
    data = annealer._data._replace(trial=annealer._data.trial.view(np.recarray))
    limits = annealer._resources._replace(types=annealer._resources.types.view(np.recarray))
    add(state.touched, 0)
    remove_string(problem, state, 0, 1, 1)
    state.totals[0]["removed"] = 0
    value = _insert_with_ejection(problem, limits, state, data, 2, np.inf)
    assert (limits.ejections, ejected(problem, state)) == (3, [6])
    assert state.trial.stops[1, :5].tolist() == [1, 2, 4, 5, 1]
    before, after = (check(instance, [route], [1]).cost for route in ([4, 5, 6], [2, 4, 5]))
    assert value / annealer.scale == pytest.approx(after - before)
