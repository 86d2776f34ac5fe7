"""Recreate under rules: each customer goes where the penalised cost rises least."""

import math
from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ...random_stream import uniform
from ..insertion import (
    POSITION_MASK,
    cheapest_full_route,
    insert,
    insert_with_ejection,
    order_removed,
)
from ..problem import SisrProblem, computed_distance, distance
from ..settings import SisrParams
from ..state import SisrPlan, SisrState
from .evaluation import (
    RouteSummary,
    cheapest_type,
    evaluate,
    move_to_depot,
    penalty_for,
    reassign_types,
    summary_of,
    update_route,
    update_value,
)
from .route_data import (
    CANDIDATE,
    FIRST_TOTAL,
    IDLE,
    LOAD,
    TIME,
    Resources,
    RouteData,
    assign,
    copy_totals,
    idle_row,
    is_spare,
    may_open,
)
from .segments import head, invalidate, invalidate_across, join, tail, visit, warp_with

NOWHERE, NEW_ROUTE = -1, -2


class Insertion(NamedTuple):
    value: float
    route: int
    leg: int
    kind: int
    """The vehicle type that is then to drive the route."""


@inlined
def recreate(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    params: SisrParams,
    threshold: float,
) -> bool:
    """Complete the trial plan, and say whether its value rose by less than ``threshold``."""
    order_removed(problem, state)
    plan, totals = state.trial, state.totals[0]
    routes, ejections = totals.routes, resources.ejections
    slack = threshold - _change(state, data)
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        routes += int(plan.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        slack += _saving_by_type(resources, plan, data, route)
    while totals.removed:
        totals.removed -= 1
        customer = state.removed[totals.removed] & POSITION_MASK
        alone = problem.fewest_routes - routes > totals.removed
        place = _cheapest_place(
            problem, resources, state, data, params, customer, slack + problem.shortcut, alone
        )
        if place.route == NOWHERE:
            if not ejections or routes < problem.fewest_routes:
                return False
            ejections -= 1
            slack -= _insert_with_ejection(problem, resources, state, data, customer, slack)
            if slack <= 0:
                return False
            continue
        slack -= place.value
        routes += place.route == NEW_ROUTE or plan.sizes[place.route] == 0
        _put(problem, resources, state, data, customer, place)
    reassign_types(resources, state, data)
    return _change(state, data) < threshold


@inlined
def _insert_with_ejection(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    customer: int,
    slack: float,
) -> float:
    """Let a customer eject others from a full route. Return the rise in value, or infinity."""
    detour, route, leg = cheapest_full_route(problem, state, customer)
    record = data.trial[route]
    if detour == math.inf or resources.types[record.kind].rate * detour >= slack:
        return math.inf
    before = record.value
    insert_with_ejection(problem, state, customer, route, leg)
    update_route(resources, state.trial, data, route)
    return record.value - before


@inlined
def _change(state: SisrState, data: RouteData) -> float:
    rise = 0.0
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        rise += data.trial[route].value - data.current[route].value
    return rise


@inlined
def _saving_by_type(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> float:
    """Return what `reassign_types` would save on a route if it got no more customers."""
    record = data.trial[route]
    if plan.sizes[route] == 0:
        return record.value
    if not resources.mixed:
        return 0.0
    summary = summary_of(plan, data, route)
    return record.value - cheapest_type(resources, data, record.kind, summary)[0]


@inlined
def _cheapest_place(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    params: SisrParams,
    customer: int,
    limit: float,
    alone: bool,
) -> Insertion:
    """Try the touched routes, the routes of the customer's neighbours, and each idle type."""
    totals, touched = state.totals[0], state.touched.size[0]
    totals.insertions += 1
    best = Insertion(limit, NOWHERE, 0, IDLE)
    for index in range(touched + min(params.near, problem.neighbours.shape[1])):
        if index < touched:
            route = np.int64(state.touched.members[index])
        else:
            route = np.int64(state.route_of[problem.neighbours[customer, index - touched]])
        if state.last_tried[route] == totals.insertions:
            continue
        state.last_tried[route] = totals.insertions
        if data.trial[route].kind != IDLE and not (alone and state.trial.sizes[route]):
            best = _try_route(problem, resources, state, data, params.blink, customer, route, best)
    if may_open(resources, data):
        best = _try_new_route(problem, resources, data, customer, best)
    return best


@inlined
def _try_route(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    blink: float,
    customer: int,
    route: int,
    best: Insertion,
) -> Insertion:
    """Evaluate in full only those legs that load, detour and lateness do not rule out."""
    plan, record = state.trial, data.trial[route]
    size, load = plan.sizes[route] + 1, plan.loads[route] + problem.demands[customer]
    if size + 2 > plan.stops.shape[1]:
        return best
    kind, length = record.kind, plan.lengths[route]
    at_nodes = range(len(resources.arc_amounts), resources.most.shape[1])
    _add_node_totals(resources, data, customer, route)
    if resources.mixed:
        too_full = load > resources.types[kind].capacity
        for total in at_nodes:
            too_full |= data.trial_totals[CANDIDATE, total] > resources.most[kind, total]
        if too_full:
            fuller = RouteSummary(load, length, record.duration, record.warp, CANDIDATE)
            kind = cheapest_type(resources, data, kind, fuller)[1]
    vehicle = resources.types[kind]
    bound = vehicle.fixed + vehicle.rate * length - record.value
    bound += penalty_for(data, LOAD, load - vehicle.capacity)
    for total in at_nodes:
        excess = data.trial_totals[CANDIDATE, total] - resources.most[kind, total]
        bound += penalty_for(data, FIRST_TOTAL + total, excess)
    if bound > 0 and bound >= best.value:
        return best
    if resources.has_windows:
        head(resources, plan, data, route, size - 1)
        tail(resources, plan, data, route, 1)
    rate, penalty = vehicle.rate, data.penalties[TIME]
    for leg in range(size):
        detour = _detour(problem, plan, customer, route, leg)
        least = bound + rate * detour
        if resources.has_windows:
            least += penalty * warp_with(resources, plan, data, customer, route, leg)
        if least >= best.value:
            continue
        duration, warp = _times_with(resources, plan, data, customer, route, leg)
        summary = RouteSummary(load, length + detour, duration, warp, CANDIDATE)
        value = evaluate(resources, data, kind, summary)[0] - record.value
        if value < best.value and (best.value == math.inf or uniform(state.stream) >= blink):
            best = Insertion(value, route, leg, kind)
    return best


@inlined
def _add_node_totals(resources: Resources, data: RouteData, customer: int, route: int) -> None:
    """Start the candidate's totals: those of a route, and what a customer adds on any leg."""
    copy_totals(data.trial_totals, route, data.trial_totals, CANDIDATE)
    for total in range(len(resources.node_amounts)):
        amount = resources.node_amounts[total, customer]
        data.trial_totals[CANDIDATE, len(resources.arc_amounts) + total] += amount


@inlined
def _detour(problem: SisrProblem, plan: SisrPlan, customer: int, route: int, leg: int) -> int:
    distances = problem.distances
    before, after = plan.stops[route, np.uint64(leg)], plan.stops[route, np.uint64(leg + 1)]
    if len(distances.outward):
        through = distances.inward[customer, before] + distances.outward[customer, after]
    else:
        through = computed_distance(distances, before, customer)
        through += computed_distance(distances, customer, after)
    return through - plan.legs[route, np.uint64(leg)]


@inlined
def _times_with(
    resources: Resources, plan: SisrPlan, data: RouteData, customer: int, route: int, leg: int
) -> tuple[int, int]:
    """Return duration and warp with a customer on a leg, and set the candidate's arc totals."""
    before, after = plan.stops[route, leg], plan.stops[route, leg + 1]
    duration = warp = 0
    for total in range(len(resources.arc_amounts)):
        amounts = resources.arc_amounts[total]
        added = amounts[before, customer] + amounts[customer, after] - amounts[before, after]
        data.trial_totals[CANDIDATE, total] = data.trial_totals[route, total] + added
    if len(resources.steps):
        front = head(resources, plan, data, route, leg)
        front = join(front, resources.steps[before, customer], visit(resources, customer))
        back = tail(resources, plan, data, route, leg + 1)
        duration, warp, _, _ = join(front, resources.steps[customer, after], back)
    return duration, warp


@inlined
def _try_new_route(
    problem: SisrProblem, resources: Resources, data: RouteData, customer: int, best: Insertion
) -> Insertion:
    for kind in range(len(resources.types)):
        vehicle = resources.types[kind]
        if vehicle.fixed >= best.value or not is_spare(resources, data, kind):
            continue
        depot = vehicle.depot
        length = distance(problem.distances, depot, customer)
        length += distance(problem.distances, customer, depot)
        if vehicle.fixed + vehicle.rate * length >= best.value:
            continue
        duration, warp, totals = 0, 0, data.trial_totals[CANDIDATE]
        for total in range(len(resources.arc_amounts)):
            amounts = resources.arc_amounts[total]
            totals[total] = amounts[depot, customer] + amounts[customer, depot]
        for total in range(len(resources.node_amounts)):
            totals[len(resources.arc_amounts) + total] = resources.node_amounts[total, customer]
        if len(resources.steps):
            out = join(
                visit(resources, depot),
                resources.steps[depot, customer],
                visit(resources, customer),
            )
            duration, warp, _, _ = join(
                out, resources.steps[customer, depot], visit(resources, depot)
            )
        summary = RouteSummary(problem.demands[customer], length, duration, warp, CANDIDATE)
        value = evaluate(resources, data, kind, summary)[0]
        if value < best.value:
            best = Insertion(value, NEW_ROUTE, 0, kind)
    return best


@inlined
def _put(
    problem: SisrProblem,
    resources: Resources,
    state: SisrState,
    data: RouteData,
    customer: int,
    place: Insertion,
) -> None:
    plan, route, leg = state.trial, place.route, place.leg
    if route == NEW_ROUTE:
        route = idle_row(data)
        move_to_depot(problem, plan, route, resources.types[place.kind].depot)
        invalidate(resources, plan, data, route)
    assign(data, route, place.kind)
    record = data.trial[route]
    _add_node_totals(resources, data, customer, route)
    record.duration, record.warp = _times_with(resources, plan, data, customer, route, leg)
    copy_totals(data.trial_totals, CANDIDATE, data.trial_totals, route)
    invalidate_across(plan, data, route, leg)
    insert(problem, state, customer, route, leg)
    update_value(resources, plan, data, route)
