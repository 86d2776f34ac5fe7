"""One kind of move covers them all: two stretches of route trade places.

A move is (route, start, end, other route, other start, other end, reversed). A stretch runs from
its start up to but not including its end, and ``reversed`` turns both round. So a relocation has
one empty stretch, a tail exchange has two that reach the ends of their routes, and a reversal
trades a stretch with itself.
"""

import math

import numpy as np

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined
from ..tabu.plan import excess
from ..tabu.tabu_list import expiry_of
from .routes import refresh
from .state import Search

Move = tuple[int, int, int, int, int, int, int]
Stretch = tuple[int, int, int]


@inlined
def stored_move(fields: Ints) -> Move:
    return fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6]


@inlined
def price(search: Search, move: Move) -> tuple[float, int]:
    """Return a move's change in distance and in overload. An impossible one is infinitely long."""
    route, start, end, other_route, other_start, other_end, reverse = move
    sizes, loads, capacity = search.plan.sizes, search.plan.loads, search.problem.capacity
    if min(start, other_start) < 1 or end > sizes[route] + 1 or other_end > sizes[other_route] + 1:
        return math.inf, 0
    mine, theirs = (route, start, end), (other_route, other_start, other_end)
    distance = _replace(search, mine, theirs, reverse) + _replace(search, theirs, mine, reverse)
    if route == other_route:
        return (distance if end < other_start or other_end < start else math.inf), 0
    growth = (other_end - other_start) - (end - start)
    if search.problem.keeps_routes and (growth == -sizes[route] or growth == sizes[other_route]):
        return math.inf, 0
    gained = _load_of(search, theirs) - _load_of(search, mine)
    before = excess(loads[route], capacity) + excess(loads[other_route], capacity)
    after = excess(loads[route] + gained, capacity) + excess(loads[other_route] - gained, capacity)
    return distance, after - before


@inlined
def price_reversal(search: Search, stretch: Stretch) -> float:
    return _replace(search, stretch, stretch, 1)


@inlined
def _replace(search: Search, leaving: Stretch, arriving: Stretch, reverse: int) -> float:
    """Return the change in distance at the place where one stretch stands in for another."""
    distances, stops, legs = search.problem.distances, search.plan.stops, search.plan.legs
    route, start, end = _unsigned(leaving)
    source, first, beyond = _unsigned(arriving)
    one = np.uint64(1)
    before, after = stops[route, start - one], stops[route, end]
    removed = legs[route, start - one] + (legs[route, end - one] if end > start else 0.0)
    if first == beyond:
        return distances[before, after] - removed
    head, tail = stops[source, first], stops[source, beyond - one]
    if not reverse:
        return distances[before, head] + distances[tail, after] - removed
    reversal = search.places.reversal_so_far
    turning = reversal[source, beyond - one] - reversal[source, first]
    return distances[before, tail] + turning + distances[head, after] - removed


@inlined
def _load_of(search: Search, stretch: Stretch) -> int:
    route, before, last = _unsigned((stretch[0], stretch[1] - 1, stretch[2] - 1))
    return search.places.load_so_far[route, last] - search.places.load_so_far[route, before]


@inlined
def _unsigned(stretch: Stretch) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Spare Numba its test for negative indices, which would double the time of pricing."""
    return np.uint64(stretch[0]), np.uint64(stretch[1]), np.uint64(stretch[2])


@inlined
def is_tabu(search: Search, move: Move) -> bool:
    """Say whether a customer at an end of either stretch would stand in a marked triple."""
    stops, reverse = search.plan.stops, move[6]
    for leaving, arriving in ((move[:3], move[3:6]), (move[3:6], move[:3])):
        (route, start, end), (source, first, beyond) = leaving, arriving
        if first == beyond:
            continue
        before, after = stops[route, start - 1], stops[route, end]
        if reverse:
            before, after = after, before
        for position in (first, beyond - 1):
            left = before if position == first else stops[source, position - 1]
            right = after if position == beyond - 1 else stops[source, position + 1]
            triple = (stops[source, position], min(left, right), max(left, right))
            if expiry_of(search.tabu, triple) >= search.status.iteration:
                return True
    return False


@inlined
def make_move(search: Search, move: Move, expiry: int) -> None:
    plan, old = search.plan, search.scratch
    routes = (move[0], move[3])
    for side in range(2):
        for position in range(plan.sizes[routes[side]] + 2):
            old[side, position] = plan.stops[routes[side], position]
    for side in range(1 if routes[0] == routes[1] else 2):
        _rewrite(search, move, routes[side], side)
        refresh(search, routes[side], expiry)


@inlined
def _rewrite(search: Search, move: Move, route: int, side: int) -> None:
    """Copy a route back from the scratch rows, with each of its stretches traded for the other."""
    plan, old = search.plan, search.scratch
    size, skip_to = 0, 1
    for position in range(1, plan.sizes[route] + 2):
        for leaving in range(2):
            stretch, (_, first, beyond) = (
                (move[3:6], move[:3]) if leaving else (move[:3], move[3:6])
            )
            if stretch[0] == route and stretch[1] == position:
                for step in range(beyond - first):
                    size += 1
                    taken = beyond - 1 - step if move[6] else first + step
                    plan.stops[route, size] = old[1 - leaving, taken]
                skip_to = stretch[2]
                break
        if position >= skip_to:
            size += 1
            plan.stops[route, size] = old[side, position]
    plan.sizes[route] = size - 1  # The last stop copied is the depot.
