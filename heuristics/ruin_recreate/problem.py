"""An instance as the compiled search reads it.

Distances are whole numbers, so that millions of incremental updates add up without drift. Large
coordinate instances compute each one when it is needed, which keeps their memory linear.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Instance, Routes
from ...core.arrays import Bools, Floats, Ints
from ...core.network import EARTH_RADIUS_KM, TSPLIB_EARTH_RADIUS_KM
from ...core.plumbing.compiled import compiled, inlined
from ..big_m import BigMInstance
from ..neighbours import Neighbours, straight_line_points

MOST_NODES_IN_TABLE = 1_200
LONGEST = 2**40
"""No distance is more units than this, which leaves room in 64 bits for sums and a position."""
LONGEST_IN_TYPICAL_LEGS = 1e7
HEADROOM = 32
"""With its penalty, a forbidden arc may cost this many times the longest ordinary one."""

EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, GEO, GREAT_CIRCLE = range(6)
_METRICS = ("euclidean", "manhattan", "maximum", "att", "geo", "great-circle")
NONE, NEAREST, FLOOR, CEILING, DIMACS = range(5)
_ROUNDINGS = ("none", "nearest", "floor", "ceiling", "dimacs")


class WholeDistances(NamedTuple):
    outward: Ints
    """``outward[i, j]`` is the distance from i to j. Empty if distances are computed."""
    inward: Ints
    """The transpose, so that all distances to one customer lie in one row too."""
    points: Floats
    metric: int
    rounding: int
    scale: float
    """Units per unit of the instance's own distances."""


def whole_distances(instance: BigMInstance, nodes: Ints, typical_leg: float) -> WholeDistances:
    """Return the distances between ``nodes``, numbered in that order."""
    metric, rounding = _METRICS.index(instance.metric), _ROUNDINGS.index(instance.rounding)
    points = np.zeros((instance.size, 3))
    if not instance.explicit and instance.size > MOST_NODES_IN_TABLE:
        given = straight_line_points(instance)
        points[:, : given.shape[1]] = given[nodes]
        longest = 2 * instance.between(0, nodes).max() + 2
        no_table = np.empty((0, 0), dtype=np.int64)
        scale = _scale(longest, typical_leg)
        return WholeDistances(no_table, no_table, points, metric, rounding, scale)
    longest = instance.distances.max()
    if instance.has_forbidden:  # `BigMInstance` has compressed them, so none is capped.
        longest = typical_leg = max(longest, HEADROOM * instance.ordinary)
    scale = _scale(longest, typical_leg)
    outward = _table(instance.distances, nodes, scale)
    inward = outward if instance.symmetric else _table(instance.distances.T, nodes, scale)
    return WholeDistances(outward, inward, points, metric, rounding, scale)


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
def distance(distances: WholeDistances, origin: int, destination: int) -> int:
    if len(distances.outward):
        return distances.outward[origin, destination]
    return computed_distance(distances, np.uint32(origin), np.uint32(destination))


@inlined
def computed_distance(distances: WholeDistances, origin: np.uint32, destination: np.uint32) -> int:
    if origin == destination:
        return 0
    points = distances.points
    across = points[origin, 0] - points[destination, 0]
    along = points[origin, 1] - points[destination, 1]
    up = points[origin, 2] - points[destination, 2]
    return _whole_length(distances.metric, distances.rounding, distances.scale, across, along, up)


@compiled
def _whole_length(
    metric: int, rounding: int, scale: float, across: float, along: float, up: float
) -> int:
    """It is called, since a copy wherever a distance is read would take long to compile."""
    length = _length(metric, abs(across), abs(along), abs(up))
    if rounding == NEAREST:
        length = np.floor(length + 0.5)
    elif rounding == FLOOR:
        length = np.floor(length)
    elif rounding == CEILING:
        length = np.ceil(length)
    elif rounding == DIMACS:
        length = np.floor(length * 10 * (1 + 2**-51)) / 10
    return int(min(length * scale + 0.5, float(LONGEST)))


@inlined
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


class SisrProblem(NamedTuple):
    """Customers are renumbered along the start plan, so that near ones lie near in memory."""

    nodes: Ints
    """The instance's own index of each node."""
    distances: WholeDistances
    from_depot: Ints
    """Each node's rank by its distance from the nearest depot."""
    neighbours: NDArray[np.uint32]
    demands: Ints
    capacity: int
    depots: int
    fewest_routes: int
    symmetric: bool
    shortcut: float
    """An upper bound on d(i, j) - d(i, k) - d(k, j): 0 under the triangle inequality."""
    typical_leg: float
    """In the units of ``distances``. Temperatures and the penalty are multiples of it."""
    forbidden_bits: int = 0
    """See `counting_forbidden`."""


def prepare(instance: Instance, start: Routes, neighbours: Neighbours) -> SisrProblem:
    nodes = np.concatenate([np.arange(instance.depots), *start], dtype=np.int64)
    instance = BigMInstance(instance)
    typical = instance.typical_leg(start)
    from_depot = instance.between(nodes[: instance.depots, None], nodes).min(axis=0)
    distances = whole_distances(instance, nodes, typical)
    return SisrProblem(
        nodes=nodes,
        distances=distances,
        from_depot=from_depot.argsort(kind="stable").argsort(),
        neighbours=nodes.argsort().astype(np.uint32)[neighbours[nodes]],
        demands=instance.load_units.demands[nodes],
        capacity=instance.load_units.capacity,
        depots=instance.depots,
        fewest_routes=instance.route_range[0],
        symmetric=instance.symmetric,
        shortcut=_shortcut(instance) * distances.scale,
        typical_leg=typical * distances.scale,
    )


def _shortcut(instance: Instance) -> float:
    if instance.explicit or (instance.timing and instance.timing.durations is not None):
        return np.inf
    return 0.0 if instance.rounding in ("none", "ceiling") else 1.0


def counting_forbidden(problem: SisrProblem, forbidden: Bools) -> SisrProblem:
    """Make each forbidden arc add 1 to a length, in low bits that no distance uses.

    ``length & forbidden_bits`` then counts them, at no cost to the compiled search.
    """
    bits, distances = 2 ** (2 * len(forbidden)).bit_length() - 1, problem.distances
    distances.outward[:] = distances.outward & ~bits | forbidden
    distances.inward[:] = distances.outward.T
    return problem._replace(forbidden_bits=bits)
