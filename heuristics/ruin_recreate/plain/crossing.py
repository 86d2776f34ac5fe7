"""Exchanging the tails of two ruined routes (2-opt*), which no short string could bring about."""

from numpy.typing import NDArray

from ....core.plumbing.compiled import inlined
from ...random_stream import below
from .plan import Plan, measure
from .problem import Problem
from .state import State


@inlined
def exchange_tails(problem: Problem, state: State, first_gap: int, second_gap: int) -> None:
    """Reconnect the first two touched routes across their gaps, if both new routes fit."""
    plan = state.trial
    first, second = state.touched.members[0], state.touched.members[1]
    first_head = head_load(problem, plan, first, first_gap)
    second_head = head_load(problem, plan, second, second_gap)
    second_tail = plan.loads[second] - second_head
    together = plan.loads[first] + plan.loads[second]
    straight = _both_fit(problem, first_head + second_tail, together)
    turned = problem.symmetric and _both_fit(problem, first_head + second_head, together)
    if not (straight or turned):
        return
    if turned and (not straight or below(state.stream, 2)):
        reverse(plan.stops[second], plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for index in range(2):
        measure(problem, plan, state.touched.members[index])


@inlined
def swap_tails(state: State, first_gap: int, second_gap: int) -> None:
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
def head_load(problem: Problem, plan: Plan, route: int, gap: int) -> int:
    load = 0
    for position in range(gap + 1):
        load += problem.demands[plan.stops[route, position]]
    return load


@inlined
def _both_fit(problem: Problem, load: int, together: int) -> bool:
    return max(load, together - load) <= problem.capacity


@inlined
def reverse(stops: NDArray, size: int) -> None:
    for step in range(size // 2):
        stops[1 + step], stops[size - step] = stops[size - step], stops[1 + step]


@inlined
def _copy(source: NDArray, start: int, target: NDArray, target_start: int, count: int) -> None:
    for step in range(count):
        target[target_start + step] = source[start + step]
