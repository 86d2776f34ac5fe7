"""The granular neighbourhood of CROSS-exchanges, in which two segments trade places.

A move is (route, start, end, other route, other start, other end, reversed). A segment runs from
its start up to but not including its end. A relocation has one empty segment, 2-opt* has two that
reach the ends of their routes, and 2-opt trades a segment with itself, reversed. Each move creates
a candidate edge between near customers, which caches its best move until one of its routes changes.
"""

import math

import numpy as np

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined
from ..tabu.plan import Stops, excess, remeasure
from ..tabu.tabu_list import expiry_of, mark
from .state import TabuPlusState

Move = tuple[int, int, int, int, int, int, int]
Segment = tuple[int, int, int]
Evaluated = tuple[float, float, int, Move]
"""A move's penalised value, its change in distance, its change in overload, and the move."""


@inlined
def stored_move(fields: Ints) -> Move:
    return fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6]


@inlined
def evaluate(search: TabuPlusState, move: Move) -> tuple[float, int]:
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
def evaluate_reversal(search: TabuPlusState, segment: Segment) -> float:
    return _replace(search, segment, segment, 1)


@inlined
def _replace(search: TabuPlusState, leaving: Segment, arriving: Segment, reverse: int) -> float:
    """Return the change in distance at the place where one segment stands in for another."""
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
def _load_of(search: TabuPlusState, segment: Segment) -> int:
    route, before, last = _unsigned((segment[0], segment[1] - 1, segment[2] - 1))
    return search.places.load_so_far[route, last] - search.places.load_so_far[route, before]


@inlined
def _unsigned(segment: Segment) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Spare Numba its test for negative indices, which would double the time to evaluate."""
    return np.uint64(segment[0]), np.uint64(segment[1]), np.uint64(segment[2])


@inlined
def is_tabu(search: TabuPlusState, move: Move) -> bool:
    """Say whether a customer at an end of either segment would stand in a marked triple."""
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
def make_move(search: TabuPlusState, move: Move, expiry: int) -> None:
    plan, old = search.plan, search.scratch
    routes = (move[0], move[3])
    for side in range(2):
        for position in range(plan.sizes[routes[side]] + 2):
            old[side, position] = plan.stops[routes[side], position]
    for side in range(1 if routes[0] == routes[1] else 2):
        _rewrite(search, move, routes[side], side)
        refresh(search, routes[side], expiry)


@inlined
def _rewrite(search: TabuPlusState, move: Move, route: int, side: int) -> None:
    """Copy a route back from the scratch rows, with each of its segments traded for the other."""
    plan, old = search.plan, search.scratch
    size, skip_to = 0, 1
    for position in range(1, plan.sizes[route] + 2):
        for leaving in range(2):
            segment, (_, first, beyond) = (
                (move[3:6], move[:3]) if leaving else (move[:3], move[3:6])
            )
            if segment[0] == route and segment[1] == position:
                for step in range(beyond - first):
                    size += 1
                    taken = beyond - 1 - step if move[6] else first + step
                    plan.stops[route, size] = old[1 - leaving, taken]
                skip_to = segment[2]
                break
        if position >= skip_to:
            size += 1
            plan.stops[route, size] = old[side, position]
    plan.sizes[route] = size - 1  # The last stop copied is the depot.


@inlined
def refresh(search: TabuPlusState, route: int, expiry: int) -> None:
    """Update a changed route. Each (customer, neighbours) that it lost is tabu until expiry."""
    problem, plan, places, status = search.problem, search.plan, search.places, search.status
    remeasure(problem, plan, status, route)
    places.changed_in[route], places.active[route] = status.iteration, True
    stops, load, reversal = plan.stops[route], 0, 0.0
    for position in range(1, plan.sizes[route] + 1):
        before, customer, after = stops[position - 1], stops[position], stops[position + 1]
        load += problem.demands[customer]
        reversal += problem.distances[customer, before] - plan.legs[route, position - 1]
        places.load_so_far[route, position] = load
        places.reversal_so_far[route, position] = reversal
        places.route[customer], places.position[customer] = route, position
        lower, higher = min(before, after), max(before, after)
        adjacent = places.adjacent[customer]
        if expiry > 0 and (adjacent[0] != lower or adjacent[1] != higher):
            mark(search.tabu, (customer, adjacent[0], adjacent[1]), expiry)
        adjacent[0], adjacent[1] = lower, higher


@inlined
def restore(search: TabuPlusState, tour: Stops) -> None:
    """Make a saved plan the current one."""
    plan, place = search.plan, 1
    for route in range(len(plan.sizes)):
        size = 0
        while place < len(tour) and tour[place] != 0:
            size += 1
            plan.stops[route, size] = tour[place]
            place += 1
        place += 1
        if size > 0 or plan.sizes[route] > 0:
            plan.stops[route, size + 1], plan.sizes[route] = 0, size
            refresh(search, route, 0)


@inlined
def choose_edge(search: TabuPlusState) -> int:
    """Return the edge with the best allowed move, or -1 if there is none."""
    places, status = search.places, search.status
    chosen, chosen_value = -1, math.inf
    for index in range(len(search.edges)):
        edge = search.edges[index]
        route, other_route = places.route[edge.customer], places.route[edge.other]
        if not (places.active[route] or places.active[other_route]):
            continue
        if edge.evaluated_in <= max(places.changed_in[route], places.changed_in[other_route]):
            _evaluate_edge(search, index)
        value = edge.distance + status.weight * edge.overload
        # Reordering a route is cheap in many ways, which would keep the search from leaving.
        if value >= chosen_value or (route == other_route and value >= 0):
            continue
        feasible = status.overload + edge.overload == 0
        aspires = feasible and status.cost + edge.distance < status.best_cost
        if (
            aspires
            or route == other_route
            or not is_tabu(search, stored_move(search.edge_moves[index]))
        ):
            chosen, chosen_value = index, value
    return chosen


@inlined
def _evaluate_edge(search: TabuPlusState, index: int) -> None:
    edge = search.edges[index]
    one, other = _place_of(search, edge.customer), _place_of(search, edge.other)
    best = (math.inf, math.inf, 0, (0, 0, 0, 0, 0, 0, 0))
    for _ in range(2):
        best = _best_joining(search, best, one, other)
        one, other = other, one
    if one[0] == other[0]:
        best = _best_reversal(search, best, one[0], min(one[1], other[1]), max(one[1], other[1]))
    else:
        best = _best_crossing(search, best, one, other)
    _, edge.distance, edge.overload, move = best
    edge.evaluated_in = search.status.iteration
    for field in range(len(move)):
        search.edge_moves[index, field] = move[field]


@inlined
def _place_of(search: TabuPlusState, customer: int) -> tuple[int, int]:
    """Return a customer's route and position, signed so that one can step back from them."""
    places = search.places
    return int(np.int64(places.route[customer])), int(np.int64(places.position[customer]))


@inlined
def _best_joining(
    search: TabuPlusState, best: Evaluated, first: tuple[int, int], second: tuple[int, int]
) -> Evaluated:
    """Try the moves after which the first customer, at i, comes just before the second, at j."""
    (route, i), (other, j) = first, second
    end, other_end = search.plan.sizes[route] + 1, search.plan.sizes[other] + 1
    # The first goes to the second: alone, in a swap, or with its predecessor.
    best = _better(search, best, (route, i, i + 1, other, j, j, 0))
    best = _better(search, best, (route, i, i + 1, other, j - 1, j, 0))
    best = _better(search, best, (route, i - 1, i + 1, other, j, j, 0))
    # The second comes to the first: alone, in a swap, with its successor or with its whole tail.
    best = _better(search, best, (route, i + 1, i + 1, other, j, j + 1, 0))
    best = _better(search, best, (route, i + 1, i + 2, other, j, j + 1, 0))
    best = _better(search, best, (route, i + 1, i + 1, other, j, j + 2, 0))
    return _better(search, best, (route, i + 1, end, other, j, other_end, 0))


@inlined
def _best_crossing(
    search: TabuPlusState, best: Evaluated, first: tuple[int, int], second: tuple[int, int]
) -> Evaluated:
    """Try the tail exchanges that join two routes head to head, or tail to tail."""
    (route, i), (other, j) = first, second
    end = search.plan.sizes[route] + 1
    best = _better(search, best, (route, i + 1, end, other, 1, j + 1, 1))
    return _better(search, best, (route, i, end, other, 1, j, 1))


@inlined
def _best_reversal(search: TabuPlusState, best: Evaluated, route: int, i: int, j: int) -> Evaluated:
    """Try the two reversals that bring together the customers at i and j of one route."""
    for start, end in ((i + 1, j + 1), (i, j)):
        distance = evaluate_reversal(search, (route, start, end))
        if distance < best[0]:
            best = (distance, distance, 0, (route, start, end, route, start, end, 1))
    return best


@inlined
def _better(search: TabuPlusState, best: Evaluated, move: Move) -> Evaluated:
    distance, overload = evaluate(search, move)
    value = distance + search.status.weight * overload
    return (value, distance, overload, move) if value < best[0] else best
