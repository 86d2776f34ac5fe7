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
    excess_of,
    give_vehicle,
    penalty_for,
    reassign_types,
    summary_of,
    update_route,
    update_value,
)
from .optional_stops import prizes_lost, prizes_waiting
from .resources import MAX_PLAN_COST, PRIZES, Resources
from .route_data import (
    CANDIDATE,
    FIRST_TOTAL,
    IDLE,
    LOAD,
    TIME,
    RouteData,
    assign,
    copy_totals,
    idle_row,
    is_spare,
    may_open,
)
from .segments import (
    HEAD,
    TAIL,
    head,
    invalidate,
    invalidate_across,
    join,
    legs_in_time,
    load_visit,
    peak_with,
    tail,
    terminal,
    update_load_segments,
    visit,
    warp_with,
)

NOWHERE, NEW_ROUTE = -1, -2
FORCED_RATE = 0.3
"""With this chance to the power k, k or more optional stops go in whatever their prizes."""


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
    """Complete the trial plan, and say whether its value rose by less than ``threshold``.

    An optional stop is skipped unless it has a place that costs less than its prize. The first few
    may be served anyway, since the stops of a far cluster pay only together.
    """
    plan, totals = state.trial, state.totals[0]
    routes, ejections, forced = totals.routes, resources.ejections, 0
    while resources.has_optional and threshold < math.inf and uniform(state.stream) < FORCED_RATE:
        forced += 1
    gained = prizes_waiting(resources, state) - prizes_lost(resources, state, data)
    slack = threshold - _change(state, data) + params.prize_factor * gained
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        routes += int(plan.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        slack += _possible_saving(resources, plan, data, route)
    order_removed(problem, state, resources.bulk)
    while totals.removed:
        totals.removed -= 1
        customer = state.removed[totals.removed] & POSITION_MASK
        alone = problem.fewest_routes - routes > totals.removed
        limit, prize = slack + problem.shortcut, math.inf
        if resources.optional[customer] and not alone:
            prize = min(
                params.prize_factor * resources.visit_amounts[customer, PRIZES], 2 * MAX_PLAN_COST
            )
            forced -= 1
        worth = limit if forced >= 0 else min(limit, prize)
        place = _cheapest_place(problem, resources, state, data, params, customer, worth, alone)
        if place.route == NOWHERE:
            if prize < limit:
                slack -= prize
                continue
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
    lost = params.prize_factor * prizes_lost(resources, state, data)
    return _change(state, data) + lost < threshold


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
    if (
        detour == math.inf
        or record.kind == IDLE
        or resources.types[record.kind].rate * detour >= slack
    ):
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
def _possible_saving(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> float:
    """Return what a ruined route may save: by another type, or by a stop on a forbidden arc."""
    record, saving = data.trial[route], 0.0
    if plan.sizes[route] == 0:
        return record.value
    for limit in range(len(resources.arc_amounts)):
        if resources.limits[record.kind, limit].most == 0:
            saving += penalty_for(data, FIRST_TOTAL + limit, data.trial_totals[route, limit])
    if resources.mixed:
        summary = summary_of(plan, data, route)
        saving += record.value - cheapest_type(resources, data, record.kind, summary)[0]
    return saving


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
    if may_open(data):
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
    at_nodes = range(len(resources.arc_amounts), resources.limits.shape[1])
    _add_visit(resources, data, customer, route)
    if resources.mixed:
        too_full = load > resources.types[kind].capacity
        for limit in at_nodes:
            too_full |= excess_of(resources, data, CANDIDATE, kind, limit) > 0
        if too_full:
            fuller = RouteSummary(load, length, record.duration, record.warp, CANDIDATE)
            kind = cheapest_type(resources, data, kind, fuller)[1]
    vehicle = resources.types[kind]
    bound = vehicle.fixed + vehicle.rate * length - record.value
    bound += penalty_for(data, LOAD, load - vehicle.capacity)
    for limit in at_nodes:
        excess = excess_of(resources, data, CANDIDATE, kind, limit)
        bound += penalty_for(data, FIRST_TOTAL + limit, excess)
    if bound > 0 and bound >= best.value:
        return best
    rate, penalty, first, end = vehicle.rate, data.penalties[TIME], 0, size
    if resources.has_windows:
        affordable = max(0.0, best.value - bound) / penalty
        first, end = legs_in_time(resources, plan, data, customer, route, affordable)
    for leg in range(first, end):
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
def _add_visit(resources: Resources, data: RouteData, customer: int, route: int) -> None:
    """Start the candidate's totals: those of a route, and what a customer adds on any leg."""
    totals = data.trial_totals
    for total in range(totals.shape[1]):
        totals[CANDIDATE, total] = totals[route, total] + resources.visit_amounts[customer, total]


@inlined
def _detour(problem: SisrProblem, plan: SisrPlan, customer: int, route: int, leg: int) -> int:
    distances = problem.distances
    before, after = plan.stops[route, np.uint64(leg)], plan.stops[route, np.uint64(leg + 1)]
    if len(distances.outward):
        through = distances.inward[customer, before] + distances.outward[customer, after]
    else:
        through = computed_distance(distances, before, np.uint32(customer))
        through += computed_distance(distances, np.uint32(customer), after)
    return through - plan.legs[route, np.uint64(leg)]


@inlined
def _times_with(
    resources: Resources, plan: SisrPlan, data: RouteData, customer: int, route: int, leg: int
) -> tuple[int, int]:
    """Return duration and warp with a customer on a leg, and finish the candidate's totals."""
    before, after = plan.stops[route, leg], plan.stops[route, leg + 1]
    duration = warp = 0
    for total in range(len(resources.arc_amounts)):
        amounts = resources.arc_amounts[total]
        added = amounts[before, customer] + amounts[customer, after] - amounts[before, after]
        data.trial_totals[CANDIDATE, total] = data.trial_totals[route, total] + added
    for load in range(len(resources.coupled)):
        update_load_segments(resources, plan, data, route)
        peak = peak_with(data, route, load, leg, load_visit(resources, load, np.uint32(customer)))
        data.trial_totals[CANDIDATE, len(resources.arc_amounts) + load] = peak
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
        depot, end = vehicle.depot, vehicle.end
        length = distance(problem.distances, depot, customer)
        length += distance(problem.distances, customer, end)
        if vehicle.fixed + vehicle.rate * length >= best.value:
            continue
        duration, warp, totals = 0, 0, data.trial_totals[CANDIDATE]
        copy_totals(resources.visit_amounts, customer, data.trial_totals, CANDIDATE)
        for total in range(len(resources.arc_amounts)):
            amounts = resources.arc_amounts[total]
            totals[total] = amounts[depot, customer] + amounts[customer, end]
        for load in range(len(resources.coupled)):
            peak = load_visit(resources, load, np.uint32(customer)).peak
            totals[len(resources.arc_amounts) + load] = peak
        if len(resources.steps):
            out, back = terminal(resources, kind, HEAD), terminal(resources, kind, TAIL)
            out = join(out, resources.steps[depot, customer], visit(resources, customer))
            duration, warp, _, _ = join(out, resources.steps[customer, end], back)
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
        give_vehicle(problem, resources, plan, data, route, place.kind)
        invalidate(resources, data, route)
        for total in range(len(resources.arc_amounts)):
            ends = plan.stops[route]
            data.trial_totals[route, total] = resources.arc_amounts[total, ends[0], ends[1]]
    assign(data, route, place.kind)
    record = data.trial[route]
    _add_visit(resources, data, customer, route)
    record.duration, record.warp = _times_with(resources, plan, data, customer, route, leg)
    copy_totals(data.trial_totals, CANDIDATE, data.trial_totals, route)
    invalidate_across(plan, data, route, leg)
    insert(problem, state, customer, route, leg)
    update_value(resources, plan, data, route)
