"""Partition crossover of an annealing's best plan with each later one.

Join two routes, one of each plan, if they share a customer. In each connected component both plans
serve the same customers, so the child takes the cheaper side of each. This is for routes what
Whitley, Hains and Howe's partition crossover (GECCO 2009) is for tours.

A route's cost counts less the prizes that it collects, so a skipped stop is a route of cost 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Instance, Routes
from ...core.arrays import Bools, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..big_m import BigMInstance
from .state import NO_PLAN, SisrPlan, cells

FEWEST_CUSTOMERS = 101
"""Smaller plans mostly form one component, so the crossover gains nothing."""
SKIPPED = -1
"""In place of a vehicle type."""


class LinkedRoutes(NamedTuple):
    """A plan as linked lists, with an entry for each node. A route's id is its first customer."""

    firsts: Ints
    """The first customer on each one's route. For a depot it is 0."""
    successors: Ints
    """After a route's last customer, 0."""
    costs: Ints
    kinds: Ints


class PartitionCrossover:
    def __init__(self, instance: Instance, nodes: Ints, prizes: Ints | None = None) -> None:
        """``nodes`` gives the instance's own index of each stop of the plans to come."""
        self._nodes, self._route_range = nodes, instance.route_range
        self._prizes, self._is_customer = prizes, nodes >= instance.depots
        self._vehicles = instance.of_each_type("count")
        self._linked = LinkedRoutes(*np.zeros((4, len(nodes)), dtype=np.int64))
        self.cost = NO_PLAN

    def add(self, plan: SisrPlan, feasible: Bools, costs: Ints, kinds: Ints) -> None:
        """Take over each component that a plan serves for less, with ``feasible`` routes alone.

        Each array has an entry for each row. If the fleet does not allow that mix, or there is
        nothing to mix with yet, the plan counts only as a whole.
        """
        linked, used = self._linked, plan.sizes > 0
        costs, kinds, all_prizes = costs * used, kinds * used, 0
        if self._prizes is not None:
            rows, positions = cells(plan)
            np.subtract.at(costs, rows, self._prizes[plan.stops[rows, positions]])
            all_prizes = int(self._prizes.sum())
        if self.cost < NO_PLAN:
            components = np.arange(len(self._nodes) + len(used))
            gains = np.zeros_like(components)
            if not _compare(linked, plan.stops, plan.sizes, feasible, costs, components, gains):
                return
            gaining = gains[components] > 0
            taken = gaining[len(self._nodes) :] & used
            kept = self._starts() & ~gaining[: len(self._nodes)]
            if self._fleet_allows(np.append(linked.kinds[kept], kinds[taken])):
                self._skip(gaining[linked.firsts])
                self._take(plan._replace(sizes=plan.sizes * taken), costs, kinds)
                self.cost -= int(gains[gains > 0].sum())
                return
        if feasible[used].all() and all_prizes + costs.sum() < self.cost:
            self._skip(self._is_customer)
            self._take(plan, costs, kinds)
            self.cost = all_prizes + int(costs.sum())

    def routes(self) -> Routes:
        """Return the routes in the instance's own numbering."""
        successors, routes = self._linked.successors.tolist(), []
        for customer in np.flatnonzero(self._starts()).tolist():
            route = [customer]
            while customer := successors[customer]:
                route.append(customer)
            routes.append(self._nodes[route].tolist())
        return routes

    def _skip(self, chosen: Bools) -> None:
        if self._prizes is not None:
            linked, stops = self._linked, np.flatnonzero(chosen & self._is_customer)
            linked.firsts[stops], linked.costs[stops], linked.kinds[stops] = stops, 0, SKIPPED

    def _take(self, plan: SisrPlan, costs: Ints, kinds: Ints) -> None:
        rows, positions = cells(plan)
        linked, customers = self._linked, plan.stops[rows, positions]
        following = plan.stops[rows, positions + 1] * (positions < plan.sizes[rows])
        linked.firsts[customers], linked.successors[customers] = plan.stops[rows, 1], following
        linked.costs[customers], linked.kinds[customers] = costs[rows], kinds[rows]

    def _starts(self) -> Bools:
        firsts = self._linked.firsts
        return (
            (firsts == np.arange(len(firsts))) & self._is_customer & (self._linked.kinds != SKIPPED)
        )

    def _fleet_allows(self, kinds: Ints) -> bool:
        fewest, most = self._route_range
        in_use = np.bincount(kinds, minlength=len(self._vehicles))
        return fewest <= len(kinds) <= most and bool((in_use <= self._vehicles).all())


def is_worthwhile(instance: BigMInstance) -> bool:
    """Say whether to use the crossover. With forbidden arcs, a route's cost can change."""
    return instance.customers >= FEWEST_CUSTOMERS and not instance.has_forbidden


def warm_up() -> None:
    none, stops = np.zeros(0, dtype=np.int64), np.zeros((0, 0), dtype=np.uint32)
    linked = LinkedRoutes(none, none, none, none)
    _compare(linked, stops, none, none > 0, none, none, none)


@compiled
def _compare(
    linked: LinkedRoutes,
    stops: NDArray,
    sizes: Ints,
    feasible: Bools,
    costs: Ints,
    components: Ints,
    gains: Ints,
) -> bool:
    """Find the components and what the plan gains in each. Say whether it gains in any.

    ``components`` has an entry for each node, and after those for each row of the plan. It is a
    union-find forest, in which each entry ends up pointing at its root.
    """
    nodes, any_gain = len(linked.firsts), False
    for row in range(len(sizes)):
        for position in range(sizes[row]):
            components[_root(components, linked.firsts[stops[row, position + 1]])] = nodes + row
    for entry in range(len(components)):
        components[entry] = _root(components, entry)
        if entry >= nodes:
            gains[components[entry]] -= costs[entry - nodes]
        elif linked.firsts[entry] == entry:
            gains[components[entry]] += linked.costs[entry]
    for row in range(len(sizes)):
        gains[components[nodes + row]] *= feasible[row]
    for gain in gains:
        any_gain |= gain > 0
    return any_gain


@inlined
def _root(components: Ints, entry: int) -> int:
    while components[entry] != entry:
        components[entry] = components[components[entry]]
        entry = components[entry]
    return entry
