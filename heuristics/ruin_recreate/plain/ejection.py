"""A customer that finds no room at a bearable price takes the place of others on a full route.

Those may leave from anywhere on the route, so load moves along a chain of routes and far beyond
the ruin. Where vehicles are nearly full, most iterations would otherwise fail for want of room.
"""

import math

from ....core.plumbing.compiled import inlined
from .distances import distance
from .insertion import cheapest_position, insert, is_row_full
from .problem import Problem
from .ruin import remove_string
from .state import State, overload

NEIGHBOURS_TO_ENTER, NEIGHBOURS_TO_FLEE_TO = 5, 8
MOST_EJECTIONS = 3
"""In one iteration."""
MOST_EJECTED = 3
"""For one customer."""
DETOUR_PER_DISTANCE = 1.4
"""Guesses the cost of an insertion from the distance to a neighbour. Exact costs do no better."""


@inlined
def cheapest_full_route(problem: Problem, state: State, customer: int) -> tuple[float, int, int]:
    """Return the least detour on a touched or near route without room, that route and the leg."""
    plan, touched, totals = state.trial, state.touched, state.totals[0]
    totals.insertions += 1
    heaviest, best = problem.capacity - problem.demands[customer], (math.inf, 0, 0)
    for index in range(touched.size[0] + min(NEIGHBOURS_TO_ENTER, problem.neighbours.shape[1])):
        if index < touched.size[0]:
            route = touched.members[index]
        else:
            route = state.route_of[problem.neighbours[customer, index - touched.size[0]]]
            if touched.contains[route] or state.last_tried[route] == totals.insertions:
                continue
            state.last_tried[route] = totals.insertions
        if plan.loads[route] > heaviest and not is_row_full(plan, route):
            detour, position = cheapest_position(problem, state, customer, route)
            if detour < best[0]:
                best = (float(detour), int(route), position)
    return best


@inlined
def force_into(problem: Problem, state: State, customer: int, route: int, position: int) -> float:
    """Insert a customer, and move others to ``state.removed`` until it fits. Return the price.

    Overload that nobody can take elsewhere stays, and is fined.
    """
    plan = state.trial
    length, excess = plan.lengths[route], overload(problem, plan.loads[route])
    insert(problem, state, customer, route, position)
    for turn in range(MOST_EJECTED):
        if plan.loads[route] <= problem.capacity:
            break
        leaver = _readiest_to_leave(problem, state, route, customer, turn == MOST_EJECTED - 1)
        if not leaver:
            break
        remove_string(problem, state, route, leaver, 1)
    fine = state.totals[0].penalty * (overload(problem, plan.loads[route]) - excess)
    return plan.lengths[route] - length + fine


@inlined
def _readiest_to_leave(
    problem: Problem, state: State, route: int, newcomer: int, must_suffice: bool
) -> int:
    """Return the position of the customer that seems cheapest to move elsewhere, or 0 for none."""
    stops, legs = state.trial.stops[route], state.trial.legs[route]
    excess, least, leaver = state.trial.loads[route] - problem.capacity, math.inf, 0
    for position in range(1, state.trial.sizes[route] + 1):
        stop = stops[position]
        too_light = problem.demands[stop] < excess
        # To eject one that has just come would mostly undo the iteration.
        if stop == newcomer or state.route_of[stop] != route or (too_light and must_suffice):
            continue
        guess = _guess_insertion(problem, state, stop)
        if guess < math.inf:
            guess += distance(problem.distances, stops[position - 1], stops[position + 1])
            guess += problem.typical_leg * too_light - legs[position - 1] - legs[position]
            if guess < least:
                least, leaver = guess, position
    return leaver


@inlined
def _guess_insertion(problem: Problem, state: State, customer: int) -> float:
    """Guess the detour on the nearest route that has room. If none is near, it is infinite."""
    heaviest = problem.capacity - problem.demands[customer]
    for rank in range(min(NEIGHBOURS_TO_FLEE_TO, problem.neighbours.shape[1])):
        neighbour = problem.neighbours[customer, rank]
        if state.trial.loads[state.route_of[neighbour]] <= heaviest:
            return DETOUR_PER_DISTANCE * distance(problem.distances, customer, neighbour)
    return math.inf
