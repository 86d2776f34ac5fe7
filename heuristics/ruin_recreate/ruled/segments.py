"""Segments: the times or loads of consecutive nodes, which concatenate in constant time.

A late vehicle starts service at the closing time. The difference is the time warp.

References
----------
T. Vidal, T. G. Crainic, M. Gendreau and C. Prins (2013). A hybrid genetic algorithm with adaptive
diversity management for a large class of vehicle routing problems with time-windows. Computers &
Operations Research 40(1), 475-489.

The same authors (2014). A unified solution framework for multi-attribute vehicle routing problems.
European Journal of Operational Research 234(3), 658-673.
"""

from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ..state import SisrPlan
from .resources import Resources
from .route_data import RouteData

HEAD, TAIL, LOADS = range(3)


class DurationSegment(NamedTuple):
    duration: int
    """From the first start of service to the last, at the least."""
    warp: int
    earliest: int
    latest: int
    """A first start between these two gives the least duration and warp."""


@inlined
def visit(resources: Resources, node: int) -> DurationSegment:
    return DurationSegment(0, 0, resources.opens[node], resources.closes[node])


@inlined
def terminal(resources: Resources, kind: int, side: int) -> DurationSegment:
    """Return the departure (`HEAD`) or the return of a vehicle type, within its hours."""
    vehicle = resources.types[kind]
    opens = vehicle.earliest if side == HEAD else resources.opens[vehicle.end]
    closes = resources.closes[vehicle.depot] if side == HEAD else vehicle.latest
    return DurationSegment(0, max(0, opens - closes), min(opens, closes), closes)


@inlined
def join(first: DurationSegment, step: int, second: DurationSegment) -> DurationSegment:
    shift = first.duration - first.warp + step
    wait = max(0, second.earliest - shift - first.latest)
    warp = max(0, first.earliest + shift - second.latest)
    return DurationSegment(
        first.duration + step + wait + second.duration,
        first.warp + warp + second.warp,
        max(second.earliest - shift, first.earliest) - wait,
        min(second.latest - shift, first.latest) + warp,
    )


@inlined
def head(
    resources: Resources, plan: SisrPlan, data: RouteData, route: int, position: int
) -> DurationSegment:
    """Return the segment from the depot up to a customer's position, computing it if need be."""
    known = data.known[route, HEAD]
    if position < known:
        return _read(data, route, HEAD, position)
    segment = _read(data, route, HEAD, known - 1)
    for index in range(known, position + 1):
        before, stop = plan.stops[route, index - 1], plan.stops[route, index]
        segment = join(segment, resources.steps[before, stop], visit(resources, stop))
        _write(data, route, HEAD, index, segment)
    data.known[route, HEAD] = position + 1
    return segment


@inlined
def tail(
    resources: Resources, plan: SisrPlan, data: RouteData, route: int, position: int
) -> DurationSegment:
    """Return the segment from a position to the depot."""
    known, end = data.known[route, TAIL], plan.sizes[route] + 1
    if end - position < known:
        return _read(data, route, TAIL, end - position)
    segment = _read(data, route, TAIL, known - 1)
    for index in range(known, end - position + 1):
        stop, after = plan.stops[route, end - index], plan.stops[route, end - index + 1]
        segment = join(visit(resources, stop), resources.steps[stop, after], segment)
        _write(data, route, TAIL, index, segment)
    data.known[route, TAIL] = end - position + 1
    return segment


@inlined
def legs_in_time(
    resources: Resources, plan: SisrPlan, data: RouteData, customer: int, route: int, most: float
) -> tuple[int, int]:
    """Return the range of legs that a customer's window misses by at most so much, travel aside.

    All of the route's segments are then up to date.
    """
    first, end = 0, plan.sizes[route] + 1
    head(resources, plan, data, route, end - 1)
    tail(resources, plan, data, route, 1)
    soonest, last = resources.opens[customer] - most, resources.closes[customer] + most
    while first < end and _read(data, route, TAIL, np.uint64(end - 1 - first)).latest < soonest:
        first += 1
    for leg in range(first, end):
        front = _read(data, route, HEAD, np.uint64(leg))
        if front.earliest + front.duration - front.warp > last:
            return first, leg
    return first, end


@inlined
def warp_with(
    resources: Resources, plan: SisrPlan, data: RouteData, customer: int, route: int, leg: int
) -> int:
    """Return the warp that two joins would give, but sooner. All segments must be up to date."""
    front = _read(data, route, HEAD, np.uint64(leg))
    back = _read(data, route, TAIL, np.uint64(plan.sizes[route] - leg))
    before, after = plan.stops[route, np.uint64(leg)], plan.stops[route, np.uint64(leg + 1)]
    arrival = front.earliest + front.duration - front.warp + resources.steps_to[customer, before]
    late = max(0, arrival - resources.closes[customer])
    onward = max(arrival - late, resources.opens[customer]) + resources.steps[customer, after]
    return front.warp + late + max(0, onward - back.latest) + back.warp


@inlined
def invalidate(resources: Resources, data: RouteData, route: int) -> None:
    """Keep only the segments that hold a depot alone."""
    data.known[route, LOADS] = False
    if len(resources.steps):
        for side in range(2):
            _write(data, route, side, 0, terminal(resources, data.trial[route].kind, side))
            data.known[route, side] = 1


@inlined
def invalidate_across(plan: SisrPlan, data: RouteData, route: int, leg: int) -> None:
    """Drop the segments that span a leg, which is about to get a new stop."""
    data.known[route, HEAD] = min(data.known[route, HEAD], leg + 1)
    data.known[route, TAIL] = min(data.known[route, TAIL], plan.sizes[route] + 1 - leg)
    data.known[route, LOADS] = False


@inlined
def _read(data: RouteData, route: int, side: int, index: int) -> DurationSegment:
    row = data.segments[route, side, index]
    return DurationSegment(row[0], row[1], row[2], row[3])


@inlined
def _write(data: RouteData, route: int, side: int, index: int, segment: DurationSegment) -> None:
    row = data.segments[route, side, index]
    row[0], row[1], row[2], row[3] = segment


class LoadSegment(NamedTuple):
    delivery: int
    pickup: int
    peak: int
    """The most that is aboard, of these stops' own loads."""


@inlined
def load_visit(resources: Resources, load: int, node: int) -> LoadSegment:
    delivery, pickup = resources.coupled[load, node, 0], resources.coupled[load, node, 1]
    return LoadSegment(delivery, pickup, max(delivery, pickup))


@inlined
def join_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    peak = max(first.peak + second.delivery, first.pickup + second.peak)
    return LoadSegment(first.delivery + second.delivery, first.pickup + second.pickup, peak)


@inlined
def update_load_segments(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> None:
    if data.known[route, LOADS]:
        return
    data.known[route, LOADS], size = True, plan.sizes[route]
    for load in range(len(resources.coupled)):
        front = back = LoadSegment(0, 0, 0)
        for step in range(size + 1):
            front = join_loads(front, load_visit(resources, load, plan.stops[route, step]))
            back = join_loads(load_visit(resources, load, plan.stops[route, size + 1 - step]), back)
            for part in range(3):
                data.load_segments[route, load, HEAD, step, part] = front[part]
                data.load_segments[route, load, TAIL, size - step, part] = back[part]


@inlined
def peak_with(data: RouteData, route: int, load: int, leg: int, stop: LoadSegment) -> int:
    """Return a route's peak with one more stop on a leg. Its load segments must be up to date."""
    sides = data.load_segments[route, load]
    front = LoadSegment(sides[HEAD, leg, 0], sides[HEAD, leg, 1], sides[HEAD, leg, 2])
    back = LoadSegment(sides[TAIL, leg, 0], sides[TAIL, leg, 1], sides[TAIL, leg, 2])
    return join_loads(join_loads(front, stop), back).peak
