"""Without demands the formulations are the textbook's models of the TSP."""

from itertools import permutations

import numpy as np
import pulp
import pytest

import routegap
from routegap import Fleet, Instance
from support.enumeration import optimum_by_enumeration
from support.exact import assert_settled, settle

COMPACT = ["mtz", "mtz-lifted", "flow"]


def tsp(seed, cities, fleet=None):
    """Odd seeds are one-way."""
    roads = np.random.default_rng(seed).integers(1, 60, (cities, cities))
    roads = roads if seed % 2 else roads + roads.T
    fleet = fleet or Fleet("exact", 1)
    return Instance(distances=roads, demands=[0] * cities, capacity=1, fleet=fleet)


def textbook_bound(instance, name):
    """The LP as Desrochers and Laporte (1991) write it: n cities, and 1 <= u <= n - 1."""
    n, others = instance.size, range(1, instance.size)
    problem = pulp.LpProblem("tsp", pulp.LpMinimize)
    x = {(i, j): problem.add_variable(f"x_{i}_{j}", 0, 1) for i, j in permutations(range(n), 2)}
    u = {i: problem.add_variable(f"u_{i}", 1, n - 1) for i in others}
    problem += pulp.lpSum(float(instance.distances[arc]) * x[arc] for arc in x)
    for city in range(n):
        for end in (0, 1):
            problem += pulp.lpSum(x[arc] for arc in x if arc[end] == city) == 1
    lifted = name == "mtz-lifted"
    for i, j in permutations(others, 2):
        problem += u[i] - u[j] + (n - 1) * x[i, j] + lifted * (n - 3) * x[j, i] <= n - 2
    for i in others if lifted else ():
        problem += u[i] >= 1 + (n - 3) * x[i, 0] + pulp.lpSum(x[j, i] for j in others if j != i)
        problem += u[i] <= n - 1 - (n - 3) * x[0, i] - pulp.lpSum(x[i, j] for j in others if j != i)
    problem.solve(pulp.HiGHS(msg=False))
    return problem.objective.value()


@pytest.mark.parametrize("name", COMPACT[:2])
def test_the_lp_is_the_textbooks(name):
    for seed in range(6):
        model = routegap.formulate(instance := tsp(seed, 9), name)
        assert len(model.problem.variables()) == 9 * 8 + 8
        assert model.relax().bound == pytest.approx(textbook_bound(instance, name)), seed


@pytest.mark.parametrize("name", COMPACT)
def test_the_optimum_is_that_of_exhaustive_search(name):
    fleets = [None, None, None, Fleet("exact", 2), Fleet()]
    for seed in range(12):
        instance = tsp(seed, 2 + seed // 2, fleets[seed % 5])
        assert_settled(settle(name, instance), optimum_by_enumeration(instance), seed)


def test_u_is_the_order_of_visits():
    model = routegap.formulate(tsp(1, 6), "mtz-lifted")
    (tour,) = model.solve().routes
    assert [model.u[city].value() for city in tour] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("seed", [2, 3])
def test_bounds_rise_to_the_subtour_bound_and_stay_below_the_optimum(seed):
    instance = tsp(seed, 8)
    rows = {row.formulation: row.bound + 1e-6 for row in routegap.bounds(instance)}
    assert list(rows) == [*COMPACT, "cuts"]
    assert rows["mtz"] <= min(rows["mtz-lifted"], rows["flow"])
    assert max(rows.values()) <= rows["cuts"] + 1e-6 <= optimum_by_enumeration(instance) + 1e-5
