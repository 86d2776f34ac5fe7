"""From routes to the use of arcs, and back. ``flow[i, j]`` is how often a plan goes from i to j."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import Routes
from ..core.arrays import Floats, Ints
from ..core.loads import LoadUnits


def flow_of(routes: Routes, size: int) -> Floats:
    walk = [0, *(stop for route in routes for stop in (*route, 0))]
    return flow_matrix(size, walk[:-1], walk[1:], 1)


def flow_matrix(size: int, tails: Any, heads: Any, amounts: Any) -> Floats:
    np.add.at(flow := np.zeros((size, size)), (tails, heads), amounts)
    return flow


def tours_of(flow: Floats, directed: bool) -> tuple[Routes, Routes]:
    """Split a whole-numbered flow into routes and subtours, which miss the depot."""
    left = np.rint(flow if directed else flow + flow.T).astype(np.int64)

    def walk(start: int) -> list[int]:
        stops, here = list[int](), start
        while True:
            there = int(left[here].argmax())
            left[here, there] -= 1
            if not directed:
                left[there, here] -= 1
            if there == start:
                return stops
            stops.append(here := there)

    routes = []
    while left[0].max() > 0:
        routes.append(walk(0))
    return routes, [[node, *walk(node)] for node in range(1, len(left)) if left[node].max() > 0]


def grow_sets(
    flow: Floats,
    units: LoadUnits,
    demand_weights: Sequence[float],
    chosen: Ints | slice = slice(None),
    noise: Floats | float = 0.0,
) -> Ints:
    """Grow a set greedily for each weight w and first customer, or for the ``chosen`` such pairs.

    The next customer j has the largest flow(S, j) + w q_j / Q. Returns the orders of their joining.
    """
    weights, firsts = np.divmod(
        np.arange(len(demand_weights) * (len(flow) - 1))[chosen], len(flow) - 1
    )
    scores = np.outer(np.take(demand_weights, weights), units.demands / units.capacity) + noise
    scores[:, 0], newest, sets = -np.inf, firsts + 1, np.arange(len(firsts))
    orders = np.empty((len(firsts), len(flow) - 1), dtype=np.int64)
    for place in range(orders.shape[1]):
        orders[:, place] = newest
        scores += flow[newest]
        scores[sets, newest] = -np.inf
        newest = scores.argmax(axis=1)
    return orders
