"""Pricing by inspection of a pool of enumerated routes."""

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.plumbing.compiled import compiled
from .labels import Paths, extend, new_paths
from .network import Prices
from .pricing import MOST_NEW_ROUTES, NEGATIVE, Priced
from .routes import Tours, to_routes
from .rows import WHOLE


def price_pool(pool: Tours, prices: Prices) -> Priced:
    costs = reduced_costs(pool, prices)
    negative = np.flatnonzero(costs < NEGATIVE)
    best = negative[np.argsort(costs[negative], kind="stable")[:MOST_NEW_ROUTES]]
    return Priced(to_routes(pool[best]), float(costs.min(initial=0)))


def reduced_costs(tours: Tours, prices: Prices) -> Floats:
    costs = np.empty(len(tours))
    _walk(prices, tours, new_paths(2, prices.cuts_visited.shape[1]), costs)
    _add_rank_one_penalties(prices, tours, np.empty_like(prices.shares[0]), costs)
    return costs


@compiled
def _walk(prices: Prices, tours: Tours, scratch: Paths, costs: Floats) -> None:
    for index in range(len(tours)):
        path = 0
        for position in range(1, tours.shape[1]):
            head = tours[index, position]
            extend(prices, scratch, path, head, 1)
            path = 1
            if head == 0:
                break
        costs[index] = scratch.cost[1]


@compiled
def _add_rank_one_penalties(
    prices: Prices, tours: Tours, sums: NDArray[np.int16], costs: Floats
) -> None:
    shares, penalties = prices.shares, prices.share_penalties
    for index in range(len(tours) if len(sums) else 0):
        for cut in range(len(sums)):
            sums[cut] = 0
        for stop in tours[index]:
            for cut in range(len(sums) if stop else 0):
                sums[cut] += shares[stop, cut]
        for cut in range(len(sums)):
            if sums[cut] >= WHOLE:
                costs[index] += penalties[cut] * (sums[cut] // WHOLE)
