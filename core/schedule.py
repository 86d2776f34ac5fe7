"""A route as it is driven: by which vehicle, from which depot, and at what times."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from .decimals import UNROUNDED, at_least, at_most
from .instance import Instance
from .vehicles import VehicleType

Routes = list[list[int]]
"""A plan: each route's customers by index, in visiting order, with the depot left out."""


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


class Itinerary(NamedTuple):
    """A route with its vehicle: what every output lists or draws."""

    instance: Instance
    stops: list[int]
    vehicle_type: int

    @property
    def vehicle(self) -> VehicleType:
        return self.instance.vehicle_types[self.vehicle_type]

    @property
    def type_name(self) -> str:
        return type_names(self.instance)[self.vehicle_type]

    @property
    def driver(self) -> str:
        """Such as "van from North", or nothing where all vehicles are alike and nameless."""
        return self.instance.vehicle_label(self.vehicle_type) * names_vehicles(self.instance)

    @property
    def nodes(self) -> list[int]:
        """The depot, the stops and, unless routes are open, the depot at the end."""
        vehicle = self.vehicle
        return [vehicle.depot, *self.stops, *[vehicle.end] * (not self.instance.open_routes)]

    @property
    def aboard(self) -> list[list[float]]:
        """For each load, what the vehicle carries on leaving the depot and each stop."""
        return [load.aboard(self.stops) for load in self.instance.loads]

    @property
    def visits(self) -> list[Visit]:
        """The times at each of the `nodes`, if the instance has times."""
        if self.instance.timing is None:
            return []
        return schedule(self.instance, self.stops, self.vehicle_type).visits[: len(self.nodes)]


def itineraries(instance: Instance, routes: Routes, types: Sequence[int] | None) -> list[Itinerary]:
    """Pair checked routes with their types, which are None where there is only one."""
    pairs = zip(routes, types or [0] * len(routes), strict=True)
    return [Itinerary(instance, route, kind) for route, kind in pairs]


def names_vehicles(instance: Instance) -> bool:
    """Whether outputs say who drives each route."""
    first, *others = instance.vehicle_types
    return bool(others or first.name or instance.depots > 1)


def type_names(instance: Instance) -> list[str]:
    """Return a name for each vehicle type, which no other at its depot has."""
    types = instance.vehicle_types
    names = [vehicle.name or f"type {place}" for place, vehicle in enumerate(types, start=1)]
    keys = [(name, vehicle.depot) for name, vehicle in zip(names, types, strict=True)]
    repeats = Counter(keys)
    return [
        key[0] if repeats[key] == 1 else f"{key[0]} #{place}"
        for place, key in enumerate(keys, start=1)
    ]


def schedule(instance: Instance, route: Sequence[int], vehicle_type: int = 0) -> Schedule:
    """Return the earliest of the shortest schedules, worked out in exact decimals."""
    timing, vehicle = instance.timing, instance.vehicle_types[vehicle_type]
    assert timing is not None
    nodes = [vehicle.depot, *route, vehicle.end]
    travel = instance.travel_times(nodes[:-1], nodes[1:])
    travel[travel == math.inf] = 0  # A closed road is a fault of its own.
    earliest, latest = timing.opens[nodes], timing.closes[nodes]
    earliest[0] = max(earliest[0], vehicle.shift_start)
    latest[-1] = min(latest[-1], vehicle.shift_end or math.inf)
    legs, opens, service = (
        list(map(at_least, times.tolist())) for times in (travel, earliest, timing.service[nodes])
    )
    *closes, longest = map(at_most, [*latest.tolist(), vehicle.max_duration or math.inf])
    service[-1] = waited = zero = Decimal(0)

    def arrivals_from(time: Decimal) -> list[Decimal]:
        arrivals = [time]
        for position, leg in enumerate(legs):
            arrivals.append(max(arrivals[-1], opens[position]) + service[position] + leg)
        return arrivals

    with localcontext(UNROUNDED):
        # A later departure uses up the waiting, until some stop would be late (Savelsbergh 1992).
        slack = Decimal("inf")
        for arrival, opening, closing in zip(arrivals_from(opens[0]), opens, closes, strict=True):
            waited += max(zero, opening - arrival)
            slack = min(slack, waited + closing - max(arrival, opening))
        arrivals = arrivals_from(opens[0] + max(zero, min(waited, slack)))
        visits = []
        for position, node in enumerate(nodes):
            start = max(arrivals[position], opens[position])
            times = arrivals[position], start, start + service[position], start - closes[position]
            visits.append(Visit(node, *(float(max(zero, time)) for time in times)))
        duration = max(arrivals[-1], opens[-1]) - arrivals[0]
        return Schedule(visits, float(duration), float(max(zero, duration - longest)))
