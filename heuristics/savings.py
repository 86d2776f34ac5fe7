"""Clarke and Wright's savings, in the parallel version.

Every customer starts on a route of its own. Joining a route that ends at i to one that begins
at j saves ``d(i, 0) + d(0, j) - d(i, j)``. Joins are made in order of falling savings.

References
----------
G. Clarke and J. W. Wright (1964). Scheduling of vehicles from a central depot to a number of
delivery points. Operations Research 12(4), 568-581.
"""

from collections.abc import Iterator

import numpy as np

from ..core import Instance, Routes, Run
from ..core.arrays import Ints
from .big_m import BigMInstance
from .construction import hand_in
from .neighbours import Neighbours, nearest_customers, warm_up

__all__ = ["savings_routes", "solve", "warm_up"]

MOST_CUSTOMERS_FOR_ALL_PAIRS = 1_000
NEIGHBOURS_WHEN_LARGE = 100
MOST_ENDS_TO_PAIR = 500
PAIRS_PER_BATCH = 4_096


def solve(run: Run, settings: object) -> None:
    """Try every pair of customers, or only near pairs on a large instance."""
    instance, customers = BigMInstance(run.instance), run.instance.customers
    count = customers if customers <= MOST_CUSTOMERS_FOR_ALL_PAIRS else NEIGHBOURS_WHEN_LARGE
    hand_in(run, instance, savings_routes(instance, nearest_customers(instance, count)))


def savings_routes(instance: Instance, neighbours: Neighbours) -> Routes:
    """Return routes that respect the capacity. There may be more of them than vehicles."""
    plan = _GrowingRoutes(instance)
    customers = np.arange(1, instance.size)
    plan.join_pairs(customers.repeat(neighbours.shape[1]), neighbours[1:].astype(np.int64).ravel())
    # Routes whose ends are not neighbours may still be worth joining.
    ends = np.flatnonzero(plan.is_end)
    if neighbours.shape[1] < instance.customers - 1 and len(ends) <= MOST_ENDS_TO_PAIR:
        plan.join_pairs(ends.repeat(len(ends)), np.tile(ends, len(ends)))
    return list(plan.routes.values())


class _GrowingRoutes:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.fewest_routes, self.most_routes = instance.route_range
        self.routes = {customer: [customer] for customer in range(1, instance.size)}
        self.loads = instance.load_units.demands.tolist()
        self.route_of = list(range(instance.size))  # Kept true for the ends of routes only.
        self.is_end = np.arange(instance.size) > 0

    def join_pairs(self, tails: Ints, heads: Ints) -> None:
        for saving, tail, head in self._by_falling_saving(tails, heads):
            # A join that costs more than it saves is made only to fit the fleet.
            enough = self.fewest_routes if saving >= 0 else self.most_routes
            if len(self.routes) <= enough:
                return
            self._join(tail, head)

    def _by_falling_saving(self, tails: Ints, heads: Ints) -> Iterator[tuple[float, int, int]]:
        instance, nodes = self.instance, np.arange(self.instance.size)
        if instance.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        else:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        pairs = np.sort(tails * instance.size + heads)
        tails, heads = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], instance.size)
        home, out = instance.between(nodes, 0), instance.between(0, nodes)
        savings = home[tails] + out[heads] - instance.between(tails, heads)
        order = np.argsort(-savings, kind="stable")
        for batch in np.array_split(order, 1 + len(order) // PAIRS_PER_BATCH):
            batch = batch[self.is_end[tails[batch]] & self.is_end[heads[batch]]]
            yield from zip(*(row[batch].tolist() for row in (savings, tails, heads)), strict=True)

    def _join(self, tail: int, head: int) -> None:
        """Drive from ``tail`` on to ``head``, if they end two routes that fit in one vehicle."""
        first, second = self.route_of[tail], self.route_of[head]
        if first == second or not (self.is_end[tail] and self.is_end[head]):
            return
        if self.loads[first] + self.loads[second] > self.instance.load_units.capacity:
            return
        front, back = self.routes[first], self.routes[second]
        if front[-1] != tail or back[0] != head:
            if not self.instance.symmetric:
                return
            if front[-1] != tail:
                front.reverse()
            if back[0] != head:
                back.reverse()
        self.is_end[tail], self.is_end[head] = len(front) == 1, len(back) == 1
        front += self.routes.pop(second)
        self.loads[first] += self.loads[second]
        self.route_of[front[-1]] = first
