"""Duration segments: the times of consecutive nodes, which concatenate in constant time.

A late vehicle starts service at the closing time. The difference is the time warp.

References
----------
T. Vidal, T. G. Crainic, M. Gendreau and C. Prins (2013). A hybrid genetic algorithm with adaptive
diversity management for a large class of vehicle routing problems with time-windows. Computers &
Operations Research 40(1), 475-489.
"""

from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ..state import SisrPlan
from .route_data import Resources, RouteData

HEAD, TAIL = range(2)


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
    """Return the segment from the depot up to a position. Segments are computed lazily."""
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
def invalidate(resources: Resources, plan: SisrPlan, data: RouteData, route: int) -> None:
    """Keep only the segments that hold the depot alone."""
    if len(resources.steps):
        for side in range(2):
            _write(data, route, side, 0, visit(resources, plan.stops[route, 0]))
            data.known[route, side] = 1


@inlined
def invalidate_across(plan: SisrPlan, data: RouteData, route: int, leg: int) -> None:
    """Drop the segments that span a leg, which is about to get a new stop."""
    data.known[route, HEAD] = min(data.known[route, HEAD], leg + 1)
    data.known[route, TAIL] = min(data.known[route, TAIL], plan.sizes[route] + 1 - leg)


@inlined
def _read(data: RouteData, route: int, side: int, index: int) -> DurationSegment:
    row = data.segments[route, side, index]
    return DurationSegment(row[0], row[1], row[2], row[3])


@inlined
def _write(data: RouteData, route: int, side: int, index: int, segment: DurationSegment) -> None:
    row = data.segments[route, side, index]
    row[0], row[1], row[2], row[3] = segment
