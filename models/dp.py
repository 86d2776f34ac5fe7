"""Dynamic programming over subsets. A set of customers is a bit mask: customer c is bit c - 1.

First the shortest route through every set that fits in a vehicle (Held and Karp 1962), in
O(2ⁿ n²). Then the cheapest way to split every set into k such routes, in O(3ⁿ k).
Rules beyond capacity are left to `dp_with_rules`.
"""

from collections.abc import Iterator

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Bools, Floats, Ints
from ..core.feasibility import nothing_fits
from ..core.plumbing.compiled import compiled
from ..core.rules import named
from ..core.settings import NoSettings
from . import dp_with_rules

SETS_BETWEEN_CHECKS = 256


def refusal(instance: Instance) -> str | None:
    if instance.rules and instance.customers > dp_with_rules.MOST_CUSTOMERS:
        return (
            f"With {named(instance.rules)}, dp takes at most {dp_with_rules.MOST_CUSTOMERS} "
            f"customers, and this instance has {instance.customers:,}."
        )
    return None


def solve(run: Run, settings: NoSettings) -> None:
    if run.instance.rules:
        _solve_with_rules(run)
    else:
        _solve_plain(run)


def _solve_with_rules(run: Run) -> None:
    if (plan := dp_with_rules.best_plan(run)) is None:
        return
    if plan.cost == np.inf:
        run.declare_infeasible(nothing_fits(run.instance))
        return
    run.offer(plan.routes, plan.vehicle_types)
    run.raise_bound(_less_round_off(plan.cost, run.instance))


def _solve_plain(run: Run) -> None:
    instance = run.instance
    distances = instance.distances.copy()
    fewest, most = instance.route_range
    everyone = 2**instance.customers - 1

    path_costs = _shortest_paths(distances, _sets_that_fit(instance))
    route_costs = (path_costs + distances[1:, 0]).min(axis=1)
    plan_costs = np.full((everyone + 1, most + 1), np.inf)
    plan_costs[0, 0] = 0
    for sets in _sets_to_split(everyone):
        if run.should_stop():
            return
        _split(sets, route_costs, plan_costs)

    routes = fewest + int(plan_costs[everyone, fewest:].argmin()) if fewest <= most else 0
    if plan_costs[everyone, routes] == np.inf:
        run.declare_infeasible(nothing_fits(instance))
        return
    groups = _best_groups(everyone, routes, route_costs, plan_costs)
    plan: Routes = [_best_order(group, distances, path_costs) for group in groups]
    run.offer(plan)
    run.raise_bound(_less_round_off(plan_costs[everyone, routes], instance))


def _less_round_off(cost: float, instance: Instance) -> float:
    """A plan has at most 2n legs, and adding each can round the sum up by one part in 2⁵³."""
    if instance.whole_distances and cost < 2**53:
        return cost
    return cost * (1 - instance.size * 2.0**-51)


def _sets_that_fit(instance: Instance) -> Bools:
    loads = np.zeros(1, dtype=np.int64)
    for demand in instance.load_units.demands[1:]:
        loads = np.concatenate([loads, loads + demand])
    return loads <= instance.load_units.capacity


@compiled
def _shortest_paths(distances: Floats, fits: Bools) -> Floats:
    """Return the cost of leaving the depot, visiting a set and stopping at one of its members."""
    customers = len(distances) - 1
    costs = np.empty((len(fits), customers))
    for visited in range(len(fits)):
        for last in range(customers):
            best = np.inf
            if fits[visited] and visited >> last & 1:
                before = visited ^ (1 << last)
                if before == 0:
                    best = distances[0, last + 1]
                for previous in range(customers):
                    best = min(best, costs[before, previous] + distances[previous + 1, last + 1])
            costs[visited, last] = best
    return costs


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


def _best_groups(customers: int, routes: int, route_costs: Floats, plan_costs: Floats) -> list[int]:
    sets, groups = np.arange(len(route_costs)), []
    for left in reversed(range(routes)):
        options = sets[(sets & ~customers == 0) & (sets & customers & -customers != 0)]
        totals = route_costs[options] + plan_costs[customers ^ options, left]
        groups.append(int(options[totals.argmin()]))
        customers ^= groups[-1]
    return groups


def _best_order(group: int, distances: Floats, path_costs: Floats) -> list[int]:
    backwards, following = [], 0
    while group:
        following = 1 + int((path_costs[group] + distances[1:, following]).argmin())
        backwards.append(following)
        group ^= 1 << (following - 1)
    return backwards[::-1]


def warm_up() -> None:
    solve(Run(Instance(demands=[0, 1], capacity=1, distances=np.ones((2, 2)))), NoSettings())
