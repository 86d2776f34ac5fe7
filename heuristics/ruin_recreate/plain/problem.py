"""An instance in the form that the compiled search reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core import Instance, Routes
from ....core.arrays import Ints
from ...neighbours import Neighbours
from ...stand_in import StandIn
from .distances import Distances, whole_distances


class Problem(NamedTuple):
    """Customers are renumbered along the start plan, so that near ones lie near in memory."""

    nodes: Ints
    """The instance's own index of each node."""
    distances: Distances
    from_depot: Ints
    neighbours: NDArray[np.uint32]
    demands: Ints
    capacity: int
    depots: int
    fewest_routes: int
    symmetric: bool
    shortcut: float
    """The most that a detour through one more stop can shorten a leg."""
    typical_leg: float
    """In the units of ``distances``. Temperatures and the penalty are multiples of it."""
    wall_bits: int = 0
    """The bits of a length that count its walls, if these are passed at a toll (`tolls.py`)."""


def prepare(instance: Instance, start: Routes, neighbours: Neighbours) -> Problem:
    nodes = np.concatenate([np.arange(instance.depots), *start], dtype=np.int64)
    instance = StandIn(instance)
    typical = instance.typical_leg(start)
    from_depot = instance.between(nodes[: instance.depots, None], nodes).min(axis=0)
    distances = whole_distances(instance, nodes, typical)
    return Problem(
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
