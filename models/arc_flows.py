"""From routes to the use of arcs, and back. ``flow[i, j]`` is how often a plan goes from i to j."""

from itertools import pairwise

import numpy as np

from ..core import Routes
from ..core.arrays import Floats, Ints


def flow_of(routes: Routes, size: int) -> Floats:
    flow = np.zeros((size, size))
    for route in routes:
        for tail, head in pairwise((0, *route, 0)):
            flow[tail, head] += 1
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


def growth_orders(links: Floats, firsts: Ints, appeal: Floats) -> Ints:
    """Grow a set from each of ``firsts``, and return its customers in the order of their joining.

    The next is the one with the most ``links`` to the set, plus its ``appeal`` to that set.
    """
    appeal, newest, sets = appeal.copy(), firsts, np.arange(len(firsts))
    appeal[:, 0] = -np.inf
    orders = np.empty((len(firsts), len(links) - 1), dtype=np.int64)
    for place in range(orders.shape[1]):
        orders[:, place] = newest
        appeal += links[newest]
        appeal[sets, newest] = -np.inf
        newest = appeal.argmax(axis=1)
    return orders
