"""The times of a stretch of stops, in a form that joins to another in constant time.

A vehicle that would be late travels back in time to the closing, and pays for that "warp".

References
----------
T. Vidal, T. G. Crainic, M. Gendreau and C. Prins (2013). A hybrid genetic algorithm with adaptive
diversity management for a large class of vehicle routing problems with time-windows. Computers &
Operations Research 40(1), 475-489.
"""

# Indices are cast to NumPy's integers for Numba's sake, and mypy does not take those for ints.
# mypy: disable-error-code="arg-type"

from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ..plain.plan import Plan
from .ledger import Ledger
from .limits import Limits

HEAD, TAIL = range(2)


class Segment(NamedTuple):
    duration: int
    """From the first start of service to the last, at the least."""
    warp: int
    earliest: int
    latest: int
    """A first start between these two gives the least duration and warp."""


@inlined
def visit(limits: Limits, node: int) -> Segment:
    return Segment(0, 0, limits.opens[node], limits.closes[node])


@inlined
def join(first: Segment, step: int, second: Segment) -> Segment:
    shift = first.duration - first.warp + step
    wait = max(0, second.earliest - shift - first.latest)
    warp = max(0, first.earliest + shift - second.latest)
    return Segment(
        first.duration + step + wait + second.duration,
        first.warp + warp + second.warp,
        max(second.earliest - shift, first.earliest) - wait,
        min(second.latest - shift, first.latest) + warp,
    )


@inlined
def head(limits: Limits, plan: Plan, ledger: Ledger, route: int, position: int) -> Segment:
    """Return the stops up to a position. They are worked out only when someone asks."""
    known = ledger.known[route, HEAD]
    if position < known:
        return _read(ledger, route, HEAD, position)
    segment = _read(ledger, route, HEAD, known - 1)
    for index in range(known, position + 1):
        before, stop = plan.stops[route, index - 1], plan.stops[route, index]
        segment = join(segment, limits.steps[before, stop], visit(limits, stop))
        _write(ledger, route, HEAD, index, segment)
    ledger.known[route, HEAD] = position + 1
    return segment


@inlined
def tail(limits: Limits, plan: Plan, ledger: Ledger, route: int, position: int) -> Segment:
    """Return the stops from a position on."""
    known, end = ledger.known[route, TAIL], plan.sizes[route] + 1
    if end - position < known:
        return _read(ledger, route, TAIL, end - position)
    segment = _read(ledger, route, TAIL, known - 1)
    for index in range(known, end - position + 1):
        stop, after = plan.stops[route, end - index], plan.stops[route, end - index + 1]
        segment = join(visit(limits, stop), limits.steps[stop, after], segment)
        _write(ledger, route, TAIL, index, segment)
    ledger.known[route, TAIL] = end - position + 1
    return segment


@inlined
def warp_with(
    limits: Limits, plan: Plan, ledger: Ledger, customer: int, route: int, leg: int
) -> int:
    """Return the warp that two joins would give, but sooner. All segments must be up to date."""
    front = _read(ledger, route, HEAD, np.uint64(leg))
    back = _read(ledger, route, TAIL, np.uint64(plan.sizes[route] - leg))
    before, after = plan.stops[route, np.uint64(leg)], plan.stops[route, np.uint64(leg + 1)]
    arrival = front.earliest + front.duration - front.warp + limits.steps_to[customer, before]
    late = max(0, arrival - limits.closes[customer])
    onward = max(arrival - late, limits.opens[customer]) + limits.steps[customer, after]
    return front.warp + late + max(0, onward - back.latest) + back.warp


@inlined
def forget(limits: Limits, plan: Plan, ledger: Ledger, route: int) -> None:
    """Keep only the segments that hold the depot alone."""
    if len(limits.steps):
        for side in range(2):
            _write(ledger, route, side, 0, visit(limits, plan.stops[route, 0]))
            ledger.known[route, side] = 1


@inlined
def forget_across(plan: Plan, ledger: Ledger, route: int, leg: int) -> None:
    """Drop the segments that span a leg, which is about to get a new stop."""
    ledger.known[route, HEAD] = min(ledger.known[route, HEAD], leg + 1)
    ledger.known[route, TAIL] = min(ledger.known[route, TAIL], plan.sizes[route] + 1 - leg)


@inlined
def _read(ledger: Ledger, route: int, side: int, index: int) -> Segment:
    row = ledger.segments[route, side, index]
    return Segment(row[0], row[1], row[2], row[3])


@inlined
def _write(ledger: Ledger, route: int, side: int, index: int, segment: Segment) -> None:
    row = ledger.segments[route, side, index]
    row[0], row[1], row[2], row[3] = segment
