"""Changes to a ruined plan that inserting one customer at a time would never pay for.

Each is made blindly. The annealing judges it once the customers are back.
"""

# Indices are cast to NumPy's integers for Numba's sake, and mypy does not take those for ints.
# mypy: disable-error-code="arg-type"

from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ...random_stream import below, uniform
from ..plain.crossing import head_load, reverse, swap_tails
from ..plain.distances import distance
from ..plain.insertion import insert
from ..plain.plan import add, measure
from ..plain.problem import Problem
from ..plain.ruin import remove_string
from ..plain.state import State
from .hiring import hire, idle_row, is_spare, may_open, move_to_depot, refit
from .ledger import IDLE, Ledger
from .limits import Limits
from .pricing import review
from .segments import forget, head, join, tail

STOPS_EASILY_MOVED = 8
"""A longer route is closed less often."""


class Chances(NamedTuple):
    cross: float
    close: float
    """That a ruined route loses all its customers and its vehicle."""
    release: float
    """That a route which the ruin emptied loses its vehicle, and with it the fixed cost."""
    retype: float
    open: float
    downsize: float
    """That the ruined routes get the vehicles that suit what is left of them."""


@inlined
def reshape(
    problem: Problem,
    limits: Limits,
    state: State,
    ledger: Ledger,
    chances: Chances,
    gaps: tuple[int, int],
) -> None:
    """Make each change by its chance, and bring the ruined routes' accounts up to date."""
    plan, touched, stream = state.trial, state.touched, state.stream
    if touched.size[0] > 1 and uniform(stream) < chances.cross:
        _exchange_tails(problem, limits, state, ledger, gaps[0], gaps[1])
    for index in range(touched.size[0]):
        route = np.int64(touched.members[index])
        if plan.sizes[route] == 0 and uniform(stream) < chances.release:
            hire(ledger, route, IDLE)
    route = np.int64(touched.members[0])
    if uniform(stream) * max(1, plan.sizes[route] / STOPS_EASILY_MOVED) < chances.close:
        remove_string(problem, state, route, 1, plan.sizes[route])
        hire(ledger, route, IDLE)
    opening, removed = chances.open, state.totals[0].removed
    if uniform(stream) < chances.retype:
        _retype(problem, limits, state, ledger)
        if state.totals[0].removed > removed:  # A smaller vehicle often needs a second one.
            opening = 0.5
    if uniform(stream) < opening and may_open(limits, ledger):
        _open_route(problem, limits, state, ledger)
    for index in range(touched.size[0]):
        review(problem, limits, plan, ledger, np.int64(touched.members[index]))
    if uniform(stream) < chances.downsize:
        refit(problem, limits, state, ledger)


@inlined
def _exchange_tails(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, first_gap: int, second_gap: int
) -> None:
    """Reconnect the first two touched routes across their gaps, if loads and windows allow."""
    plan = state.trial
    first, second = np.int64(state.touched.members[0]), np.int64(state.touched.members[1])
    turned = problem.symmetric and not limits.has_windows and below(state.stream, 2) == 1
    second_head = head_load(problem, plan, second, second_gap)
    load = head_load(problem, plan, first, first_gap)
    load += second_head if turned else plan.loads[second] - second_head
    other_load = plan.loads[first] + plan.loads[second] - load
    own, other = ledger.trial[first].kind, ledger.trial[second].kind
    if load > limits.types[own].capacity or other_load > limits.types[other].capacity:
        own, other = other, own
        if load > limits.types[own].capacity or other_load > limits.types[other].capacity:
            return
    if limits.has_windows:
        forget(limits, plan, ledger, first)
        forget(limits, plan, ledger, second)
        ends = ((first, first_gap), (second, second_gap))
        for side in range(2):
            (route, gap), (onto, onto_gap) = ends[side], ends[1 - side]
            front = head(limits, plan, ledger, route, gap)
            back = tail(limits, plan, ledger, onto, onto_gap + 1)
            step = limits.steps[plan.stops[route, gap], plan.stops[onto, onto_gap + 1]]
            if join(front, step, back).warp > front.warp + back.warp:
                return
    if turned:
        reverse(plan.stops[second], plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for route, kind in ((first, own), (second, other)):
        hire(ledger, route, kind)
        plan.stops[route, 0] = plan.stops[route, plan.sizes[route] + 1] = limits.types[kind].depot
        measure(problem, plan, route)


@inlined
def _retype(problem: Problem, limits: Limits, state: State, ledger: Ledger) -> None:
    """Give a ruined route another type. If none is spare, swap with a route that has one."""
    route = np.int64(state.touched.members[below(state.stream, state.touched.size[0])])
    own, kind = ledger.trial[route].kind, _draw_type(problem, limits, state, state.removed[0])
    if own == IDLE:
        return
    if kind != own and not is_spare(limits, ledger, kind):
        other = -1
        for _ in range(1 + below(state.stream, ledger.hired[kind])):
            other += 1
            while ledger.trial[other].kind != kind:
                other += 1
        _hand_over(problem, limits, state, ledger, other, own)
    if kind != own:
        _hand_over(problem, limits, state, ledger, route, kind)


@inlined
def _hand_over(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, route: int, kind: int
) -> None:
    """Change a route's type, and remove a string of customers for whom that has no room."""
    plan, vehicle = state.trial, limits.types[kind]
    add(state.touched, route)
    hire(ledger, route, kind)
    move_to_depot(problem, plan, route, vehicle.depot)
    position = 1 + below(state.stream, max(1, plan.sizes[route]))
    while plan.loads[route] > vehicle.capacity or plan.sizes[route] > vehicle.max_stops:
        remove_string(problem, state, route, min(position, plan.sizes[route]), 1)


@inlined
def _open_route(problem: Problem, limits: Limits, state: State, ledger: Ledger) -> None:
    """Send a spare vehicle to one of the removed customers."""
    totals = state.totals[0]
    index = below(state.stream, totals.removed)
    customer = state.removed[index]
    kind = _draw_type(problem, limits, state, customer)
    if is_spare(limits, ledger, kind):
        totals.removed -= 1
        state.removed[index] = state.removed[totals.removed]
        route = idle_row(ledger)
        hire(ledger, route, kind)
        move_to_depot(problem, state.trial, route, limits.types[kind].depot)
        insert(problem, state, customer, route, 0)


@inlined
def _draw_type(problem: Problem, limits: Limits, state: State, customer: int) -> int:
    """Of two random types, return the one whose depot is nearer to a customer."""
    one, other = below(state.stream, len(limits.types)), below(state.stream, len(limits.types))
    near = distance(problem.distances, limits.types[one].depot, customer)
    return other if distance(problem.distances, limits.types[other].depot, customer) < near else one
