"""Diversification: a cluster of customers is taken out and put back in random order."""

import math

from ...core.plumbing.compiled import inlined
from ..random_stream import below, shuffle, uniform
from ..tabu.plan import excess
from .routes import refresh
from .state import Search

SKIP_CHANCE = 0.05
"""How often a place is overlooked, so that the same cluster can go back in another way."""


@inlined
def shake(search: Search, most: int, expiry: int) -> None:
    plan, places, removed = search.plan, search.places, search.scratch[0]
    centre = 1 + below(search.stream, len(search.neighbours) - 1)
    wanted = 1 + below(search.stream, min(most, search.neighbours.shape[1] + 1))
    count = 0
    for rank in range(wanted):
        customer = centre if rank == 0 else search.neighbours[centre, rank - 1]
        route = places.route[customer]
        if plan.sizes[route] > 1 or not search.problem.keeps_routes:
            for position in range(places.position[customer], plan.sizes[route] + 1):
                plan.stops[route, position] = plan.stops[route, position + 1]
            plan.sizes[route] -= 1
            refresh(search, route, expiry)
            removed[count] = customer
            count += 1
    shuffle(search.stream, removed, count)
    for customer in removed[:count]:
        route, gap = _cheapest_place(search, customer)
        for position in range(plan.sizes[route] + 1, gap, -1):
            plan.stops[route, position + 1] = plan.stops[route, position]
        plan.stops[route, gap + 1] = customer
        plan.sizes[route] += 1
        refresh(search, route, expiry)


@inlined
def _cheapest_place(search: Search, customer: int) -> tuple[int, int]:
    """Return the route, and the position in it after which the customer costs least."""
    problem, plan = search.problem, search.plan
    towards, onwards = problem.arrivals[customer], problem.distances[customer]
    place, least, seen_empty = (0, 0), math.inf, False
    for route in range(len(plan.sizes)):
        if plan.sizes[route] == 0 and seen_empty:
            continue
        seen_empty |= plan.sizes[route] == 0
        load, stops = plan.loads[route], plan.stops[route]
        overload = excess(load + problem.demands[customer], problem.capacity)
        penalty = search.status.weight * (overload - excess(load, problem.capacity))
        for gap in range(plan.sizes[route] + 1):
            detour = towards[stops[gap]] + onwards[stops[gap + 1]] - plan.legs[route, gap]
            if detour + penalty < least and uniform(search.stream) >= SKIP_CHANCE:
                place, least = (route, gap), detour + penalty
    return place
