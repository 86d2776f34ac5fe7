"""Taking closed and vastly dear roads out of a constructed plan, and changing nothing else."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core import Routes
from .stand_in import StandIn


class Detour(NamedTuple):
    change: float
    routes: dict[int, list[int]]
    """The new stops of each route that changes, by its place in the plan."""


def avoid_walls(instance: StandIn, routes: Routes, must_stop: Callable[[], bool]) -> Routes:
    """Make the cheapest detour round one wall after another, for as long as that helps.

    No route is overloaded, and the number of routes moves no further from the fleet rule.
    """
    helped = instance.has_walls
    while helped:
        helped = False
        for tail, head in [leg for route in routes for leg in pairwise([0, *route, 0])]:
            if instance.distances[tail, head] <= instance.ordinary:
                continue
            if must_stop():
                return routes
            detours = _Plan(instance, routes).detours(tail, head)
            best = min(detours, key=lambda detour: detour.change, default=None)
            if best and best.change < -instance.ordinary:
                changed = (best.routes.get(k, route) for k, route in enumerate([*routes, []]))
                routes, helped = [route for route in changed if route], True
    return routes


class _Plan:
    """A plan as a list of legs. An idle vehicle has one leg, from the depot to the depot."""

    def __init__(self, instance: StandIn, routes: Routes) -> None:
        self.d, (self.demands, self.capacity, _) = instance.distances, instance.load_units
        fewest, most = instance.route_range
        self.may_empty = len(routes) > fewest
        self.routes = [*routes, []] if len(routes) < most else routes
        tour = np.array([0, *(stop for route in self.routes for stop in (*route, 0))])
        self.tails, self.heads = tour[:-1], tour[1:]
        departures = np.flatnonzero(self.tails == 0)
        self.route = (self.tails == 0).cumsum() - 1
        self.place = np.arange(len(self.tails)) - departures[self.route]
        delivered = self.demands[self.tails].cumsum()
        self.load_before = delivered - delivered[departures][self.route]
        self.load = np.add.reduceat(self.demands[self.tails], departures)[self.route]
        self.size = np.array([len(route) for route in self.routes])[self.route]
        self.length = self.d[self.tails, self.heads]

    def detours(self, tail: int, head: int) -> Iterator[Detour]:
        """Yield the best of each kind, or none if an earlier detour took the leg away."""
        legs = np.arange(len(self.tails))
        for wall in legs[(self.tails == tail) & (self.heads == head)]:
            yield from self._relocation(legs[self.heads > 0], wall)
            for arrival in (wall - 1, wall):
                if self.heads[arrival] > 0:
                    yield from self._relocation(arrival, legs)
            yield from self._tail_exchange(wall)
            yield from self._reversal(wall)

    def _relocation(self, arrivals: np.ndarray, targets: np.ndarray) -> Iterator[Detour]:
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
            yield Detour(change[best], routes)

    def _tail_exchange(self, wall: int) -> Iterator[Detour]:
        """Swap what follows the wall for the end of another route, perhaps an idle vehicle's."""
        change = self.d[self.tails[wall], self.heads] + self.d[self.tails, self.heads[wall]]
        change -= self.length + self.length[wall]
        load = self.load_before[wall] + self.load - self.load_before
        allowed = np.maximum(load, self.load + self.load[wall] - load) <= self.capacity
        size = self.place[wall] + self.size - self.place
        allowed &= self.may_empty | ((size > 0) & (size < self.size + self.size[wall]))
        for leg in _cheapest(change, allowed & (self.route != self.route[wall])):
            one, other, i, j = self.route[wall], self.route[leg], self.place[wall], self.place[leg]
            first, second = self.routes[one], self.routes[other]
            yield Detour(change[leg], {one: first[:i] + second[j:], other: second[:j] + first[i:]})

    def _reversal(self, wall: int) -> Iterator[Detour]:
        """Drive backwards the stretch between the wall and another leg of its route."""
        d, legs = self.d, np.arange(len(self.tails))
        first, last = np.minimum(legs, wall), np.maximum(legs, wall)
        turning = (d[self.heads, self.tails] - self.length).cumsum()
        change = d[self.tails[first], self.tails[last]] + d[self.heads[first], self.heads[last]]
        change += turning[last - 1] - turning[first] - self.length[first] - self.length[last]
        for leg in _cheapest(change, (self.route == self.route[wall]) & (last > first + 1)):
            route = self.routes[self.route[wall]]
            i, j = self.place[first[leg]], self.place[last[leg]]
            yield Detour(change[leg], {self.route[wall]: route[:i] + route[i:j][::-1] + route[j:]})


def _cheapest(change: np.ndarray, allowed: np.ndarray) -> list[int]:
    return [int(np.where(allowed, change, np.inf).argmin())] if allowed.any() else []
