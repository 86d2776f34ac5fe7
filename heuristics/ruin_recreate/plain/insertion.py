"""One customer and one route: where it costs least, and putting it there."""

from ....core.plumbing.compiled import inlined
from .distances import computed_distance, distance
from .plan import Plan, add
from .problem import Problem
from .state import State

POSITION_BITS = 16
POSITION_MASK = 2**POSITION_BITS - 1


@inlined
def is_row_full(plan: Plan, route: int) -> bool:
    return plan.sizes[route] + 2 == plan.stops.shape[1]


@inlined
def cheapest_position(problem: Problem, state: State, customer: int, route: int) -> tuple[int, int]:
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
        arriving = computed_distance(distances, stops[0], customer)
        for position in range(state.trial.sizes[route] + 1):
            leaving = computed_distance(distances, customer, stops[position + 1])
            least = min(least, (arriving + leaving - legs[position]) << POSITION_BITS | position)
            arriving = leaving
    return least >> POSITION_BITS, least & POSITION_MASK


@inlined
def insert(problem: Problem, state: State, customer: int, route: int, position: int) -> None:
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
    add(state.touched, route)
