"""Evaluating a route, and assigning its vehicle type.

value = fixed + rate × length + Σ penalty[c] × violation[c], over the constraints c: load, time
warp, each total and forbidden arcs.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ..problem import SisrProblem, distance
from ..state import SisrPlan, SisrState
from .resources import Resources
from .route_data import (
    FIRST_TOTAL,
    FORBIDDEN,
    IDLE,
    LAST_BIT,
    LOAD,
    TIME,
    RouteData,
    assign,
    is_spare,
)
from .segments import HEAD, TAIL, head, invalidate, join, terminal, update_load_segments

LEAST_VIOLATION = 0.02
"""In typical amounts, added to every violation. Or a tiny one would need a huge penalty."""


class RouteSummary(NamedTuple):
    """All of a route that its penalised cost depends on."""

    load: int
    length: int
    duration: int
    warp: int
    row: int
    """Where its totals stand in `RouteData.trial_totals`."""


@inlined
def summary_of(plan: SisrPlan, data: RouteData, route: int) -> RouteSummary:
    record = data.trial[route]
    return RouteSummary(plan.loads[route], plan.lengths[route], record.duration, record.warp, route)


@inlined
def penalty_for(data: RouteData, constraint: int, excess: int) -> float:
    if excess <= 0:
        return 0.0
    return data.penalties[constraint] * (excess + LEAST_VIOLATION * data.units[constraint])


@inlined
def excess_of(resources: Resources, data: RouteData, row: int, kind: int, limit: int) -> int:
    """Return by how much a row of the trial totals exceeds one of a type's limits."""
    record = resources.limits[kind, limit]
    return data.trial_totals[row, record.total] - record.most


@inlined
def evaluate(
    resources: Resources, data: RouteData, kind: int, summary: RouteSummary
) -> tuple[float, int]:
    """Return a route's penalised cost with a vehicle type, and a bit for each violation."""
    vehicle = resources.types[kind]
    overload = summary.load - vehicle.capacity
    late = summary.warp + max(0, summary.duration - summary.warp - vehicle.max_duration)
    value = vehicle.fixed + vehicle.rate * summary.length + penalty_for(data, LOAD, overload)
    value += penalty_for(data, TIME, late)
    violations = int(overload > 0) << LOAD | int(late > 0) << TIME
    for limit in range(resources.limits.shape[1]):
        excess = excess_of(resources, data, summary.row, kind, limit)
        value += penalty_for(data, FIRST_TOTAL + limit, excess)
        violations |= int(excess > 0) << min(FIRST_TOTAL + limit, LAST_BIT)
    forbidden = summary.length & resources.forbidden_bits
    violations |= int(forbidden > 0) << FORBIDDEN
    return value + penalty_for(data, FORBIDDEN, forbidden), violations


@inlined
def update_value(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> None:
    """Update a route's cost, violations and value from its summary."""
    record, summary = data.trial[route], summary_of(plan, data, route)
    record.value = record.cost = record.violations = 0
    if record.kind != IDLE:
        vehicle = resources.types[record.kind]
        record.cost = int(vehicle.fixed + vehicle.rate * summary.length)
        record.value, record.violations = evaluate(resources, data, record.kind, summary)


@inlined
def update_route(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> None:
    """Update all of a route's data from its nodes."""
    record, size, stops = data.trial[route], plan.sizes[route], plan.stops[route]
    record.duration = record.warp = 0
    invalidate(resources, data, route)
    if len(resources.steps) and size:
        front, step = (
            head(resources, plan, data, route, size),
            resources.steps[stops[size], stops[size + 1]],
        )
        record.duration, record.warp, _, _ = join(
            front, step, terminal(resources, record.kind, TAIL)
        )
    sum_visits(resources, plan, data, route)
    on_arcs = len(resources.arc_amounts)
    for total in range(on_arcs):
        for leg in range(size + 1):
            data.trial_totals[route, total] += resources.arc_amounts[
                total, stops[leg], stops[leg + 1]
            ]
    for load in range(len(resources.coupled)):
        update_load_segments(resources, plan, data, route)
        data.trial_totals[route, on_arcs + load] = data.load_segments[route, load, HEAD, size, -1]
    update_value(resources, plan, data, route)


@inlined
def sum_visits(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> None:
    """Set a route's totals to what its stops add to them, whatever their order."""
    for total in range(resources.visit_amounts.shape[1]):
        amount = 0
        for position in range(plan.sizes[route]):
            amount += resources.visit_amounts[plan.stops[route, position + 1], total]
        data.trial_totals[route, total] = amount


@inlined
def give_vehicle(
    problem: SisrProblem,
    resources: Resources,
    plan: SisrPlan,
    data: RouteData,
    route: int,
    kind: int,
) -> None:
    """Let a type drive a route, from and to its own depots."""
    assign(data, route, kind)
    stops, legs, size = plan.stops[route], plan.legs[route], plan.sizes[route]
    stops[0], stops[size + 1] = resources.types[kind].depot, resources.types[kind].end
    for leg in (0, size):
        length = distance(problem.distances, stops[leg], stops[leg + 1])
        plan.lengths[route] += length - legs[leg]
        legs[leg] = length


@inlined
def cheapest_type(
    resources: Resources, data: RouteData, own: int, summary: RouteSummary
) -> tuple[float, int]:
    """Return the least value and type for a route: its own, or a spare one of the same base."""
    least, cheapest, types = math.inf, own, resources.types
    for kind in range(len(types)):
        if kind == own or (types[kind].base == types[own].base and is_spare(resources, data, kind)):
            value = evaluate(resources, data, kind, summary)[0]
            if value < least or (value == least and kind == own):
                least, cheapest = value, kind
    return least, cheapest


@inlined
def reassign_types(resources: Resources, state: SisrState, data: RouteData) -> None:
    """Free empty vehicles, and give each touched route the type that now suits it best."""
    plan, touched = state.trial, state.touched
    for index in range(touched.size[0]):
        route = np.int64(touched.members[index])
        if plan.sizes[route] == 0:
            assign(data, route, IDLE)
        elif resources.mixed:
            own, summary = data.trial[route].kind, summary_of(plan, data, route)
            assign(data, route, cheapest_type(resources, data, own, summary)[1])
            for earlier in range(index):
                _swap_types(resources, plan, data, route, np.int64(touched.members[earlier]))
    for index in range(touched.size[0]):
        update_value(resources, plan, data, np.int64(touched.members[index]))


@inlined
def _swap_types(
    resources: Resources, plan: SisrPlan, data: RouteData, first: int, second: int
) -> None:
    """Let two routes of one base swap vehicles, if that is cheaper."""
    one, other = data.trial[first], data.trial[second]
    same_base = resources.types[one.kind].base == resources.types[other.kind].base
    if other.kind == one.kind or not plan.sizes[second] or not same_base:
        return
    gain = 0.0
    for route, kind in ((first, other.kind), (second, one.kind)):
        summary = summary_of(plan, data, route)
        gain += evaluate(resources, data, data.trial[route].kind, summary)[0]
        gain -= evaluate(resources, data, kind, summary)[0]
    if gain > 0:
        one.kind, other.kind = other.kind, one.kind
