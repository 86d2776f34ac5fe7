"""Distances as whole numbers, so that millions of incremental updates add up without drift.

Small and explicit instances keep a table. Large coordinate instances compute each distance when
it is needed, which keeps their memory linear.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.metrics import EARTH_RADIUS_KM, TSPLIB_EARTH_RADIUS_KM
from ....core.plumbing.compiled import compiled, inlined
from ...neighbours import straight_line_points
from ...stand_in import StandIn

MOST_NODES_IN_TABLE = 1_200
LONGEST = 2**40
"""No distance is more units than this, which leaves room in 64 bits for sums and a position."""
LONGEST_IN_TYPICAL_LEGS = 1e7
HEADROOM = 32
"""Where there are walls, a toll may make one this many times the longest ordinary road."""

EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, GEO, GREAT_CIRCLE = range(6)
_METRICS = ("euclidean", "manhattan", "maximum", "att", "geo", "great-circle")
NONE, NEAREST, FLOOR, CEILING, DIMACS = range(5)
_ROUNDINGS = ("none", "nearest", "floor", "ceiling", "dimacs")


class Distances(NamedTuple):
    outward: Ints
    """``outward[i, j]`` is the distance from i to j. Empty if distances are computed."""
    inward: Ints
    """The transpose, so that all distances to one customer lie in one row too."""
    points: Floats
    metric: int
    rounding: int
    scale: float
    """Units per unit of the instance's own distances."""


def whole_distances(instance: StandIn, nodes: Ints, typical_leg: float) -> Distances:
    """Return the distances between ``nodes``, numbered in that order."""
    metric, rounding = _METRICS.index(instance.metric), _ROUNDINGS.index(instance.rounding)
    points = np.zeros((instance.size, 3))
    if not instance.explicit and instance.size > MOST_NODES_IN_TABLE:
        given = straight_line_points(instance)
        points[:, : given.shape[1]] = given[nodes]
        longest = 2 * instance.between(0, nodes).max() + 2
        no_table = np.empty((0, 0), dtype=np.int64)
        scale = _scale(longest, typical_leg)
        return Distances(no_table, no_table, points, metric, rounding, scale)
    longest = instance.distances.max()
    if instance.has_walls:  # Their range is narrowed already, and none may be capped.
        longest = typical_leg = max(longest, HEADROOM * instance.ordinary)
    scale = _scale(longest, typical_leg)
    outward = _table(instance.distances, nodes, scale)
    inward = outward if instance.symmetric else _table(instance.distances.T, nodes, scale)
    return Distances(outward, inward, points, metric, rounding, scale)


def _scale(longest: float, typical_leg: float) -> float:
    """Return a power of two, which keeps whole distances exact.

    A far outlier is capped rather than left to crowd out the digits of the other distances.
    """
    longest = min(max(longest, typical_leg), LONGEST_IN_TYPICAL_LEGS * typical_leg)
    return LONGEST * 2.0 ** min(900, -math.ceil(math.log2(longest)))


def _table(distances: Floats, nodes: Ints, scale: float) -> Ints:
    table = np.empty(distances.shape, dtype=np.int64)
    for rows in np.array_split(np.arange(len(nodes)), 1 + distances.size // 100_000):
        table[rows] = np.minimum(distances[nodes[rows]][:, nodes], LONGEST / scale) * scale + 0.5
    return table


@inlined
def distance(distances: Distances, origin: int, destination: int) -> int:
    if len(distances.outward):
        return distances.outward[origin, destination]
    return computed_distance(distances, origin, destination)


@inlined
def computed_distance(distances: Distances, origin: int, destination: int) -> int:
    if origin == destination:
        return 0
    points = distances.points
    length = _length(
        distances.metric,
        abs(points[origin, 0] - points[destination, 0]),
        abs(points[origin, 1] - points[destination, 1]),
        abs(points[origin, 2] - points[destination, 2]),
    )
    if distances.rounding == NEAREST:
        length = np.floor(length + 0.5)
    elif distances.rounding == FLOOR:
        length = np.floor(length)
    elif distances.rounding == CEILING:
        length = np.ceil(length)
    elif distances.rounding == DIMACS:
        length = np.floor(length * 10 * (1 + 2**-51)) / 10
    return int(min(length * distances.scale + 0.5, float(LONGEST)))


@compiled
def _length(metric: int, across: float, along: float, up: float) -> float:
    squared = across * across + along * along + up * up
    if metric == EUCLIDEAN:
        return math.sqrt(squared)
    if metric == MANHATTAN:
        return across + along + up
    if metric == MAXIMUM:
        return max(across, along, up)
    if metric == ATT:
        return math.sqrt(squared / 10)
    angle = 2 * math.asin(min(1.0, math.sqrt(squared) / 2))
    return TSPLIB_EARTH_RADIUS_KM * angle + 1 if metric == GEO else EARTH_RADIUS_KM * angle
