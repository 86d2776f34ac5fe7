"""What is wrong with one route when a vehicle of one type drives it."""

import math
from collections.abc import Iterator
from itertools import pairwise

from .decimals import excess
from .instance import Instance
from .rules import Rule
from .schedule import schedule
from .text import count

CLOSED_ROAD = "but that road is closed."
BARELY = " It misses only in the last digits."


def load_of(instance: Instance, route: list[int]) -> float:
    return float(f"{math.fsum(instance.demands[route]):.15g}")


def legs_of(instance: Instance, route: list[int], vehicle_type: int) -> list[float]:
    """Return the distances along a route. A closed road is a fault, and adds nothing."""
    depot = instance.vehicle_types[vehicle_type].depot
    legs = instance.between([depot, *route], [*route, depot]).tolist()
    return [leg for leg in legs if leg < math.inf]


def route_faults(instance: Instance, route: list[int], vehicle_type: int) -> Iterator[str]:
    """Yield the end of a sentence that begins "Route 3" for each rule that the route breaks."""
    vehicle = instance.vehicle_types[vehicle_type]
    if over := excess(instance.demands[route].tolist(), vehicle.capacity):
        load, limit = _apart(load_of(instance, route), vehicle.capacity)
        yield f"carries {load}, over the capacity of {limit}.{_barely(over, vehicle.capacity)}"
    if instance.has_closed_roads:
        for tail, head in pairwise([vehicle.depot, *route, vehicle.depot]):
            if instance.distances[tail, head] == math.inf:
                yield f"goes from {instance.label(tail)} to {instance.label(head)}, {CLOSED_ROAD}"
    if vehicle.max_stops is not None and len(route) > vehicle.max_stops:
        yield f"has {count(len(route), 'stop')}, over the limit of {vehicle.max_stops:,}."
    if vehicle.max_distance is not None:
        legs = legs_of(instance, route, vehicle_type)
        if over := excess(legs, vehicle.max_distance):
            length, limit = _apart(math.fsum(legs), vehicle.max_distance)
            barely = _barely(over, vehicle.max_distance)
            yield f"covers {length}, over the limit of {limit} on distance.{barely}"
    if instance.rules & {Rule.WINDOWS, Rule.DURATION}:
        yield from _time_faults(instance, route, vehicle_type)


def _time_faults(instance: Instance, route: list[int], vehicle_type: int) -> Iterator[str]:
    timing, times = instance.timing, schedule(instance, route, vehicle_type)
    assert timing is not None
    for visit in times.visits:
        if visit.late:
            place, late = instance.label(visit.node), timing.span(visit.late)
            # To the minute, a small delay would not show.
            arrives, closes = (
                timing.moment(time, seconds=visit.late < 1)
                for time in (visit.start, timing.closes[visit.node])
            )
            closes += f".{_barely(visit.late, visit.start)}"
            if visit.node >= instance.depots:
                yield f"reaches {place} at {arrives}, {late} late: it closes at {closes}"
            elif instance.open_routes:
                yield f"ends at {arrives}, {late} late: its depot, {place}, closes at {closes}"
            else:
                yield f"is back at {place} at {arrives}, {late} late: it closes at {closes}"
    if times.overtime:
        limit = instance.vehicle_types[vehicle_type].max_duration or 0
        yield (
            f"takes {timing.span(times.duration)}, {timing.span(times.overtime)} "
            f"over the limit of {timing.span(limit)} on duration."
        ) + _barely(times.overtime, times.visits[-1].arrival)


def _apart(total: float, limit: float) -> tuple[str, str]:
    """Write two numbers with enough digits to tell them apart."""
    digits = 12 if f"{total:.12g}" != f"{limit:.12g}" else 16
    return f"{total:.{digits}g}", f"{limit:.{digits}g}"


def _barely(over: float, size: float) -> str:
    """Mark a fault that the digits which solvers drop can hide from them."""
    return BARELY if over < 1e-10 * size else ""
