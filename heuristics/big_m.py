"""The big-M instance: finite costs for heuristics, where some arcs are forbidden.

An arc is forbidden if its road is closed or its cost is huge. Sums cannot hold infinity, and beside
1e15 they lose every digit of 1e-6. So ordinary arcs keep their costs, huge costs are compressed in
the same order, and a closed road costs M, which is more than any plan without one.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core import Instance, Routes
from ..core.arrays import Bools, Floats
from .fleet_fitting import legs_of
from .neighbours import nearest_customers

# These two are multiples of a short road, as `_short_road` finds it.
LONGEST_ORDINARY = 1e3
WIDEST_RANGE = 1e9

LEAST_GAP = 100
"""Arcs above `LONGEST_ORDINARY` are forbidden if two successive costs differ by this factor."""
GAP_KEPT = 1e4
VIA_NODES = 8


class BigMInstance(Instance):
    """An instance whose costs are all finite. Without forbidden arcs, they are unchanged."""

    ordinary = math.inf
    """The highest cost of an arc that is not forbidden. Infinite if none is."""
    big_m = math.inf
    """A plan costs less than this if, and only if, it uses no closed road."""

    def __init__(self, instance: Instance) -> None:
        vars(self).update(vars(instance))
        if instance.explicit and not isinstance(instance, BigMInstance):
            self._apply_big_m(instance)

    @property
    def has_forbidden(self) -> bool:
        return self.ordinary < math.inf

    def with_detour_costs(self, forbidden: Bools | None = None) -> "BigMInstance":
        """Return a copy in which each forbidden arc costs about its shortest detour."""
        both_ways = np.minimum(np.minimum(self.distances, self.distances.T), self.ordinary)
        nodes, around = np.arange(self.size), both_ways.copy()
        for via in nearest_customers(self, VIA_NODES).T:
            np.minimum(around, both_ways[nodes, via, None] + around[via], out=around)
        other = BigMInstance(self)
        is_forbidden = self.distances > self.ordinary if forbidden is None else forbidden
        other._matrix = np.where(is_forbidden, np.minimum(around, around.T), self.distances)
        other.symmetric = self.symmetric  # An arc may be forbidden in one direction only.
        return other

    def typical_leg(self, routes: Routes) -> float:
        """Return the winsorised mean of a plan's legs, without its forbidden arcs."""
        legs = self.between(*legs_of(routes))
        mean = winsorised_mean(legs[legs <= self.ordinary])
        return mean or (self.ordinary if self.has_forbidden else 1.0)

    def _apply_big_m(self, instance: Instance) -> None:
        given = instance.distances
        shortest = given.min(where=given > 0, initial=math.inf)
        if given.max() <= LONGEST_ORDINARY * shortest and not instance.has_closed_roads:
            return
        short = _short_road(given) or (shortest if shortest < math.inf else 1.0)
        ordinary = float(given.max(where=given <= LONGEST_ORDINARY * short, initial=short))
        huge = (given > ordinary) & (given < math.inf)
        levels, level_of = np.unique(given[huge], return_inverse=True)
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
        self._matrix[huge] = levels[level_of]
        if instance.has_closed_roads:
            self.big_m = most_legs * float(levels.max(initial=ordinary))
            self._matrix[given == math.inf] = 1.25 * self.big_m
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

    Unlike a median it holds when most arcs are forbidden, and unlike a minimum when some nodes
    nearly coincide. Prim's algorithm finishes each such group before it leaves the group.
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


def winsorised_mean(values: np.ndarray) -> float:
    """Return the mean, with each value capped at 100 times the median of the positive ones."""
    if not values.any():
        return 0.0
    return float(np.minimum(values, 100 * np.median(values[values > 0])).mean())
