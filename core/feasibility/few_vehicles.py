"""Too few vehicles for the loads, the stops, the hours, or customers that cannot share a route."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..instance import Instance
from ..rules import TIME_RULES, Rule, named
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
    for place, (load, whole) in enumerate(zip(instance.loads, instance.whole_loads, strict=True)):
        for word, part in (("demand", "deliveries"), ("pickup", "pickups")):
            given = _Amounts(word, instance.load_label(place), getattr(load, part), load.capacities)
            if reason := _cannot_carry(instance, given, getattr(whole, part), whole.capacities):
                return reason
    return None


class _Amounts(NamedTuple):
    word: str
    unit: str
    amounts: Floats
    capacities: Floats


def _cannot_carry(instance: Instance, given: _Amounts, demands: Ints, rooms: Ints) -> str | None:
    """The amounts that the smaller types cannot carry must fit into the larger ones."""
    word, unit, amounts, capacities = given
    fleet = _best_fleet(instance, capacities)
    for smaller in (-1, *np.unique(rooms)[:-1]) if demands.any() else ():
        heavy = np.flatnonzero(instance.required & (demands > smaller))
        able, sizes = fleet[rooms[fleet] > smaller], demands[heavy].tolist()
        if (rooms[able] == rooms.max()).sum() >= len(heavy):
            continue
        needed, carried = math.fsum(amounts[heavy]), math.fsum(capacities[able])
        if sum(sizes) > sum(rooms[able].tolist()) and needed > carried:
            trouble = f"can carry only {carried:.12g}"
        elif search_packing(sizes, rooms.max(), len(able), PACKING_STEPS).impossible:
            trouble = f"cannot share that out, since no customer's {word} may be split"
        else:
            continue
        vehicles = count(len(able), "vehicle")
        if smaller < 0:
            whose = " of the required stops" * (Rule.OPTIONAL in instance.rules)
            return f"The total {word}{whose} is {needed:.12g}{unit}, but the {vehicles} {trouble}."
        return (
            f"Customers {listing([instance.label(node) for node in heavy.tolist()], 6)} each "
            f"{'need' if word == 'demand' else 'send'} more than "
            f"{capacities[rooms <= smaller].max():.12g}{unit}, and {needed:.12g} in all, but "
            f"the {vehicles} large enough {trouble}."
        )
    return None


def _too_few_stops(instance: Instance) -> str | None:
    limits = instance.of_each_type("max_stops")
    fleet = _best_fleet(instance, limits)
    if (stops := limits[fleet].sum()) >= (needed := int(instance.required.sum())):
        return None
    customers = count(needed, "required " * (Rule.OPTIONAL in instance.rules) + "customer")
    return (
        f"There are {customers}, but with the limit on stops "
        f"{count(len(fleet), 'vehicle')} can serve only {int(stops):,}."
    )


def _too_few_hours(paths: ShortestPaths) -> str | None:
    """Each customer takes its service and at least the quickest road away from it."""
    instance, timing = paths.instance, paths.timing
    shifts = np.minimum(paths.max_time, paths.latest - paths.earliest).clip(0)
    fleet = _best_fleet(instance, shifts)
    if timing is None or len(fleet) == instance.customers or instance.customers > MOST_CUSTOMERS:
        return None
    onward = paths.times.min(axis=1, where=~np.eye(instance.customers, dtype=bool), initial=np.inf)
    home = paths.best_trips(shortest=False).time_home
    needed, available = (
        math.fsum(np.minimum(onward, home)[paths.required]),
        math.fsum(shifts[fleet]),
    )
    if not available < needed < np.inf:
        return None
    tick = float(instance.time_ticks.unit)
    return (
        f"Service and travel take at least {timing.span(needed * tick)} in all, but "
        f"{count(len(fleet), 'vehicle')} can work for only {timing.span(available * tick)}."
    )


def _clashing_stops(paths: ShortestPaths) -> str | None:
    instance, vehicles = paths.instance, paths.instance.route_range[1]
    rules = instance.rules & {*TIME_RULES, Rule.DISTANCE}
    if not rules or not vehicles < instance.customers <= MOST_CUSTOMERS:
        return None
    clashes = _clashes(paths, np.arange(instance.customers), False)
    suspects = _clique(clashes & paths.required & paths.required[:, None], vehicles + 1)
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
    best = DepotTrips(*(values[stops] for values in paths.best_trips(shortest)))
    times, lengths = paths.shortest_among(stops) if shortest else (paths.times, paths.lengths)
    opens, closes = paths.opens[nodes], paths.closes[nodes]
    arrival = best.start[:, None] + times
    # Whether the column's customer can come after the row's.
    follows = (arrival <= closes) & (arrival + best.time_home <= paths.latest.max())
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
