"""Completing a start plan: every customer, and a number of routes that the fleet rule allows."""

import heapq

import numpy as np

from ..core import Instance, Routes
from ..core.arrays import Ints


def legs_of(routes: Routes) -> tuple[Ints, Ints]:
    """Return the tail and the head of each leg, route by route."""
    tour = np.array([0, *(stop for route in routes for stop in (*route, 0))])
    return tour[:-1], tour[1:]


def completed(instance: Instance, routes: Routes, unassigned: list[int], penalty: float) -> Routes:
    """Insert the unassigned customers, the heaviest first, and meet the fleet rule."""
    for customer in sorted(unassigned, key=lambda customer: -instance.demands[customer]):
        insert_cheapest(instance, routes, customer, penalty)
    return fit_to_fleet(instance, routes)


def insert_cheapest(instance: Instance, routes: Routes, customer: int, penalty: float = 0) -> None:
    """Put u on the leg (i, j) with the least d(i, u) + d(u, j) - d(i, j) + penalty × overload."""
    (demands, capacity, _), (before, after) = instance.load_units, legs_of(routes)
    departures, route_of_leg = np.flatnonzero(before == 0), (before == 0).cumsum() - 1
    loads = np.add.reduceat(demands[before], departures)
    penalties = penalty * np.clip(loads + demands[customer] - capacity, 0, demands[customer])
    through = instance.between(before, customer) + instance.between(customer, after)
    leg = (through - instance.between(before, after) + penalties[route_of_leg]).argmin()
    routes[route_of_leg[leg]].insert(leg - departures[route_of_leg[leg]], customer)


def fit_to_fleet(instance: Instance, routes: Routes) -> Routes:
    """Return a copy of the plan with an allowed number of routes, which may be overloaded."""
    fewest, most = instance.route_range
    routes = [list(route) for route in routes]
    if len(routes) > most:
        return _dissolve_lightest(instance, routes, most)
    longest_first = [(-len(route), route) for route in routes]
    heapq.heapify(longest_first)
    while len(longest_first) < fewest:
        _, route = heapq.heappop(longest_first)
        for half in (route[: len(route) // 2], route[len(route) // 2 :]):
            heapq.heappush(longest_first, (-len(half), half))
    return routes if len(routes) >= fewest else [route for _, route in longest_first]


def _dissolve_lightest(instance: Instance, routes: Routes, keep: int) -> Routes:
    """Hand the lightest routes' customers, the largest first, to whichever route has most room."""
    demands = instance.load_units.demands
    routes.sort(key=lambda route: -demands[route].sum())
    kept, unassigned = routes[:keep], [customer for route in routes[keep:] for customer in route]
    loads = np.array([demands[route].sum() for route in kept])
    for customer in sorted(unassigned, key=lambda customer: -demands[customer]):
        emptiest = int(loads.argmin())
        kept[emptiest].append(customer)
        loads[emptiest] += demands[customer]
    return kept
