"""What is wrong with one route when a vehicle of one type drives it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from .decimals import excess
from .instance import Instance
from .rules import TIME_RULES
from .schedule import schedule
from .text import count, listing, number

CLOSED_ROAD = "but that road is closed."
BARELY = " It misses only in the last digits."
_MISSES = {"time": "late", "distance": "too long", "load": "overloaded", "duration": "over time"}


class Overrun(str):
    """The sentence for a limit that is exceeded, with the limit's kind and the amount."""

    kind: str
    amount: float


def _overrun(kind: str, amount: float, sentence: str) -> Overrun:
    fault = Overrun(sentence)
    fault.kind, fault.amount = kind, amount
    return fault


def worst_misses(
    instance: Instance, routes: list[list[int]], vehicle_types: Iterable[int] | None
) -> dict[str, float]:
    """Return the most by which any route exceeds ``load``, ``distance``, ``time``, ``duration``."""
    worst: dict[str, float] = {}
    for route, kind in zip(routes, vehicle_types or [0] * len(routes), strict=True):
        for fault in route_faults(instance, route, kind):
            if isinstance(fault, Overrun):
                worst[fault.kind] = max(worst.get(fault.kind, 0), fault.amount)
    return worst


def misses_text(plans: Iterable[Mapping[str, float]]) -> str:
    """Return "2 late by up to 0.0009", and so on for each kind among some plans' misses."""
    plans, phrases = list(plans), []
    for kind, words in _MISSES.items():
        if amounts := [plan[kind] for plan in plans if kind in plan]:
            most = "up to " * bool(amounts[1:]) + number(float(f"{max(amounts):.3g}"))
            phrases.append(f"{len(amounts):,} {words} by {most}")
    return listing(phrases)


def load_of(instance: Instance, route: list[int]) -> float:
    return float(f"{math.fsum(instance.demands[route]):.15g}")


def legs_of(instance: Instance, route: list[int], vehicle_type: int) -> list[float]:
    """Return the distances along a route. A closed road is a fault, and adds nothing."""
    vehicle = instance.vehicle_types[vehicle_type]
    legs = instance.between([vehicle.depot, *route], [*route, vehicle.end]).tolist()
    return [leg for leg in legs if leg < math.inf]


def route_faults(instance: Instance, route: list[int], vehicle_type: int) -> Iterator[str]:
    """Yield the end of a sentence that begins "Route 3" for each rule that the route breaks."""
    vehicle = instance.vehicle_types[vehicle_type]
    for place, room in enumerate(vehicle.capacities):
        yield from _load_faults(instance, route, place, room)
    if instance.deliveries_first:
        yield from _order_faults(instance, route)
    for stop in route if instance.needs else ():
        if instance.needs and (lacking := sorted({*instance.needs[stop]} - {*vehicle.skills})):
            yield f"serves {instance.label(stop)}, which needs {listing(lacking)}."
    if instance.has_closed_roads:
        for tail, head in pairwise([vehicle.depot, *route, vehicle.end]):
            if instance.distances[tail, head] == math.inf:
                yield f"goes from {instance.label(tail)} to {instance.label(head)}, {CLOSED_ROAD}"
    if vehicle.max_stops is not None and len(route) > vehicle.max_stops:
        yield f"has {count(len(route), 'stop')}, over the limit of {vehicle.max_stops:,}."
    if vehicle.max_distance is not None:
        legs = legs_of(instance, route, vehicle_type)
        if over := excess(legs, vehicle.max_distance):
            length, limit = _apart(math.fsum(legs), vehicle.max_distance)
            barely = _barely(over, vehicle.max_distance)
            words = f"covers {length}, over the limit of {limit} on distance.{barely}"
            yield _overrun("distance", over, words)
    if instance.rules & TIME_RULES:
        yield from _time_faults(instance, route, vehicle_type)


def _load_faults(instance: Instance, route: list[int], which: int, room: float) -> Iterator[str]:
    """Name the first place where the vehicle is too full. Without pickups that is the depot."""
    load, unit = instance.loads[which], instance.load_label(which)
    aboard = [] if instance.pickups is None else load.aboard(route)[1:]
    suspects = [served for served, amount in enumerate(aboard, 1) if amount > room * (1 - 1e-9)]
    for served in (0, *suspects):
        parts = load.parts_aboard(route, served)
        if over := excess(parts, room):
            total, limit = _apart(math.fsum(parts), room)
            place = f" after {instance.label(route[served - 1])}" if served else ""
            barely = _barely(over, room)
            words = f"carries {total}{unit}{place}, over the capacity of {limit}.{barely}"
            yield _overrun("load", max(over, max(aboard, default=0) - room), words)
            return


def _order_faults(instance: Instance, route: list[int]) -> Iterator[str]:
    delivers, picks = (nodes[route] for nodes in instance.directions)
    if instance.deliveries_first == "classical" and not delivers.any():
        yield "has pickups alone."
    first = int(picks.argmax()) if picks.any() else len(route)
    if late := [route[place] for place in range(first + 1, len(route)) if delivers[place]]:
        yield (
            f"delivers to {instance.label(late[0])} "
            f"after the pickup at {instance.label(route[first])}."
        )


def _time_faults(instance: Instance, route: list[int], vehicle_type: int) -> Iterator[str]:
    timing, times = instance.timing, schedule(instance, route, vehicle_type)
    assert timing is not None
    vehicle = instance.vehicle_types[vehicle_type]
    for position, visit in enumerate(times.visits):
        if visit.late:
            place, late = instance.label(visit.node), timing.span(visit.late)
            shift_end = vehicle.shift_end or math.inf
            by_shift = position > len(route) and shift_end < timing.closes[visit.node]
            # To the minute, a small delay would not show.
            arrives, closes = (
                timing.moment(time, seconds=visit.late < 1)
                for time in (visit.start, shift_end if by_shift else timing.closes[visit.node])
            )
            closes += f".{_barely(visit.late, visit.start)}"
            if by_shift:
                words = f"ends at {arrives}, {late} late: the shift ends at {closes}"
            elif position == 0:
                words = f"cannot leave {place} before {arrives}, {late} late: it closes at {closes}"
            elif visit.node >= instance.depots:
                words = f"reaches {place} at {arrives}, {late} late: it closes at {closes}"
            elif instance.open_routes:
                words = f"ends at {arrives}, {late} late: its depot, {place}, closes at {closes}"
            else:
                words = f"is back at {place} at {arrives}, {late} late: it closes at {closes}"
            yield _overrun("time", visit.late, words)
    if times.overtime:
        limit = vehicle.max_duration or 0
        words = (
            f"takes {timing.span(times.duration)}, {timing.span(times.overtime)} "
            f"over the limit of {timing.span(limit)} on duration."
        ) + _barely(times.overtime, times.visits[-1].arrival)
        yield _overrun("duration", times.overtime, words)


def _apart(total: float, limit: float) -> tuple[str, str]:
    """Write two numbers with enough digits to tell them apart."""
    digits = 12 if f"{total:.12g}" != f"{limit:.12g}" else 16
    return f"{total:.{digits}g}", f"{limit:.{digits}g}"


def _barely(over: float, size: float) -> str:
    """Mark a fault that the digits which solvers drop can hide from them."""
    return BARELY if over < 1e-10 * size else ""
