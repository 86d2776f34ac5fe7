"""Too few vehicles for the loads, the stops, the hours, or customers that cannot share a route."""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..instance import Instance
from ..rules import ROUTE_RULES, Rule, named
from ..text import count, listing
from .packing import search_packing
from .shortest_paths import MOST_CUSTOMERS, DepotTrips, ShortestPaths

PACKING_STEPS = 20_000
"""This runs before every solve, so its search is kept short."""


def too_few_vehicles(paths: ShortestPaths) -> str | None:
    instance = paths.instance
    return (
        _fewer_than_the_rule(instance)
        or _too_little_room(instance)
        or _too_few_stops(instance)
        or _too_few_hours(paths)
        or _clashing_stops(paths)
    )


def _best_fleet(instance: Instance, merits: Floats | Ints) -> Ints:
    """Return the type of each vehicle that a plan could use at most, the best ones first."""
    counts = np.minimum(instance.of_each_type("count"), instance.customers).astype(int)
    order = np.argsort(-merits, kind="stable")
    return np.repeat(order, counts[order])[: instance.route_range[1]]


def _fewer_than_the_rule(instance: Instance) -> str | None:
    vehicles = instance.of_each_type("count").sum()
    if instance.fleet.route_range(instance.customers)[0] <= vehicles:
        return None
    return (
        f"The fleet rule is {instance.fleet}, but the types have only "
        f"{count(int(vehicles), 'vehicle')} in all."
    )


def _too_little_room(instance: Instance) -> str | None:
    """The demands that the smaller types cannot carry must fit into the larger ones."""
    demands, rooms = instance.load_units.demands, instance.whole_capacities
    capacities = instance.of_each_type("capacity")
    fleet = _best_fleet(instance, capacities)
    for smaller in (-1, *np.unique(rooms)[:-1]):
        heavy = instance.depots + np.flatnonzero(demands[instance.depots :] > smaller)
        able, sizes = fleet[rooms[fleet] > smaller], demands[heavy].tolist()
        if (rooms[able] == rooms.max()).sum() >= len(heavy):
            continue
        needed, carried = math.fsum(instance.demands[heavy]), math.fsum(capacities[able])
        if sum(sizes) > sum(rooms[able].tolist()) and needed > carried:
            trouble = f"can carry only {carried:.12g}"
        elif search_packing(sizes, rooms.max(), len(able), PACKING_STEPS).impossible:
            trouble = "cannot share that out, since no customer's demand may be split"
        else:
            continue
        vehicles = count(len(able), "vehicle")
        if smaller < 0:
            return f"The total demand is {needed:.12g}, but the {vehicles} {trouble}."
        return (
            f"Customers {listing([instance.label(node) for node in heavy.tolist()], 6)} each need "
            f"more than {capacities[rooms <= smaller].max():.12g}, and {needed:.12g} in all, but "
            f"the {vehicles} large enough {trouble}."
        )
    return None


def _too_few_stops(instance: Instance) -> str | None:
    limits = instance.of_each_type("max_stops")
    fleet = _best_fleet(instance, limits)
    if (stops := limits[fleet].sum()) >= instance.customers:
        return None
    return (
        f"There are {count(instance.customers, 'customer')}, but with the limit on stops "
        f"{count(len(fleet), 'vehicle')} can serve only {int(stops):,}."
    )


def _too_few_hours(paths: ShortestPaths) -> str | None:
    """Each customer takes its service and at least the quickest road away from it."""
    instance, timing = paths.instance, paths.timing
    homes = instance.of_each_type("depot").astype(int)
    shifts = np.minimum(paths.max_time, (paths.closes - paths.opens)[homes])
    fleet = _best_fleet(instance, shifts)
    if timing is None or len(fleet) == instance.customers or instance.customers > MOST_CUSTOMERS:
        return None
    onward = paths.times.min(axis=1, where=~np.eye(instance.customers, dtype=bool), initial=np.inf)
    home = np.min([paths.trips(depot, shortest=False).time_home for depot in set(homes)], axis=0)
    needed, available = math.fsum(np.minimum(onward, home)), math.fsum(shifts[fleet])
    if not available < needed < np.inf:
        return None
    tick = float(instance.time_ticks.unit)
    return (
        f"Service and travel take at least {timing.span(needed * tick)} in all, but "
        f"{count(len(fleet), 'vehicle')} can work for only {timing.span(available * tick)}."
    )


def _clashing_stops(paths: ShortestPaths) -> str | None:
    instance, vehicles = paths.instance, paths.instance.route_range[1]
    rules = instance.rules & ROUTE_RULES - {Rule.STOPS}
    if not rules or not vehicles < instance.customers <= MOST_CUSTOMERS:
        return None
    suspects = _clique(_clashes(paths, np.arange(instance.customers), False), vehicles + 1)
    if not len(suspects):
        return None
    suspects = suspects[: 2 * vehicles + 2]
    proven = np.sort(suspects[_clique(_clashes(paths, suspects, True), vehicles + 1)])
    if not len(proven):
        return None
    stops = listing([instance.label(node) for node in paths.customers[proven].tolist()], 8)
    return (
        f"No two of the customers {stops} can share a route, given the capacity and "
        f"{named(rules)}. That takes {len(proven):,} vehicles, but only {vehicles:,} may go."
    )


def _clashes(paths: ShortestPaths, stops: Ints, shortest: bool) -> Bools:
    """Say which two customers fit on no route, even with the best of every type and depot."""
    instance, nodes = paths.instance, paths.customers[stops]
    by_depot = {each.depot: paths.trips(each.depot, shortest) for each in instance.vehicle_types}
    best = DepotTrips(*np.min(list(by_depot.values()), axis=0)[:, stops])
    times, lengths = paths.shortest_among(stops) if shortest else (paths.times, paths.lengths)
    opens, closes = paths.opens[nodes], paths.closes[nodes]
    arrival = best.start[:, None] + times
    # Whether the column's customer can come after the row's.
    follows = (arrival <= closes) & (arrival + best.time_home <= paths.closes[[*by_depot]].max())
    if (longest := paths.max_time.max()) < np.inf:
        apart = np.maximum(times, opens - closes[:, None])
        follows &= best.time_out[:, None] + apart + best.time_home <= longest
    if (furthest := paths.max_length.max()) < np.inf:
        follows &= best.length_out[:, None] + lengths + best.length_home <= furthest
    demands, room = instance.load_units.demands[nodes], instance.load_units.capacity
    clashes = ~(follows | follows.T) | (demands[:, None] + demands > room)
    np.fill_diagonal(clashes, False)
    return clashes


def _clique(clashes: Bools, wanted: int) -> Ints:
    """Greedily find at least so many customers that all clash, or return none."""
    chosen: list[int] = []
    left = np.arange(len(clashes))
    while len(left) and len(chosen) + len(left) >= wanted:
        pick = clashes.sum(axis=1).argmax()
        chosen.append(left[pick])
        keep = clashes[pick]
        left, clashes = left[keep], clashes[keep][:, keep]
    return np.array(chosen if len(chosen) >= wanted else [], dtype=np.int64)
