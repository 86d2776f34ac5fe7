"""A child of two plans: one plan, with a region's routes taken over from the other.

References
----------
Y. Nagata and S. Kobayashi (2010). A memetic algorithm for the pickup and delivery problem with
time windows using selective route exchange crossover. PPSN XI, 536-545.
"""

import numpy as np

from ....core import Instance, Routes
from ...fleet_fitting import fit_to_fleet


def recombine(
    instance: Instance, host: Routes, donor: Routes, rng: np.random.Generator
) -> tuple[Routes, list[int]]:
    """Return the child's routes, and the customers that these leave out."""
    graft = _routes_of_region(instance, donor, rng)
    grafted = {customer for route in graft for customer in route}
    most_covered_first = sorted(
        host, key=lambda route: -len(grafted.intersection(route)) / len(route)
    )
    remains = [[stop for stop in route if stop not in grafted] for route in most_covered_first]
    routes = graft + [route for route in remains[len(graft) :] if route]
    homeless = [customer for route in remains[: len(graft)] for customer in route]
    return routes, homeless


def completed(instance: Instance, routes: Routes, homeless: list[int], penalty: float) -> Routes:
    """Insert customers, the heaviest first, where distance and overload cost least."""
    for customer in sorted(homeless, key=lambda customer: -instance.demands[customer]):
        _insert_cheapest(instance, routes, customer, penalty)
    return fit_to_fleet(instance, routes)


def _routes_of_region(instance: Instance, plan: Routes, rng: np.random.Generator) -> Routes:
    """Return copies of the routes nearest to a random customer: at most half of them."""
    apart = instance.between(rng.integers(instance.depots, instance.size), np.arange(instance.size))
    nearest_first = sorted(plan, key=lambda route: apart[route].mean())
    return [list(route) for route in nearest_first[: rng.integers(1, 2 + len(plan) // 2)]]


def _insert_cheapest(instance: Instance, routes: Routes, customer: int, penalty: float) -> None:
    demands, capacity, _ = instance.load_units
    tour = np.array([0, *(stop for route in routes for stop in (*route, 0))])
    before, after = tour[:-1], tour[1:]
    departures, route_of_leg = np.flatnonzero(before == 0), (before == 0).cumsum() - 1
    loads = np.add.reduceat(demands[before], departures)
    fines = penalty * np.clip(loads + demands[customer] - capacity, 0, demands[customer])
    through = instance.between(before, customer) + instance.between(customer, after)
    leg = (through - instance.between(before, after) + fines[route_of_leg]).argmin()
    routes[route_of_leg[leg]].insert(leg - departures[route_of_leg[leg]], customer)
