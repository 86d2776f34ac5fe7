"""The best plan of an annealing, sewn together from the best state of each region.

A warm plan is at its best in one region now and in another later, and seldom in all at once. Two
plans fall into regions: the smallest sets of customers that both serve with whole routes. Either
plan's routes can serve a region, whichever serve the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core import Instance, Routes
from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...stand_in import StandIn
from .plan import Plan
from .state import NO_PLAN

FEWEST_CUSTOMERS = 101
"""A smaller plan is mostly one region, and its annealings are too short to pay for the sewing."""


class Patches(NamedTuple):
    """A plan without rows. Each array has an entry for each node, and a route is its first one."""

    firsts: Ints
    """The first customer on each one's route. For a depot it is 0."""
    successors: Ints
    """After a route's last customer, 0."""
    costs: Ints
    kinds: Ints


class Patchwork:
    def __init__(self, instance: Instance, nodes: Ints) -> None:
        """``nodes`` gives the instance's own index of each stop of the plans to come."""
        self._nodes, self._route_range = nodes, instance.route_range
        self._vehicles = instance.of_each_type("count")
        self._patches = Patches(*np.zeros((4, len(nodes)), dtype=np.int64))
        self.cost = NO_PLAN

    def add(self, plan: Plan, sound: Bools, costs: Ints, kinds: Ints) -> None:
        """Take over each region that a plan serves for less, with ``sound`` routes alone.

        Each array has an entry for each row. If the fleet does not allow that mix, or there is
        nothing to mix with yet, the plan counts only as a whole.
        """
        patches, used = self._patches, plan.sizes > 0
        costs, kinds = costs * used, kinds * used
        if self.cost < NO_PLAN:
            regions = np.arange(len(self._nodes) + len(used))
            gains = np.zeros_like(regions)
            if not _compare(patches, plan.stops, plan.sizes, sound, costs, regions, gains):
                return
            gaining = gains[regions] > 0
            taken = gaining[len(self._nodes) :] & used
            kept = self._starts() & ~gaining[: len(self._nodes)]
            if self._fleet_allows(np.append(patches.kinds[kept], kinds[taken])):
                _take(patches, plan.stops, plan.sizes * taken, costs, kinds)
                self.cost -= int(gains[gains > 0].sum())
                return
        if sound[used].all() and costs.sum() < self.cost:
            _take(patches, plan.stops, plan.sizes, costs, kinds)
            self.cost = int(costs.sum())

    def routes(self) -> Routes:
        """Return the routes in the instance's own numbering."""
        successors, routes = self._patches.successors.tolist(), []
        for customer in np.flatnonzero(self._starts()).tolist():
            route = [customer]
            while customer := successors[customer]:
                route.append(customer)
            routes.append(self._nodes[route].tolist())
        return routes

    def _starts(self) -> Bools:
        firsts = self._patches.firsts
        return (firsts == np.arange(len(firsts))) & (firsts > 0)

    def _fleet_allows(self, kinds: Ints) -> bool:
        fewest, most = self._route_range
        hired = np.bincount(kinds, minlength=len(self._vehicles))
        return fewest <= len(kinds) <= most and bool((hired <= self._vehicles).all())


def suits(instance: StandIn) -> bool:
    """Say whether a patchwork is worth keeping. With walls, a route's price can change."""
    return instance.customers >= FEWEST_CUSTOMERS and not instance.has_walls


def warm_up() -> None:
    none, stops = np.zeros(0, dtype=np.int64), np.zeros((0, 0), dtype=np.uint32)
    patches = Patches(none, none, none, none)
    _compare(patches, stops, none, none > 0, none, none, none)
    _take(patches, stops, none, none, none)


@compiled
def _compare(
    patches: Patches,
    stops: NDArray,
    sizes: Ints,
    sound: Bools,
    costs: Ints,
    regions: Ints,
    gains: Ints,
) -> bool:
    """Find the regions and what the plan gains in each. Say whether it gains in any.

    ``regions`` has an entry for each node, and after those for each row of the plan. It is a
    union-find forest, in which each entry ends up pointing at its root.
    """
    nodes, any_gain = len(patches.firsts), False
    for row in range(len(sizes)):
        for position in range(sizes[row]):
            regions[_root(regions, patches.firsts[stops[row, position + 1]])] = nodes + row
    for entry in range(len(regions)):
        regions[entry] = _root(regions, entry)
        if entry >= nodes:
            gains[regions[entry]] -= costs[entry - nodes]
        elif patches.firsts[entry] == entry:
            gains[regions[entry]] += patches.costs[entry]
    for row in range(len(sizes)):
        gains[regions[nodes + row]] *= sound[row]
    for gain in gains:
        any_gain |= gain > 0
    return any_gain


@inlined
def _root(regions: Ints, entry: int) -> int:
    while regions[entry] != entry:
        regions[entry] = regions[regions[entry]]
        entry = regions[entry]
    return entry


@compiled
def _take(patches: Patches, stops: NDArray, sizes: Ints, costs: Ints, kinds: Ints) -> None:
    """Copy the rows that have a size."""
    for row in range(len(sizes)):
        successor = 0
        for position in range(sizes[row], 0, -1):
            customer = stops[row, position]
            patches.firsts[customer], patches.successors[customer] = stops[row, 1], successor
            patches.costs[customer], patches.kinds[customer] = costs[row], kinds[row]
            successor = customer
