"""Exhaustive search for another tool's problem, given only what that tool says of one route."""

import math
from functools import cache
from itertools import combinations, permutations


def least_cost(stops, vehicles, route_cost, skip_cost=lambda stop: math.inf):
    """Each of ``vehicles`` drives one route or none. ``route_cost`` is inf for a barred route."""

    @cache
    def cheapest(kind, chosen):
        return min(route_cost(kind, order) for order in permutations(chosen))

    @cache
    def best(left, used):
        if used == len(vehicles) or not left:
            return sum(map(skip_cost, left))
        costs = [best(left, used + 1)]
        for size in range(1, len(left) + 1):
            for chosen in combinations(left, size):
                rest = tuple(stop for stop in left if stop not in chosen)
                costs.append(cheapest(vehicles[used], chosen) + best(rest, used + 1))
        return min(costs)

    return best(tuple(stops), 0)
