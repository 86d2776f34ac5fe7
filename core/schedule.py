"""The times of one route, with its departure put off as far as that shortens it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .instance import Instance


class Visit(NamedTuple):
    node: int
    arrival: float
    start: float
    """Of service: the arrival, or the opening time if that is later."""
    departure: float
    late: float
    """How long after the closing time service starts, or 0."""

    @property
    def wait(self) -> float:
        return self.start - self.arrival


class Schedule(NamedTuple):
    visits: list[Visit]
    """The depot, each customer, and the depot again."""
    duration: float
    overtime: float
    """By how much the duration exceeds the vehicle's limit, or 0."""


def schedule(instance: Instance, route: Sequence[int], vehicle_type: int = 0) -> Schedule:
    """Return the earliest of the shortest schedules. It is worked out in whole ticks."""
    timing, ticks = instance.timing, instance.time_ticks
    assert timing is not None
    vehicle = instance.vehicle_types[vehicle_type]
    nodes = [vehicle.depot, *route, vehicle.depot]
    travel = instance.travel_times(nodes[:-1], nodes[1:])
    travel[travel == math.inf] = 0  # A closed road is a fault of its own.
    legs, opens, service = (
        [int(time) for time in ticks.floats(times)]
        for times in (travel, timing.opens[nodes], timing.service[nodes])
    )
    service[-1] = 0
    *closes, longest = (
        int(time) if time < math.inf else time
        for time in ticks.floats([*timing.closes[nodes], vehicle.max_duration or math.inf])
    )

    def arrivals_from(time: int) -> list[int]:
        arrivals = [time]
        for position, leg in enumerate(legs):
            arrivals.append(max(arrivals[-1], opens[position]) + service[position] + leg)
        return arrivals

    # A later departure uses up the waiting, until some stop would be late (Savelsbergh 1992).
    waited, slack = 0, math.inf
    for arrival, opening, closing in zip(arrivals_from(opens[0]), opens, closes, strict=True):
        waited += max(0, opening - arrival)
        slack = min(slack, waited + closing - max(arrival, opening))
    arrivals = arrivals_from(opens[0] + int(max(0, min(waited, slack))))

    per_unit, visits = 10**ticks.digits, []
    for position, node in enumerate(nodes):
        start = max(arrivals[position], opens[position])
        times = arrivals[position], start, start + service[position], start - closes[position]
        visits.append(Visit(node, *(max(0, time) / per_unit for time in times)))
    duration = arrivals[-1] - arrivals[0]
    return Schedule(visits, duration / per_unit, max(0, duration - longest) / per_unit)
