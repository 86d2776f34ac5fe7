"""Ruin: remove strings of adjacent customers from a few routes that pass near one place."""

import math

from numpy.typing import NDArray

from ...core.plumbing.compiled import inlined
from ..random_stream import below, uniform
from .problem import SisrProblem, distance
from .settings import SisrParams
from .state import SisrPlan, SisrState, add, measure

MEAN_KEPT = 50
"""A split string keeps 1 + ⌊-MEAN_KEPT ln U⌋ customers in its middle, or all that its route can."""


@inlined
def ruin(
    problem: SisrProblem, state: SisrState, params: SisrParams, cross: float
) -> tuple[int, int]:
    """Move strings of customers from the trial plan to ``state.removed``, one from each route.

    With L = min(string, max(2, mean route size)), a string has at most ⌈L⌉ customers, and there are
    ⌊1 + U max(2, 4 removed / (1 + L) - 1)⌋ of them. A route's *gap* is the position before its
    string. Returns the first two routes' gaps, where they make a 2-opt* with the chance ``cross``.
    """
    totals, customers = state.totals[0], len(problem.nodes) - problem.depots
    longest = min(params.string, max(2.0, customers / totals.routes))
    most_strings = max(2.0, 4 * params.removed / (1 + longest) - 1)
    strings = int(1 + uniform(state.stream) * most_strings)
    centre = problem.depots + below(state.stream, customers)
    totals.removed = first_gap = second_gap = 0
    for rank in range(-1, problem.neighbours.shape[1]):
        customer = centre if rank < 0 else int(problem.neighbours[centre, rank])
        route = state.route_of[customer]
        if state.touched.contains[route]:
            continue
        add(state.touched, route)
        gap = _remove_around(problem, state, params, customer, longest)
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
    problem: SisrProblem, state: SisrState, params: SisrParams, customer: int, longest: float
) -> int:
    """Remove a string that covers the customer. Return the position of the stop before the gap."""
    route, stream = state.route_of[customer], state.stream
    size = state.trial.sizes[route]
    position = 1
    while state.trial.stops[route, position] != customer:
        position += 1
    count = min(size, int(1 + uniform(stream) * min(size, longest)))
    kept = 0
    if 1 < count < size and uniform(stream) < params.split:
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
def remove_string(
    problem: SisrProblem, state: SisrState, route: int, first: int, count: int
) -> None:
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


@inlined
def exchange_tails(problem: SisrProblem, state: SisrState, first_gap: int, second_gap: int) -> None:
    """Make a 2-opt* move at the gaps of the first two touched routes, if both new routes fit."""
    plan = state.trial
    first, second = state.touched.members[0], state.touched.members[1]
    first_head = head_load(problem, plan, first, first_gap)
    second_head = head_load(problem, plan, second, second_gap)
    second_tail = plan.loads[second] - second_head
    together = plan.loads[first] + plan.loads[second]
    straight = _both_fit(problem, first_head + second_tail, together)
    crosswise = problem.symmetric and _both_fit(problem, first_head + second_head, together)
    if not (straight or crosswise):
        return
    if crosswise and (not straight or below(state.stream, 2)):
        reverse(plan.stops[second], plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for index in range(2):
        measure(problem, plan, state.touched.members[index])


@inlined
def swap_tails(state: SisrState, first_gap: int, second_gap: int) -> None:
    """Swap the stops behind the gaps of the first two touched routes, if their rows have room."""
    plan = state.trial
    first, second = state.touched.members[0], state.touched.members[1]
    first_tail_size = plan.sizes[first] - first_gap
    second_tail_size = plan.sizes[second] - second_gap
    if max(first_gap + second_tail_size, second_gap + first_tail_size) <= plan.stops.shape[1] - 2:
        first_stops, second_stops = plan.stops[first], plan.stops[second]
        _copy(first_stops, first_gap + 1, state.spare_stops, 0, first_tail_size + 1)
        _copy(second_stops, second_gap + 1, first_stops, first_gap + 1, second_tail_size + 1)
        _copy(state.spare_stops, 0, second_stops, second_gap + 1, first_tail_size + 1)
        plan.sizes[first] = first_gap + second_tail_size
        plan.sizes[second] = second_gap + first_tail_size


@inlined
def head_load(problem: SisrProblem, plan: SisrPlan, route: int, gap: int) -> int:
    load = 0
    for position in range(gap + 1):
        load += problem.demands[plan.stops[route, position]]
    return load


@inlined
def _both_fit(problem: SisrProblem, load: int, together: int) -> bool:
    return max(load, together - load) <= problem.capacity


@inlined
def reverse(stops: NDArray, size: int) -> None:
    for step in range(size // 2):
        stops[1 + step], stops[size - step] = stops[size - step], stops[1 + step]


@inlined
def _copy(source: NDArray, start: int, target: NDArray, target_start: int, count: int) -> None:
    for step in range(count):
        target[target_start + step] = source[start + step]
