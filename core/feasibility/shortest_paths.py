"""The least time and distance that it takes to get to a customer, on to another, and home.

Without the triangle inequality a detour may beat the direct road, so only the shortest ways prove
anything. They cost more to find, and are only looked for where the direct roads raise a suspicion.
All values are in the solvers' whole ticks. Arrays have an entry for each customer, and no depot.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..instance import Instance
from ..rules import TIME_RULES

MOST_CUSTOMERS = 2_000
"""Beyond this many, the matrices take too long for a check that precedes every solve."""


class DepotTrips(NamedTuple):
    """From a vehicle type's depot to each customer, and on to where its routes end."""

    start: Floats
    """The earliest start of service."""
    time_out: Floats
    time_home: Floats
    """The customer's own service included."""
    length_out: Floats
    length_home: Floats


class ShortestPaths:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.customers = np.arange(instance.depots, instance.size)
        timed = instance.rules & TIME_RULES
        self.timing = instance.timing if timed else None
        self.opens, self.closes = np.zeros(instance.size), np.full(instance.size, np.inf)
        """These two have an entry for each node."""
        self.required = instance.required[self.customers]
        starts, ends = map(instance.of_each_type, ("shift_start", "shift_end"))
        self.max_time = instance.of_each_type("max_duration")
        self.max_length = instance.length_ticks.ceilings(instance.of_each_type("max_distance"))
        if self.timing:
            ticks = instance.time_ticks
            self.opens = ticks.floats(self.timing.opens)
            self.closes, self.max_time = map(ticks.ceilings, (self.timing.closes, self.max_time))
            starts, ends = ticks.floats(starts), ticks.ceilings(ends)
        self.earliest = np.maximum(starts, self.opens[instance.of_each_type("depot").astype(int)])
        self.latest = np.minimum(ends, self.closes[instance.of_each_type("end").astype(int)])
        """These two are each type's first departure and last return."""
        self._trips: dict[tuple[int, int, float, bool], DepotTrips] = {}

    def _length(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        return self.instance.length_ticks.floats(self.instance.between(tails, heads))

    def _time(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """Service at the tail and then travel. A closed road takes for ever."""
        instance, time = self.instance, np.zeros(np.broadcast(tails, heads).shape)
        if self.timing:
            time += instance.time_ticks.floats(instance.travel_times(tails, heads))
            time += instance.time_ticks.floats(self.timing.service[np.asarray(tails)])
        if instance.has_closed_roads:
            time[instance.between(tails, heads) == np.inf] = np.inf
        return time

    @cached_property
    def times(self) -> Floats:
        """The direct roads between customers."""
        return self._time(self.customers[:, None], self.customers)

    @cached_property
    def lengths(self) -> Floats:
        return self._length(self.customers[:, None], self.customers)

    def trips(self, kind: int, shortest: bool) -> DepotTrips:
        """Return a vehicle type's trips by the direct roads, or by the shortest paths."""
        vehicle = self.instance.vehicle_types[kind]
        key = vehicle.depot, vehicle.end, self.earliest[kind], shortest
        if key not in self._trips:
            self._trips[key] = self._find_trips(*key)
        return self._trips[key]

    def best_trips(self, shortest: bool) -> DepotTrips:
        """Return the least of each value over all vehicle types."""
        kinds = range(len(self.instance.vehicle_types))
        distinct = {id(trips): trips for trips in (self.trips(kind, shortest) for kind in kinds)}
        return DepotTrips(*np.min(list(distinct.values()), axis=0))

    def _find_trips(self, depot: int, end: int, earliest: float, shortest: bool) -> DepotTrips:
        stops = self.customers
        opens, closes = self.opens[stops], self.closes[stops]
        out, home = self._time(depot, stops), self._time(stops, end)
        there, back = self._length(depot, stops), self._length(stops, end)
        start = np.maximum(earliest + out, opens)
        if not shortest:
            return DepotTrips(start, out, home, there, back)
        return DepotTrips(
            _improved(start, self.times, opens, closes),
            _improved(out, self.times),
            _improved(home, self.times.T),
            _improved(there, self.lengths),
            _improved(back, self.lengths.T),
        )

    def shortest_among(self, chosen: Ints) -> tuple[Floats, Floats]:
        """Return the least times and lengths between some customers, by way of any."""
        times, lengths = (
            np.array([_improved(legs[stop], legs)[chosen] for stop in chosen])
            for legs in (self.times, self.lengths)
        )
        return times, lengths


def _improved(
    direct: Floats, legs: Floats, opens: Floats | float = 0, closes: Floats | float = np.inf
) -> Floats:
    """Lower each value by going through customers that are still open (Bellman and Ford)."""
    best, changed = direct, np.ones(len(direct), dtype=bool)
    while (through := changed & (best <= closes) & (best < np.inf)).any():
        detour = np.maximum((best[through, None] + legs[through]).min(axis=0), opens)
        best, changed = np.minimum(best, detour), detour < best
    return best
