"""Each node's nearest customers, in memory that grows linearly for coordinate instances."""

import numpy as np
from numpy.typing import NDArray

from ..core import Instance
from ..core.arrays import Floats
from ..core.network import _geo_radians

Neighbours = NDArray[np.int32]

MOST_NODES_WITHOUT_TREE = 1_200
SPHERICAL_METRICS = ("great-circle", "geo")
_MINKOWSKI_POWERS = {"manhattan": 1, "maximum": np.inf}


def nearest_customers(instance: Instance, count: int) -> Neighbours:
    """Return one row per node (depots have theirs too) of other customers, the nearest first.

    Rows have ``min(count, customers - 1)`` entries. With one-way distances the shorter direction
    counts, since a route is free to choose it.
    """
    count = min(count, instance.customers - 1)
    if count < 1:
        return np.empty((instance.size, 0), dtype=np.int32)
    if instance.explicit or instance.size <= MOST_NODES_WITHOUT_TREE:
        return _from_matrix(instance.distances, instance.depots, count)
    power = _MINKOWSKI_POWERS.get(instance.metric, 2)
    return nearest_points(straight_line_points(instance), instance.depots, count, power)


def warm_up() -> None:
    """Import what large instances need, before any clock starts."""
    import scipy.spatial  # noqa: F401


def straight_line_points(instance: Instance) -> Floats:
    """Return points between which a straight line ranks pairs as the instance's metric does.

    Places on the globe become unit vectors. Other coordinates stay as they are.
    """
    assert instance.coordinates is not None
    if instance.metric not in SPHERICAL_METRICS:
        return instance.coordinates
    if instance.metric == "geo":
        latitude, longitude = _geo_radians(instance.coordinates).T[:2]
    else:
        longitude, latitude = np.radians(instance.coordinates).T[:2]
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _from_matrix(distances: Floats, depots: int, count: int) -> Neighbours:
    size = len(distances)
    neighbours = np.empty((size, count), dtype=np.int32)
    for rows in np.array_split(np.arange(size), 1 + size**2 // 250_000):
        apart = np.minimum(distances[rows], distances[:, rows].T)
        apart[apart == np.inf] = np.finfo(float).max  # Or it would tie with those ruled out below.
        apart[:, :depots] = apart[np.arange(len(rows)), rows] = np.inf
        # Ties go to the lower index, so that every processor's sort gives the same lists.
        limit = np.partition(apart, count - 1, axis=1)[:, count - 1, None]
        nearer, tied = apart < limit, apart == limit
        tied &= tied.cumsum(axis=1) <= count - nearer.sum(axis=1, keepdims=True)
        chosen = np.nonzero(nearer | tied)[1].reshape(len(rows), count)
        order = np.take_along_axis(apart, chosen, axis=1).argsort(axis=1, kind="stable")
        neighbours[rows] = np.take_along_axis(chosen, order, axis=1)
    return neighbours


def nearest_points(points: Floats, depots: int, count: int, power: float = 2) -> Neighbours:
    """The same for points, of which the first are depots, by a k-d tree."""
    from scipy.spatial import KDTree

    found = KDTree(points[depots:]).query(points, k=count + 1, p=power)[1] + depots
    # A customer finds itself, though not always first, nor at all, where many share a place.
    unwanted = found == np.arange(len(points))[:, None]
    unwanted[~unwanted.any(axis=1), -1] = True
    return found[~unwanted].reshape(len(points), count).astype(np.int32)
