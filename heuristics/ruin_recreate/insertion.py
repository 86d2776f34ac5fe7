"""Cheapest insertion, and the ejection chain for a customer that fits nowhere cheaply.

That customer enters a full route and ejects others, which are inserted in turn. Where vehicles are
nearly full, most iterations would otherwise fail for want of room.
"""

import math

import numpy as np

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined
from ..random_stream import below
from .problem import SisrProblem, computed_distance, distance
from .ruin import remove_string
from .state import SisrPlan, SisrState, add, overload

POSITION_BITS = 16
POSITION_MASK = 2**POSITION_BITS - 1
NEIGHBOURS_TO_ENTER, NEIGHBOURS_TO_MOVE_TO = 5, 8
MOST_EJECTIONS = 3
"""In one iteration."""
MOST_EJECTED = 3
"""For one customer."""
DETOUR_PER_DISTANCE = 1.4
"""Guesses the cost of an insertion from the distance to a neighbour. Exact costs do no better."""


@inlined
def is_row_full(plan: SisrPlan, route: int) -> bool:
    return plan.sizes[route] + 2 == plan.stops.shape[1]


@inlined
def cheapest_position(
    problem: SisrProblem, state: SisrState, customer: int, route: int
) -> tuple[int, int]:
    """Return the least detour on a route and the leg that gives it. This is the innermost loop.

    Detour and position share one integer, so that a plain minimum finds both.
    """
    distances, stops, legs = problem.distances, state.trial.stops[route], state.trial.legs[route]
    least = 2**62
    if len(distances.outward) and problem.symmetric:
        row = distances.outward[customer]
        arriving = row[stops[0]]
        for position in range(state.trial.sizes[route] + 1):
            leaving = row[stops[position + 1]]
            least = min(least, (arriving + leaving - legs[position]) << POSITION_BITS | position)
            arriving = leaving
    elif len(distances.outward):
        inward, outward = distances.inward[customer], distances.outward[customer]
        for position in range(state.trial.sizes[route] + 1):
            detour = inward[stops[position]] + outward[stops[position + 1]] - legs[position]
            least = min(least, detour << POSITION_BITS | position)
    else:
        arriving = computed_distance(distances, stops[0], np.uint32(customer))
        for position in range(state.trial.sizes[route] + 1):
            leaving = computed_distance(distances, np.uint32(customer), stops[position + 1])
            least = min(least, (arriving + leaving - legs[position]) << POSITION_BITS | position)
            arriving = leaving
    return least >> POSITION_BITS, least & POSITION_MASK


@inlined
def insert(
    problem: SisrProblem, state: SisrState, customer: int, route: int, position: int
) -> None:
    plan = state.trial
    stops, legs = plan.stops[route], plan.legs[route]
    arriving = distance(problem.distances, stops[position], customer)
    leaving = distance(problem.distances, customer, stops[position + 1])
    plan.lengths[route] += arriving + leaving - legs[position]
    plan.loads[route] += problem.demands[customer]
    plan.sizes[route] += 1
    legs[position] = arriving
    stop, leg = customer, leaving
    for later in range(position + 1, plan.sizes[route] + 2):
        stops[later], stop = stop, int(stops[later])
        legs[later], leg = leg, legs[later]
    add(state.touched, np.uint32(route))


@inlined
def order_removed(problem: SisrProblem, state: SisrState, demands: Ints) -> None:
    """Sort as SISR does: at random, by demand, far first or near first, with odds 4 : 4 : 2 : 1.

    The key goes into the high bits of each entry. The last entry is inserted first.
    """
    removed, draw = state.removed, below(state.stream, 11)
    for index in range(state.totals[0].removed):
        customer = removed[index]
        if draw < 4:
            key = below(state.stream, 2**20)
        elif draw < 8:
            key = demands[customer] * 16 + below(state.stream, 16)
        else:
            key = problem.from_depot[customer] if draw < 10 else -problem.from_depot[customer]
        entry = key << POSITION_BITS | customer
        # An insertion sort without branches, which the processor could not predict.
        for place in range(index):
            removed[place], entry = min(removed[place], entry), max(removed[place], entry)
        removed[index] = entry


@inlined
def cheapest_full_route(
    problem: SisrProblem, state: SisrState, customer: int
) -> tuple[float, int, int]:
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
def insert_with_ejection(
    problem: SisrProblem, state: SisrState, customer: int, route: int, position: int
) -> float:
    """Insert a customer, eject others until it fits, and return the change in penalised cost."""
    plan = state.trial
    length, excess = plan.lengths[route], overload(problem, plan.loads[route])
    insert(problem, state, customer, route, position)
    for turn in range(MOST_EJECTED):
        if plan.loads[route] <= problem.capacity:
            break
        ejected = _best_to_eject(problem, state, route, customer, turn == MOST_EJECTED - 1)
        if not ejected:
            break
        remove_string(problem, state, np.uint32(route), ejected, 1)
    penalty = state.totals[0].penalty * (overload(problem, plan.loads[route]) - excess)
    return plan.lengths[route] - length + penalty


@inlined
def _best_to_eject(
    problem: SisrProblem, state: SisrState, route: int, inserted: int, must_suffice: bool
) -> int:
    """Return the position of the customer that seems cheapest to move elsewhere, or 0 for none."""
    stops, legs = state.trial.stops[route], state.trial.legs[route]
    excess, least, ejected = state.trial.loads[route] - problem.capacity, math.inf, 0
    for position in range(1, state.trial.sizes[route] + 1):
        stop = stops[position]
        too_light = problem.demands[stop] < excess
        # Ejecting a customer that this iteration moved here would mostly undo the iteration.
        if stop == inserted or state.route_of[stop] != route or (too_light and must_suffice):
            continue
        guess = _guess_insertion(problem, state, stop)
        if guess < math.inf:
            guess += distance(problem.distances, stops[position - 1], stops[position + 1])
            guess += problem.typical_leg * too_light - legs[position - 1] - legs[position]
            if guess < least:
                least, ejected = guess, position
    return ejected


@inlined
def _guess_insertion(problem: SisrProblem, state: SisrState, customer: int) -> float:
    """Guess the detour on the nearest route that has room. If none is near, it is infinite."""
    heaviest = problem.capacity - problem.demands[customer]
    for rank in range(min(NEIGHBOURS_TO_MOVE_TO, problem.neighbours.shape[1])):
        neighbour = problem.neighbours[customer, rank]
        if state.trial.loads[state.route_of[neighbour]] <= heaviest:
            return DETOUR_PER_DISTANCE * distance(problem.distances, customer, neighbour)
    return math.inf
