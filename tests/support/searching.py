"""The compiled search at a random plan, and an audit of what it keeps track of."""

import numpy as np
import pytest

from routegap import check
from routegap.heuristics.fleet_fitting import fit_to_fleet
from routegap.heuristics.neighbours import nearest_customers
from routegap.heuristics.random_stream import new_stream
from routegap.heuristics.ruin_recreate.plain.plan import read_routes
from routegap.heuristics.ruin_recreate.plain.problem import prepare
from routegap.heuristics.ruin_recreate.plain.state import NO_PLAN, new_state
from support.awkward import awkward_instance


def random_plan(instance, rng):
    order = rng.permutation(instance.customers) + 1
    routes = np.array_split(order, rng.integers(1, 1 + instance.customers // 2))
    return fit_to_fleet(instance, [route.tolist() for route in routes])


def search_at_random_plan(instance, seed):
    routes = random_plan(instance, np.random.default_rng(seed))
    problem = prepare(instance, routes, nearest_customers(instance, 64))
    penalty = problem.typical_leg / problem.capacity
    return problem, new_state(problem, routes, instance.route_range[1], penalty, new_stream(seed))


def roomy_instances(count, customers):
    """Awkward instances whose fleet can carry the total demand, and leaves no vehicle empty."""
    instances = (awkward_instance(seed, customers) for seed in range(count))
    return [
        each for each in instances if each.route_range[0] <= min(each.route_range[1], customers)
    ]


def assert_books_are_right(instance, problem, state):
    totals, scale = state.totals[0], problem.distances.scale
    verdict = check(instance, read_routes(problem, state.current))
    loads = [instance.load_units.demands[route].sum() for route in verdict.routes]
    used = state.current.sizes > 0
    assert verdict.complete
    assert read_routes(problem, state.trial) == verdict.routes
    assert instance.route_range[0] <= totals["routes"] == len(loads) <= instance.route_range[1]
    assert state.current.loads[used].tolist() == loads
    assert totals["overloaded"] == sum(load > problem.capacity for load in loads)
    assert state.current.lengths[used] / scale == pytest.approx(verdict.lengths, rel=1e-6)
    assert totals["length"] == state.current.lengths.sum()
    assert used.all() if totals["idle"] < 0 else not used[totals["idle"]]
    if totals["best_length"] < NO_PLAN:
        best = check(instance, read_routes(problem, state.best))
        assert best.feasible
        assert totals["best_length"] / scale == pytest.approx(best.cost, rel=1e-6)
