"""The few arcs on which heuristic pricing should look, out of up to a million.

An arc's own reduced cost says little: a long one matters if it lets a vehicle call somewhere on its
way out. So arcs are judged by how near they come to improving on the labels of the last pricing.
"""

import numpy as np

from ....core.arrays import Bools, Ints
from ..pricing.joining import Labelled
from ..pricing.labels import Labels
from ..pricing.prices import Prices

LOADS_TRIED = 16


def promising_arcs(prices: Prices, last: Labelled, count: int, rng: np.random.Generator) -> Bools:
    """Return the depot's arcs, and the best so many at each customer in each direction."""
    shares = (np.arange(LOADS_TRIED) + rng.random()) / LOADS_TRIED
    loads = (prices.capacity * shares**1.5).astype(np.int64)
    arcs = _best_into(prices, last.forward, last.backward, loads, count)
    if last.forward is last.backward:
        return arcs | arcs.T
    return arcs | _best_into(prices.reversed(), last.backward, last.forward, loads, count).T


def _best_into(prices: Prices, ahead: Labels, back: Labels, loads: Ints, count: int) -> Bools:
    """Before halfway a path must beat the head's labels. After it, it must get home below zero."""
    capacity, demands, shift = prices.capacity, prices.demands, ahead.load_shift
    nodes, excess = np.arange(len(demands)), np.full(prices.arc_costs.shape, np.inf, np.float32)
    for load in loads:
        to_beat = np.where(
            2 * load + demands <= capacity,
            ahead.least_costs[nodes, np.minimum(capacity, load + demands) >> shift],
            -back.least_costs[:, capacity - load >> shift],
        )
        so_far = ahead.least_costs[:, load >> shift, None]
        np.minimum(excess, so_far.astype(np.float32) - to_beat.astype(np.float32), out=excess)
    excess += prices.arc_costs
    arcs = np.zeros(excess.shape, dtype=bool)
    arcs[np.argpartition(excess, min(count, len(nodes) - 1), axis=0)[:count], nodes] = True
    arcs[0] = arcs[:, 0] = True
    return arcs
