"""The costs that heuristics work with, where some roads are closed or vastly dear.

A search adds and subtracts costs millions of times. It cannot do that with infinity, and beside
1e15 it loses every digit of 1e-6. So it works on a stand-in for the instance, in which ordinary
roads cost what they do, vast costs are drawn closer in the same order, and one closed road costs
more than any plan without one. Vast and closed roads are called walls here.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core import Instance, Routes
from ..core.arrays import Bools, Floats
from .neighbours import nearest_customers

# These two are multiples of a short road, as `_short_road` finds it.
LONGEST_ORDINARY = 1e3
WIDEST_RANGE = 1e9

LEAST_GAP = 100
"""Costs that lie this many times above the next lower one are of another kind."""
GAP_KEPT = 1e4
STOPOVERS = 8


class StandIn(Instance):
    """An instance whose costs are all finite. Without walls, they are the instance's own."""

    ordinary = math.inf
    """The cost of the dearest road that is no wall. Infinite if there are no walls."""
    open_below = math.inf
    """A plan costs less than this if, and only if, it uses no closed road."""

    def __init__(self, instance: Instance) -> None:
        vars(self).update(vars(instance))
        if instance.explicit and not isinstance(instance, StandIn):
            self._lower_walls(instance)

    @property
    def has_walls(self) -> bool:
        return self.ordinary < math.inf

    def bypassed(self, walls: Bools | None = None) -> "StandIn":
        """Return a copy in which walls, by default all, cost about as much as the way round."""
        both_ways = np.minimum(np.minimum(self.distances, self.distances.T), self.ordinary)
        nodes, around = np.arange(self.size), both_ways.copy()
        for stopovers in nearest_customers(self, STOPOVERS).T:
            np.minimum(around, both_ways[nodes, stopovers, None] + around[stopovers], out=around)
        other, is_wall = StandIn(self), self.distances > self.ordinary if walls is None else walls
        other._matrix = np.where(is_wall, np.minimum(around, around.T), self.distances)
        other.symmetric = self.symmetric  # A one-way wall stays one, whatever it costs.
        return other

    def typical_leg(self, routes: Routes) -> float:
        """Return the mean leg of a plan, without its walls, and unswayed by a few long legs."""
        tour = np.array([0, *(stop for route in routes for stop in (*route, 0))])
        legs = self.between(tour[:-1], tour[1:])
        legs = legs[legs <= self.ordinary]
        if not legs.any():
            return self.ordinary if self.has_walls else 1.0
        return float(np.minimum(legs, 100 * np.median(legs[legs > 0])).mean())

    def _lower_walls(self, instance: Instance) -> None:
        given = instance.distances
        shortest = given.min(where=given > 0, initial=math.inf)
        if given.max() <= LONGEST_ORDINARY * shortest and not instance.has_closed_roads:
            return
        short = _short_road(given) or (shortest if shortest < math.inf else 1.0)
        ordinary = float(given.max(where=given <= LONGEST_ORDINARY * short, initial=short))
        dear = (given > ordinary) & (given < math.inf)
        levels, level_of = np.unique(given[dear], return_inverse=True)
        steps = np.diff(np.log(np.append(ordinary, levels)))
        most_legs = 2 * self.size
        room = WIDEST_RANGE * short / ordinary / (most_legs if instance.has_closed_roads else 1)
        room = math.log(max(room, LEAST_GAP))
        if steps.sum() > room:
            steps = np.minimum(steps, math.log(GAP_KEPT))
            levels = ordinary * np.exp(steps.cumsum() * min(1, room / steps.sum()))
        elif not instance.has_closed_roads and steps.max(initial=0) < math.log(LEAST_GAP):
            return
        self.ordinary, self._matrix = ordinary, given.copy()
        self._matrix[dear] = levels[level_of]
        if instance.has_closed_roads:
            self.open_below = most_legs * float(levels.max(initial=ordinary))
            self._matrix[given == math.inf] = 1.25 * self.open_below
        self.has_closed_roads = self.whole_distances = False


def no_plan_met(instance: Instance, searcher: str = "search") -> str:
    roads = " that avoids the closed roads" if instance.has_closed_roads else ""
    limits = (
        "that keeps to every rule" if instance.rules else "within the capacity and the fleet rule"
    )
    return (
        f"The {searcher} met no plan {limits}{' and' if roads and instance.rules else ''}{roads}."
    )


def _short_road(distances: Floats) -> float | None:
    """Return the least length such that roads no longer than it link a third of all places.

    Unlike a median it holds when most roads are walls, and unlike a minimum when some stops lie
    next door. Prim's algorithm finishes each such group of places before it leaves the group.
    """
    to_tree, outside = np.full(len(distances), np.inf), np.arange(len(distances)) > 0
    links, newest = [], 0
    while outside.any():
        to_tree = np.minimum(to_tree, np.minimum(distances[newest], distances[:, newest]))
        newest = np.flatnonzero(outside)[to_tree[outside].argmin()]
        outside[newest] = False
        links.append(to_tree[newest])
    if not (links := [length for length in links if 0 < length < math.inf]):
        return None
    return float(sliding_window_view(np.array(links), math.ceil(len(links) / 3)).max(axis=1).min())
