"""The O(3ⁿ k) step of `dp` in machine code, for when its pairs of sets outgrow NumPy."""

from collections.abc import Iterator

import numpy as np

from ..core import Run
from ..core.arrays import Floats, Ints
from ..core.plumbing.compiled import compiled

SETS_BETWEEN_CHECKS = 256


def split_all(run: Run, route_costs: Floats, plan_costs: Floats) -> bool:
    """Fill ``plan_costs``, or return False if the run was stopped first."""
    for sets in _sets_to_split(len(route_costs) - 1):
        if run.should_stop():
            return False
        _split(sets, route_costs, plan_costs)
    return True


def _sets_to_split(everyone: int) -> Iterator[Ints]:
    """Yield sets in batches, subsets first. After the first route, customer 1 is always gone."""
    sets = np.append(np.arange(2, everyone, 2, dtype=np.int64), everyone)
    for first in range(0, len(sets), SETS_BETWEEN_CHECKS):
        yield sets[first : first + SETS_BETWEEN_CHECKS]


@compiled
def _split(sets: Ints, route_costs: Floats, plan_costs: Floats) -> None:
    """Fill ``plan_costs[set, k]`` by trying every route for the set's lowest customer."""
    for customers in sets:
        lowest = customers & -customers
        others = company = customers ^ lowest
        while True:
            route_cost, rest = route_costs[lowest | company], others ^ company
            if route_cost < np.inf:
                for k in range(1, plan_costs.shape[1]):
                    cost = route_cost + plan_costs[rest, k - 1]
                    plan_costs[customers, k] = min(plan_costs[customers, k], cost)
            if company == 0:
                break
            company = (company - 1) & others


def warm_up() -> None:
    _split(np.ones(1, dtype=np.int64), np.ones(2), np.zeros((2, 2)))
