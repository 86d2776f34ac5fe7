"""The compiled main loop under rules, with moves on whole routes between ruin and recreate.

No single insertion would pay for such a move, so each is made at random and judged with the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import compiled, inlined
from ...random_stream import below, uniform
from ..insertion import insert
from ..problem import SisrProblem, distance
from ..ruin import head_load, remove_string, reverse, ruin, swap_tails
from ..settings import SisrParams
from ..state import SisrState, add, clear, copy_route, keep_route, measure, save_best
from .evaluation import move_to_depot, reassign_types, total_of, update_route, update_value
from .insertion import recreate
from .route_data import (
    IDLE,
    Resources,
    RouteData,
    assign,
    copy_totals,
    idle_row,
    is_spare,
    may_open,
)
from .segments import head, invalidate, join, tail

ITERATIONS_PER_PENALTY = 16
HIGHEST_PENALTY = 2.0**72
"""For a typical violation. At this penalty, any violation costs more than any plan."""
SHORT_ROUTE = 8
"""A longer route is closed less often."""


class MoveRates(NamedTuple):
    close: float
    """That a ruined route loses all its customers and its vehicle."""
    release: float
    """That a route which the ruin emptied loses its vehicle, and with it the fixed cost."""
    retype: float
    """That a ruined route gets a random vehicle type."""
    open: float
    """That a removed customer starts a new route."""
    downsize: float
    """That the ruined routes get the vehicles that suit what is left of them."""


@compiled
def iterate(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    params: SisrParams,
    moves: MoveRates,
    temperature: float,
    iterations: int,
) -> None:
    """Run iterations at one temperature. An infinite one only inserts ``state.removed``."""
    totals, block = state.totals[0], max(ITERATIONS_PER_PENALTY, len(data.trial) // 8)
    for iteration in range(iterations):
        threshold = math.inf
        if temperature < math.inf:
            if iteration % block == 0:
                _adapt_penalties(resources, state, data, params, min(block, iterations - iteration))
            threshold = -temperature * math.log(1 - uniform(state.stream))
            gaps = ruin(problem, state, params, 0.0)
            _apply_route_moves(problem, resources, state, data, params.cross, moves, gaps)
        if recreate(problem, resources, state, data, params, threshold):
            _accept(state, data)
            if totals.overloaded == 0 and totals.length < totals.best_length:
                for route in state.unsaved.members[: state.unsaved.size[0]]:
                    data.best[route] = data.current[route]
                save_best(state)
        else:
            _undo(resources, state, data)
        clear(state.touched)


@compiled
def evaluate_types(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    kinds: Ints,
    values: Floats,
) -> None:
    """Give the first routes of a new state these types, and note their values."""
    for route in range(len(kinds)):
        add(state.touched, route)
        assign(data, route, kinds[route])
        move_to_depot(problem, state.trial, route, resources.types[kinds[route]].depot)
        update_route(resources, state.trial, data, route)
        values[route] = data.trial[route].value


@inlined
def _accept(state: SisrState, data: RouteData) -> None:
    totals = state.totals[0]
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        new, old = data.trial[route], data.current[route]
        totals.length += new.cost - old.cost
        totals.overloaded += int(new.violations > 0) - int(old.violations > 0)
        totals.routes += int(state.trial.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        data.current[route] = new
        copy_totals(data.trial_totals, route, data.current_totals, route)
        keep_route(state, route)


@inlined
def _undo(resources: Resources, state: SisrState, data: RouteData) -> None:
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        copy_route(state.current, state.trial, route)
        assign(data, route, data.current[route].kind)
        data.trial[route] = data.current[route]
        copy_totals(data.current_totals, route, data.trial_totals, route)
        invalidate(resources, state.trial, data, route)


@inlined
def _adapt_penalties(
    resources: Resources, state: SisrState, data: RouteData, params: SisrParams, iterations: int
) -> None:
    """Lower all penalties while the plan is feasible, and else raise those of its violations."""
    totals, violations = state.totals[0], 0
    for route in range(len(data.current)):
        violations |= data.current[route].violations
    step = min(1.0, params.penalty_rate * iterations)
    for constraint in range(len(data.penalties)):
        penalty = data.penalties[constraint] * data.units[constraint]
        if totals.overloaded <= totals.tolerated:
            penalty *= math.exp(step * (params.feasible - 1))
        elif violations >> constraint & 1:
            penalty *= math.exp(step * params.feasible)
        penalty = min(max(penalty, params.lowest_penalty), HIGHEST_PENALTY)
        data.penalties[constraint] = penalty / data.units[constraint]
    for route in range(len(data.current)):
        if data.current[route].violations:
            update_value(resources, state.trial, data, route)
            data.current[route] = data.trial[route]


@inlined
def _apply_route_moves(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    cross: float,
    moves: MoveRates,
    gaps: tuple[int, int],
) -> None:
    """Make each change by its chance, and bring the ruined routes' data up to date."""
    plan, touched, stream = state.trial, state.touched, state.stream
    if touched.size[0] > 1 and uniform(stream) < cross:
        _exchange_tails(problem, resources, state, data, gaps[0], gaps[1])
    for index in range(touched.size[0]):
        route = np.int64(touched.members[index])
        if plan.sizes[route] == 0 and uniform(stream) < moves.release:
            assign(data, route, IDLE)
    route = np.int64(touched.members[0])
    if uniform(stream) * max(1, plan.sizes[route] / SHORT_ROUTE) < moves.close:
        remove_string(problem, state, route, 1, plan.sizes[route])
        assign(data, route, IDLE)
    opening, removed = moves.open, state.totals[0].removed
    if uniform(stream) < moves.retype:
        _retype(problem, resources, state, data)
        if state.totals[0].removed > removed:  # A smaller vehicle often needs a second one.
            opening = 0.5
    if uniform(stream) < opening and may_open(resources, data):
        _open_route(problem, resources, state, data)
    for index in range(touched.size[0]):
        update_route(resources, plan, data, np.int64(touched.members[index]))
    if uniform(stream) < moves.downsize:
        reassign_types(resources, state, data)


@inlined
def _exchange_tails(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    first_gap: int,
    second_gap: int,
) -> None:
    """Make a 2-opt* move at the first two touched routes' gaps, if loads and windows allow."""
    plan = state.trial
    first, second = np.int64(state.touched.members[0]), np.int64(state.touched.members[1])
    crosswise = problem.symmetric and not resources.has_windows and below(state.stream, 2) == 1
    second_head = head_load(problem, plan, second, second_gap)
    load = head_load(problem, plan, first, first_gap)
    load += second_head if crosswise else plan.loads[second] - second_head
    other_load = plan.loads[first] + plan.loads[second] - load
    own, other = data.trial[first].kind, data.trial[second].kind
    if load > resources.types[own].capacity or other_load > resources.types[other].capacity:
        own, other = other, own
        if load > resources.types[own].capacity or other_load > resources.types[other].capacity:
            return
    if resources.has_windows:
        invalidate(resources, plan, data, first)
        invalidate(resources, plan, data, second)
        ends = ((first, first_gap), (second, second_gap))
        for side in range(2):
            (route, gap), (onto, onto_gap) = ends[side], ends[1 - side]
            front = head(resources, plan, data, route, gap)
            back = tail(resources, plan, data, onto, onto_gap + 1)
            step = resources.steps[plan.stops[route, gap], plan.stops[onto, onto_gap + 1]]
            if join(front, step, back).warp > front.warp + back.warp:
                return
    if crosswise:
        reverse(plan.stops[second], plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for route, kind in ((first, own), (second, other)):
        assign(data, route, kind)
        plan.stops[route, 0] = plan.stops[route, plan.sizes[route] + 1] = resources.types[
            kind
        ].depot
        measure(problem, plan, route)


@inlined
def _retype(problem: SisrProblem, resources: Resources, state: SisrState, data: RouteData) -> None:
    """Give a ruined route another type. If none is spare, swap with a route that has one."""
    route = np.int64(state.touched.members[below(state.stream, state.touched.size[0])])
    own, kind = data.trial[route].kind, _draw_type(problem, resources, state, state.removed[0])
    if own == IDLE:
        return
    if kind != own and not is_spare(resources, data, kind):
        other = -1
        for _ in range(1 + below(state.stream, data.in_use[kind])):
            other += 1
            while data.trial[other].kind != kind:
                other += 1
        _change_type(problem, resources, state, data, other, own)
    if kind != own:
        _change_type(problem, resources, state, data, route, kind)


@inlined
def _change_type(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    route: int,
    kind: int,
) -> None:
    """Change a route's type, and remove a string of customers for whom that has no room."""
    plan, vehicle = state.trial, resources.types[kind]
    add(state.touched, route)
    assign(data, route, kind)
    move_to_depot(problem, plan, route, vehicle.depot)
    position = 1 + below(state.stream, max(1, plan.sizes[route]))
    while True:
        too_full = plan.loads[route] > vehicle.capacity
        for total in range(len(resources.arc_amounts), resources.most.shape[1]):
            too_full |= total_of(resources, plan, route, total) > resources.most[kind, total]
        if not too_full:
            return
        remove_string(problem, state, route, min(position, plan.sizes[route]), 1)


@inlined
def _open_route(
    problem: SisrProblem, resources: Resources, state: SisrState, data: RouteData
) -> None:
    """Send a spare vehicle to one of the removed customers."""
    totals = state.totals[0]
    index = below(state.stream, totals.removed)
    customer = state.removed[index]
    kind = _draw_type(problem, resources, state, customer)
    if is_spare(resources, data, kind):
        totals.removed -= 1
        state.removed[index] = state.removed[totals.removed]
        route = idle_row(data)
        assign(data, route, kind)
        move_to_depot(problem, state.trial, route, resources.types[kind].depot)
        insert(problem, state, customer, route, 0)


@inlined
def _draw_type(problem: SisrProblem, resources: Resources, state: SisrState, customer: int) -> int:
    """Of two random types, return the one whose depot is nearer to a customer."""
    one, other = (
        below(state.stream, len(resources.types)),
        below(state.stream, len(resources.types)),
    )
    near = distance(problem.distances, resources.types[one].depot, customer)
    return (
        other if distance(problem.distances, resources.types[other].depot, customer) < near else one
    )
