"""Dynamic programming over subsets. A set of customers is a bit mask: customer c is bit c - 1.

First the shortest route through every set that fits in a vehicle (Held and Karp 1962), in
O(2ⁿ n²). Then the cheapest way to split every set into k such routes, in O(3ⁿ k).
Rules beyond capacity are left to `dp_with_rules`.
"""

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Bools, Floats, Ints
from ..core.feasibility import nothing_fits
from ..core.plumbing.precompiling import Part
from ..core.rules import named
from ..core.settings import NoSettings
from . import dp_with_rules

MOST_CUSTOMERS_UNCOMPILED = 15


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
    if run.status == "feasible" and not run.should_stop():
        run.message = "The costs have more digits than a double, so the proof is incomplete."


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
    if not _split_all(run, route_costs, plan_costs):
        return

    routes = fewest + int(plan_costs[everyone, fewest:].argmin()) if fewest <= most else 0
    if plan_costs[everyone, routes] == np.inf:
        run.declare_infeasible(nothing_fits(instance))
        return
    groups = _best_groups(everyone, routes, route_costs, plan_costs)
    plan: Routes = [_best_order(group, distances, path_costs) for group in groups]
    run.offer(plan)
    run.raise_bound(_less_round_off(plan_costs[everyone, routes], instance))


def shortest_tour(distances: Floats) -> list[int]:
    """Return the best order of all nodes but node 0, where the tour starts and ends."""
    every_set = np.ones(2 ** (len(distances) - 1), dtype=bool)
    return _best_order(len(every_set) - 1, distances, _shortest_paths(distances, every_set))


def _less_round_off(cost: float, instance: Instance) -> float:
    """A plan has at most 2n legs, and adding each can round the sum up by one part in 2⁵³."""
    if instance.cost_step and cost < 2**53:
        return int(cost)
    return cost * (1 - instance.size * 2.0**-51)


def _sets_that_fit(instance: Instance) -> Bools:
    loads = np.zeros(1, dtype=np.int64)
    for demand in instance.load_units.demands[1:]:
        loads = np.concatenate([loads, loads + demand])
    return loads <= instance.load_units.capacity


def _shortest_paths(distances: Floats, fits: Bools) -> Floats:
    """Return the cost of leaving the depot, visiting a set and stopping at one of its members."""
    customers, sets = np.arange(len(distances) - 1), np.flatnonzero(fits)
    members = (sets[:, None] >> customers & 1).astype(bool)
    sizes = members.sum(axis=1)
    costs = np.full((len(fits), len(customers)), np.inf)
    costs[1 << customers, customers] = np.where(fits[1 << customers], distances[0, 1:], np.inf)
    for size in range(2, sizes.max() + 1):
        rows, last = np.nonzero(members[sizes == size])
        visited = sets[sizes == size][rows]
        costs[visited, last] = (costs[visited ^ 1 << last] + distances.T[last + 1, 1:]).min(axis=1)
    return costs


def _split_all(run: Run, route_costs: Floats, plan_costs: Floats) -> bool:
    """Fill ``plan_costs[set, k]``, or return False if the run was stopped first."""
    if run.instance.customers > MOST_CUSTOMERS_UNCOMPILED:
        from .dp_compiled import split_all

        return split_all(run, route_costs, plan_costs)
    taken, rest = _first_routes(route_costs)
    for k in range(1, plan_costs.shape[1]):
        if run.should_stop():
            return False
        np.minimum.at(plan_costs[:, k], taken | rest, route_costs[taken] + plan_costs[rest, k - 1])
    return True


def _first_routes(route_costs: Floats) -> tuple[Ints, Ints]:
    """Pair each route with each set of others above its lowest customer.

    After the first route, customer 1 is always gone. So a route with it needs just one pair.
    """
    routes, everyone = np.flatnonzero(route_costs < np.inf), len(route_costs) - 1
    first, taken = routes[routes & 1 == 1], routes[routes & 1 == 0]
    rest = np.zeros_like(taken)
    for bit in 1 << np.arange(1, everyone.bit_length()):
        free = (taken & bit == 0) & (taken & bit - 1 != 0)
        taken, rest = np.append(taken, taken[free]), np.append(rest, rest[free] | bit)
    return np.append(taken, first), np.append(rest, everyone ^ first)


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


def warm_up_parts(instance: Instance) -> list[Part]:
    if instance.rules or instance.customers <= MOST_CUSTOMERS_UNCOMPILED:
        return []
    from .dp_compiled import warm_up

    return [warm_up]
