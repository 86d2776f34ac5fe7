"""Ruin: remove strings of adjacent customers from a few routes that pass near one place."""

import math

from ....core.plumbing.compiled import inlined
from ...random_stream import below, uniform
from .crossing import exchange_tails
from .distances import distance
from .plan import add
from .problem import Problem
from .settings import Rules
from .state import State

MEAN_KEPT = 50
"""The mean middle of a split string. Most such strings thus take both ends of their route."""


@inlined
def ruin(problem: Problem, state: State, rules: Rules, cross: float) -> tuple[int, int]:
    """Move customers from the trial plan to ``state.removed``. Return the first two routes' gaps.

    These routes exchange tails with the chance ``cross``.
    """
    totals, customers = state.totals[0], len(problem.nodes) - problem.depots
    longest = min(rules.string, max(2.0, customers / totals.routes))
    most_strings = max(2.0, 4 * rules.removed / (1 + longest) - 1)
    strings = int(1 + uniform(state.stream) * most_strings)
    centre = problem.depots + below(state.stream, customers)
    totals.removed = first_gap = second_gap = 0
    for rank in range(-1, problem.neighbours.shape[1]):
        customer = centre if rank < 0 else int(problem.neighbours[centre, rank])
        route = state.route_of[customer]
        if state.touched.contains[route]:
            continue
        add(state.touched, route)
        gap = _remove_around(problem, state, rules, customer, longest)
        if state.touched.size[0] == 1:
            first_gap = gap
        elif state.touched.size[0] == 2:
            second_gap = gap
            if uniform(state.stream) < cross:
                exchange_tails(problem, state, first_gap, gap)
        if state.touched.size[0] >= strings:
            break
    return first_gap, second_gap


@inlined
def _remove_around(
    problem: Problem, state: State, rules: Rules, customer: int, longest: float
) -> int:
    """Remove a string that covers the customer. Return the position of the stop before the gap."""
    route, stream = state.route_of[customer], state.stream
    size = state.trial.sizes[route]
    position = 1
    while state.trial.stops[route, position] != customer:
        position += 1
    count = min(size, int(1 + uniform(stream) * min(size, longest)))
    kept = 0
    if 1 < count < size and uniform(stream) < rules.split:
        kept = min(size - count, 1 + int(-MEAN_KEPT * math.log(1 - uniform(stream))))
    span = count + kept
    earliest, latest = max(1, position - span + 1), min(position, size - span + 1)
    first = earliest + below(stream, latest - earliest + 1)
    if kept:
        before_kept = 1 + below(stream, count - 1)
        remove_string(problem, state, route, first + before_kept + kept, count - before_kept)
        count = before_kept
    remove_string(problem, state, route, first, count)
    return first - 1


@inlined
def remove_string(problem: Problem, state: State, route: int, first: int, count: int) -> None:
    plan, totals = state.trial, state.totals[0]
    stops, legs = plan.stops[route], plan.legs[route]
    bridge = distance(problem.distances, stops[first - 1], stops[first + count])
    change = bridge - legs[first - 1]
    for position in range(first, first + count):
        state.removed[totals.removed] = stops[position]
        totals.removed += 1
        plan.loads[route] -= problem.demands[stops[position]]
        change -= legs[position]
    plan.lengths[route] += change
    plan.sizes[route] -= count
    legs[first - 1] = bridge
    for position in range(first, plan.sizes[route] + 2):
        stops[position], legs[position] = stops[position + count], legs[position + count]
