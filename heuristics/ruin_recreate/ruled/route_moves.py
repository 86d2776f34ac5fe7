"""Moves on whole routes, between ruin and recreate.

No single insertion would pay for such a move, so each is made at random and judged with the rest.
"""

from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ...random_stream import below, uniform
from ..insertion import insert
from ..problem import SisrProblem, distance
from ..ruin import FEW_ROUTES, head_load, reconnect, remove_string, reverse, swap_tails
from ..state import SisrState, add, measure
from .evaluation import excess_of, give_vehicle, reassign_types, sum_visits, update_route
from .resources import Resources
from .route_data import IDLE, RouteData, assign, idle_row, is_spare, may_open
from .segments import head, invalidate, join, tail

SHORT_ROUTE = 8
"""A longer route is closed less often."""


class MoveRates(NamedTuple):
    close: float
    """That a ruined route loses all its customers and its vehicle."""
    trim: float
    """That a ruined route loses a string of any length, such as a cluster of optional stops."""
    turn: float
    """That a ruined route is driven backwards."""
    release: float
    """That a route which the ruin emptied loses its vehicle, and with it the fixed cost."""
    retype: float
    """That a ruined route gets a random vehicle type."""
    open: float
    """That a removed customer starts a new route."""
    downsize: float
    """That the ruined routes get the vehicles that suit what is left of them."""


@inlined
def apply_route_moves(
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
    if uniform(stream) < cross:
        if touched.size[0] > 1:
            _exchange_tails(problem, resources, state, data, gaps[0], gaps[1])
        elif touched.size[0] and state.totals[0].routes <= FEW_ROUTES and not resources.has_windows:
            reconnect(problem, state, gaps[0], resources.reversible)
    for index in range(touched.size[0]):
        route = np.int64(touched.members[index])
        if plan.sizes[route] == 0 and uniform(stream) < moves.release:
            assign(data, route, IDLE)
    opening = moves.open if touched.size[0] else 1.0  # Or the ruin met only skipped stops.
    if touched.size[0]:
        _change_first_route(problem, state, data, moves)
        removed = state.totals[0].removed
        if uniform(stream) < moves.retype:
            _retype(problem, resources, state, data)
            if state.totals[0].removed > removed:  # A smaller vehicle often needs a second one.
                opening = 0.5
    if uniform(stream) < opening and may_open(data):
        _open_route(problem, resources, state, data)
    for index in range(touched.size[0]):
        update_route(resources, plan, data, np.int64(touched.members[index]))
    if uniform(stream) < moves.downsize:
        reassign_types(resources, state, data)


@inlined
def _change_first_route(
    problem: SisrProblem, state: SisrState, data: RouteData, moves: MoveRates
) -> None:
    """Close, trim or turn it, each by its chance."""
    plan, stream, route = state.trial, state.stream, state.touched.members[0]
    first, size = 1, plan.sizes[route]
    count, draw = size, uniform(stream)
    if uniform(stream) * max(1, size / SHORT_ROUTE) < moves.close:
        assign(data, np.int64(route), IDLE)
    elif size and draw < moves.trim:
        count = 1 + below(stream, size)
        first += below(stream, size - count + 1)
    else:
        if draw < moves.trim + moves.turn:
            reverse(plan.stops[route], 0, size)
            measure(problem, plan, route)
        return
    remove_string(problem, state, route, first, count)


@inlined
def _exchange_tails(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    first_gap: int,
    second_gap: int,
) -> None:
    """Make a 2-opt* move at two touched routes' gaps, if loads, arcs and windows allow."""
    plan = state.trial
    first, second = np.int64(state.touched.members[0]), np.int64(state.touched.members[1])
    crosswise = resources.reversible and below(state.stream, 2) == 1
    second_head = head_load(problem, plan, second, second_gap)
    load = head_load(problem, plan, first, first_gap)
    load += second_head if crosswise else plan.loads[second] - second_head
    other_load = plan.loads[first] + plan.loads[second] - load
    own, other = data.trial[first].kind, data.trial[second].kind
    if load > resources.types[own].capacity or other_load > resources.types[other].capacity:
        own, other = other, own
        if load > resources.types[own].capacity or other_load > resources.types[other].capacity:
            return
    invalidate(resources, data, first)
    invalidate(resources, data, second)
    ends = ((first, first_gap), (second, second_gap))
    for side in range(0 if crosswise else 2):
        (route, gap), (onto, onto_gap) = ends[side], ends[1 - side]
        before, after = plan.stops[route, gap], plan.stops[onto, onto_gap + 1]
        for limit in range(len(resources.arc_amounts)):
            if resources.arc_amounts[limit, before, after] > resources.limits[own, limit].most:
                return
        if resources.has_windows:
            front = head(resources, plan, data, route, gap)
            back = tail(resources, plan, data, onto, onto_gap + 1)
            if join(front, resources.steps[before, after], back).warp > front.warp + back.warp:
                return
    if crosswise:
        reverse(plan.stops[second], 0, plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for route, kind in ((first, own), (second, other)):
        assign(data, route, kind)
        vehicle = resources.types[kind]
        plan.stops[route, 0], plan.stops[route, plan.sizes[route] + 1] = vehicle.depot, vehicle.end
        measure(problem, plan, np.uint32(route))


@inlined
def _retype(problem: SisrProblem, resources: Resources, state: SisrState, data: RouteData) -> None:
    """Give a ruined route another type. If none is spare, swap with a route that has one."""
    route = np.int64(state.touched.members[below(state.stream, state.touched.size[0])])
    own, kind = data.trial[route].kind, _draw_type(problem, resources, state, state.removed[0])
    if own == IDLE or kind == own:
        return
    other = -1
    for _ in range(
        0 if is_spare(resources, data, kind) else 1 + below(state.stream, data.in_use[kind])
    ):
        other += 1
        while data.trial[other].kind != kind:
            other += 1
    for changed, new in ((other, own), (route, kind)):
        if changed >= 0:
            _change_type(problem, resources, state, data, changed, new)


@inlined
def _change_type(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    route: int,
    kind: int,
) -> None:
    """Change a route's type. From a random place on, remove the stops that add to an excess."""
    plan, totals = state.trial, data.trial_totals[route]
    add(state.touched, np.uint32(route))
    give_vehicle(problem, resources, plan, data, route, kind)
    sum_visits(resources, plan, data, route)
    kept = below(state.stream, max(1, plan.sizes[route]))
    for _ in range(plan.sizes[route]):
        kept %= plan.sizes[route]
        stop = plan.stops[route, kept + 1]
        amounts = resources.visit_amounts[stop]
        adds = plan.loads[route] > resources.types[kind].capacity and problem.demands[stop] > 0
        for limit in range(resources.limits.shape[1]):
            if amounts[resources.limits[kind, limit].total]:
                adds |= excess_of(resources, data, route, kind, limit) > 0
        if adds:
            for total in range(len(totals)):
                totals[total] -= amounts[total]
            remove_string(problem, state, np.uint32(route), kept + 1, 1)
        else:
            kept += 1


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
        give_vehicle(problem, resources, state.trial, data, route, kind)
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
