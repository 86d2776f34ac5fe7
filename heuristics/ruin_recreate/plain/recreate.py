"""Recreate: put the removed customers back, one by one, each where it costs least."""

import math

from ....core.plumbing.compiled import inlined
from ...random_stream import below, uniform
from .distances import LONGEST, distance
from .ejection import MOST_EJECTIONS, cheapest_full_route, force_into
from .insertion import POSITION_BITS, POSITION_MASK, cheapest_position, insert, is_row_full
from .problem import Problem
from .settings import Rules
from .state import State, overload

BLINKED = 8 * LONGEST


@inlined
def recreate(problem: Problem, state: State, rules: Rules, allowance: float) -> bool:
    """Complete the trial plan. Give up once it is sure to cost more than ``allowance`` extra."""
    order_removed(problem, state)
    plan, totals = state.trial, state.totals[0]
    routes, ejections = totals.routes, 0
    for index in range(state.touched.size[0]):
        routes -= plan.sizes[state.touched.members[index]] == 0
    while totals.removed:
        totals.removed -= 1
        customer = state.removed[totals.removed] & POSITION_MASK
        limit = allowance + problem.shortcut if totals.removed else allowance
        if problem.fewest_routes - routes > totals.removed:
            price, route, position = _own_route(problem, state, customer)
        else:
            price, route, position = _choose_place(problem, state, rules, customer, limit)
        if price >= allowance and ejections < MOST_EJECTIONS and routes >= problem.fewest_routes:
            detour, full_route, place = cheapest_full_route(problem, state, customer)
            if detour < allowance:
                ejections += 1
                allowance -= force_into(problem, state, customer, full_route, place)
                if allowance <= 0:
                    return False
                continue
        if price >= limit:
            return False
        allowance -= price
        routes += plan.sizes[route] == 0
        insert(problem, state, customer, route, position)
    return True


@inlined
def order_removed(problem: Problem, state: State) -> None:
    """Sort at random, by demand, far first or near first, with odds of 4 : 4 : 2 : 1.

    The key goes into the high bits of each entry. The last entry is inserted first.
    """
    removed, draw = state.removed, below(state.stream, 11)
    for index in range(state.totals[0].removed):
        customer = removed[index]
        if draw < 4:
            key = below(state.stream, 2**20)
        elif draw < 8:
            key = problem.demands[customer] * 16 + below(state.stream, 16)
        else:
            key = problem.from_depot[customer] if draw < 10 else -problem.from_depot[customer]
        entry = key << POSITION_BITS | customer
        # An insertion sort without branches, which the processor could not predict.
        for place in range(index):
            removed[place], entry = min(removed[place], entry), max(removed[place], entry)
        removed[index] = entry


@inlined
def _choose_place(
    problem: Problem, state: State, rules: Rules, customer: int, limit: float
) -> tuple[float, int, int]:
    """Return the cheapest place or, after a blink, the second cheapest."""
    blink, hidden_route, hidden_position = uniform(state.stream) < rules.blink, -1, 0
    while True:
        price, route, position = _cheapest_place(problem, state, rules, customer, limit)
        if hidden_route >= 0:
            state.trial.legs[hidden_route, hidden_position] += BLINKED
        if not blink or price >= limit:
            return price, route, position
        blink, hidden_route, hidden_position = False, route, position
        state.trial.legs[route, position] -= BLINKED


@inlined
def _cheapest_place(
    problem: Problem, state: State, rules: Rules, customer: int, limit: float
) -> tuple[float, int, int]:
    """Try the touched routes, the routes of the customer's neighbours, and an idle vehicle."""
    plan, totals = state.trial, state.totals[0]
    totals.insertions += 1
    best = (min(limit, 1e300), -1, 0)
    for index in range(state.touched.size[0]):
        best = _try_route(problem, state, customer, state.touched.members[index], best)
    demand = problem.demands[customer]
    heaviest = problem.capacity - demand + int(min(best[0] / totals.penalty, 1e15))
    for rank in range(min(rules.near, problem.neighbours.shape[1])):
        route = state.route_of[problem.neighbours[customer, rank]]
        if (plan.loads[route] <= heaviest) & (state.last_tried[route] != totals.insertions):
            best = _try_route(problem, state, customer, route, best)
    if totals.idle >= 0 and state.last_tried[totals.idle] != totals.insertions:
        best = _try_route(problem, state, customer, totals.idle, best)
    return best if best[1] >= 0 else (math.inf, 0, 0)


@inlined
def _try_route(
    problem: Problem, state: State, customer: int, route: int, best: tuple[float, int, int]
) -> tuple[float, int, int]:
    plan, totals = state.trial, state.totals[0]
    state.last_tried[route] = totals.insertions
    demand = problem.demands[customer]
    fine = totals.penalty * min(demand, overload(problem, plan.loads[route] + demand))
    if (fine > 0 and fine >= best[0]) or is_row_full(plan, route):
        return best
    detour, position = cheapest_position(problem, state, customer, route)
    return (fine + detour, int(route), position) if fine + detour < best[0] else best


@inlined
def _own_route(problem: Problem, state: State, customer: int) -> tuple[float, int, int]:
    """Return the place on a route that the ruin emptied and that the fleet rule wants back."""
    index = 0
    while state.trial.sizes[state.touched.members[index]]:
        index += 1
    price = distance(problem.distances, 0, customer) + distance(problem.distances, customer, 0)
    return float(price), int(state.touched.members[index]), 0
