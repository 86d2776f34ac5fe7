"""What the constructions share: repairing forbidden arcs, and handing in a plan or a reason."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core import Routes, Run, check
from ..core.text import count
from .big_m import BigMInstance
from .fleet_fitting import legs_of

ADVICE = "A search such as ruin-recreate may find a plan."


def hand_in(run: Run, instance: BigMInstance, routes: Routes) -> None:
    """Offer the routes, unless there are more of them than vehicles or a closed road stays in."""
    routes = repair_forbidden_arcs(instance, routes, lambda: run.interrupted or run.remaining == 0)
    allowed = len(routes) <= instance.route_range[1]
    if allowed and instance.has_forbidden and check(instance, routes).cost >= instance.big_m:
        run.message = f"The construction found no way round the closed roads. {ADVICE}"
    else:
        offer_if_fleet_allows(run, routes)


def offer_if_fleet_allows(run: Run, routes: Routes) -> None:
    fewest, most = run.instance.route_range
    if fewest <= len(routes) <= most:
        run.offer(routes)
    else:
        needs, rule = count(len(routes), "route"), run.instance.fleet
        run.message = f"The construction needs {needs}, but the fleet rule is {rule}. {ADVICE}"


def out_of_time(run: Run) -> bool:
    """Say whether to give up, and why. A construction has no iterations to count."""
    run.should_stop()  # Keeps the live display going.
    if run.interrupted or run.remaining == 0:
        run.message = "The construction was stopped before it had a whole plan."
        return True
    return False


class RepairMove(NamedTuple):
    change: float
    routes: dict[int, list[int]]
    """The new stops of each route that changes, by its place in the plan."""


def repair_forbidden_arcs(
    instance: BigMInstance, routes: Routes, must_stop: Callable[[], bool]
) -> Routes:
    """Remove forbidden arcs by the best relocation, 2-opt* or 2-opt move, while the cost falls.

    No route is overloaded, and the number of routes moves no further from the fleet rule.
    """
    helped = instance.has_forbidden
    while helped:
        helped = False
        for tail, head in [leg for route in routes for leg in pairwise([0, *route, 0])]:
            if instance.distances[tail, head] <= instance.ordinary:
                continue
            if must_stop():
                return routes
            moves = _ArcList(instance, routes).moves(tail, head)
            best = min(moves, key=lambda move: move.change, default=None)
            if best and best.change < -instance.ordinary:
                changed = (best.routes.get(k, route) for k, route in enumerate([*routes, []]))
                routes, helped = [route for route in changed if route], True
    return routes


class _ArcList:
    """A plan as a list of legs. An idle vehicle has one leg, from the depot to the depot."""

    def __init__(self, instance: BigMInstance, routes: Routes) -> None:
        self.d, (self.demands, self.capacity, _) = instance.distances, instance.load_units
        fewest, most = instance.route_range
        self.may_empty = len(routes) > fewest
        self.routes = [*routes, []] if len(routes) < most else routes
        self.tails, self.heads = legs_of(self.routes)
        departures = np.flatnonzero(self.tails == 0)
        self.route = (self.tails == 0).cumsum() - 1
        self.place = np.arange(len(self.tails)) - departures[self.route]
        delivered = self.demands[self.tails].cumsum()
        self.load_before = delivered - delivered[departures][self.route]
        self.load = np.add.reduceat(self.demands[self.tails], departures)[self.route]
        self.size = np.array([len(route) for route in self.routes])[self.route]
        self.length = self.d[self.tails, self.heads]

    def moves(self, tail: int, head: int) -> Iterator[RepairMove]:
        """Yield the best of each kind, or none if an earlier move took the leg away."""
        legs = np.arange(len(self.tails))
        for arc in legs[(self.tails == tail) & (self.heads == head)]:
            yield from self._relocation(legs[self.heads > 0], arc)
            for arrival in (arc - 1, arc):
                if self.heads[arrival] > 0:
                    yield from self._relocation(arrival, legs)
            yield from self._tail_exchange(arc)
            yield from self._reversal(arc)

    def _relocation(self, arrivals: np.ndarray, targets: np.ndarray) -> Iterator[RepairMove]:
        """Move the customer at the end of one leg into another leg."""
        old, new = np.broadcast_arrays(arrivals, targets)
        d, stop = self.d, self.heads[old]
        change = d[self.tails[old], self.heads[old + 1]] - self.length[old] - self.length[old + 1]
        change += d[self.tails[new], stop] + d[stop, self.heads[new]] - self.length[new]
        fits = self.load[new] + self.demands[stop] <= self.capacity
        fits &= self.may_empty | (self.size[old] > 1)
        allowed = np.where(self.route[old] == self.route[new], (new < old) | (new > old + 1), fits)
        for best in _cheapest(change, allowed):
            origin, target, customer = self.route[old[best]], self.route[new[best]], int(stop[best])
            routes = {k: list(self.routes[k]) for k in (origin, target)}
            routes[origin][self.place[old[best]]] = 0  # Keeps the other places where they are.
            routes[target].insert(self.place[new[best]], customer)
            routes[origin].remove(0)
            yield RepairMove(change[best], routes)

    def _tail_exchange(self, arc: int) -> Iterator[RepairMove]:
        """2-opt*: swap what follows the arc for the tail of another route, which may be empty."""
        change = self.d[self.tails[arc], self.heads] + self.d[self.tails, self.heads[arc]]
        change -= self.length + self.length[arc]
        load = self.load_before[arc] + self.load - self.load_before
        allowed = np.maximum(load, self.load + self.load[arc] - load) <= self.capacity
        size = self.place[arc] + self.size - self.place
        allowed &= self.may_empty | ((size > 0) & (size < self.size + self.size[arc]))
        for leg in _cheapest(change, allowed & (self.route != self.route[arc])):
            one, other, i, j = (self.route[arc], self.route[leg], self.place[arc], self.place[leg])
            first, second = self.routes[one], self.routes[other]
            yield RepairMove(
                change[leg], {one: first[:i] + second[j:], other: second[:j] + first[i:]}
            )

    def _reversal(self, arc: int) -> Iterator[RepairMove]:
        """2-opt: reverse the segment between the arc and another leg of its route."""
        d, legs = self.d, np.arange(len(self.tails))
        first, last = np.minimum(legs, arc), np.maximum(legs, arc)
        turning = (d[self.heads, self.tails] - self.length).cumsum()
        change = d[self.tails[first], self.tails[last]] + d[self.heads[first], self.heads[last]]
        change += turning[last - 1] - turning[first] - self.length[first] - self.length[last]
        for leg in _cheapest(change, (self.route == self.route[arc]) & (last > first + 1)):
            route = self.routes[self.route[arc]]
            i, j = self.place[first[leg]], self.place[last[leg]]
            yield RepairMove(
                change[leg], {self.route[arc]: route[:i] + route[i:j][::-1] + route[j:]}
            )


def _cheapest(change: np.ndarray, allowed: np.ndarray) -> list[int]:
    return [int(np.where(allowed, change, np.inf).argmin())] if allowed.any() else []
