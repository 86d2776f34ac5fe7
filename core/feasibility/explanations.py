"""Reasons, quick to find, why an instance has no plan. Every reason given is a proof.

The loads, the fleet rule, closed roads and the rules beyond capacity can rule out a plan. With the
last two the question is as hard as the problem, so some such instances are left to an exact method.
"""

import math

import numpy as np

from ..arrays import Bools
from ..instance import Instance
from ..rules import ROUTE_RULES, Rule
from ..text import count, listing
from .few_vehicles import PACKING_STEPS, too_few_vehicles
from .lone_stops import unservable_stops
from .packing import best_fit_decreasing, fewest_bins, search_packing
from .shortest_paths import ShortestPaths

_FLEET_SIZES_TRIED = 4


def explain_infeasibility(instance: Instance) -> str | None:
    """Return a proven reason why no plan exists, or None if none is found quickly."""
    return (
        _cut_off_stops(instance)
        or _oversize_demands(instance)
        or _idle_vehicles(instance)
        or (_against_the_rules(instance) if instance.rules else _small_fleet(instance))
        or _few_depot_roads(instance)
    )


def nothing_fits(instance: Instance) -> str:
    """Return what to say when a search through all plans has found none."""
    several = instance.rules & {Rule.TYPES, Rule.LOADS}
    limits = ["the capacities" if several else "the capacity"] * instance.has_loads
    for rule in Rule:
        if rule in instance.rules & {*ROUTE_RULES, Rule.SKILLS, Rule.SHIFTS}:
            limits.append(f"the {rule.removeprefix('a ')}")
    limits += [f"the order of {Rule.DELIVERIES_FIRST}"] * bool(instance.deliveries_first)
    counted = instance.of_each_type("count").min() < math.inf
    limits += ["the numbers of vehicles"] * bool(counted)
    if not instance.rules or instance.fleet.vehicles or not limits:
        limits.append(f"the fleet rule ({instance.fleet})")
    roads = " and avoids the closed roads" if instance.has_closed_roads else ""
    return f"No plan keeps to {listing(limits, len(limits))}{roads}."


def _against_the_rules(instance: Instance) -> str | None:
    paths = ShortestPaths(instance)
    return unservable_stops(paths) or too_few_vehicles(paths)


def _cut_off_stops(instance: Instance) -> str | None:
    if not instance.has_closed_roads or instance.depots > 1:
        return None
    roads = np.isfinite(instance.distances)
    for arcs, trouble in ((roads, "be reached from"), (roads.T, "get back to")):
        cut_off = np.flatnonzero(instance.required & ~_reached(arcs)).tolist()
        if stops := list(map(instance.label, cut_off)):
            more = f", and {len(stops) - 6:,} more" if len(stops) > 6 else ""
            others = f" Nor can {', '.join(stops[1:6])}{more}." if stops[1:] else ""
            return (
                f"Customer {stops[0]} cannot {trouble} the depot: "
                f"every way has a closed road.{others}"
            )
    return None


def _reached(arcs: Bools) -> Bools:
    """Say of each node whether a path leads to it from the depot."""
    reached = newest = np.arange(len(arcs)) == 0
    while newest.any():
        newest = arcs[newest].any(axis=0) & ~reached
        reached = reached | newest
    return reached


def _few_depot_roads(instance: Instance) -> str | None:
    if not instance.has_closed_roads or instance.depots > 1:
        return None
    routes = instance.route_range[0]
    for lengths, way in ((instance.distances[0], "out of"), (instance.distances[:, 0], "into")):
        if (roads := int(np.isfinite(lengths[1:]).sum())) < routes:
            return (
                f"A plan needs {count(routes, 'route')}, each with its own road {way} the depot, "
                f"but all are closed except {roads:,}."
            )
    return None


def _oversize_demands(instance: Instance) -> str | None:
    units = instance.load_units
    heavy = np.flatnonzero(instance.required & (units.demands > units.capacity)).tolist()
    if not heavy:
        return None
    reason = (
        f"Customer {instance.label(heavy[0])} needs {instance.demands[heavy[0]]:.12g}"
        f"{instance.load_label(0)}, "
        f"more than the {'largest ' * (Rule.TYPES in instance.rules)}capacity of "
        f"{instance.capacity:.12g}."
    )
    if len(heavy) == 1:
        return reason
    others = [f"{instance.label(node)} needs {instance.demands[node]:.12g}" for node in heavy[1:6]]
    more = f", and {len(heavy) - 6:,} more" if len(heavy) > 6 else ""
    return f"{reason} Also too heavy: {', '.join(others)}{more}."


def _idle_vehicles(instance: Instance) -> str | None:
    if instance.fleet.route_range(instance.customers)[0] <= instance.customers:
        return None
    return (
        f"The fleet rule is {instance.fleet}, but with {count(instance.customers, 'customer')} "
        "some would be empty. Use --fleet at-most to let vehicles stay at the depot."
    )


def _small_fleet(instance: Instance) -> str | None:
    vehicles = instance.fleet.vehicles
    if vehicles is None:
        return None
    sizes, room = instance.load_units.demands[1:].tolist(), instance.load_units.capacity
    if not search_packing(sizes, room, vehicles, PACKING_STEPS).impossible:
        return None
    total, carried = math.fsum(instance.demands), vehicles * instance.capacity
    fleet = f"{count(vehicles, 'vehicle')} of capacity {instance.capacity:.12g}"
    if sum(sizes) > vehicles * room and total > carried:
        reason = f"The total demand is {total:.12g}, but {fleet} can carry only {carried:.12g}."
    else:
        reason = (
            f"The demands cannot be packed into {fleet}: they total {total:.12g}, "
            "but no customer's demand may be split."
        )
    return f"{reason} {_vehicles_needed(sizes, room, vehicles + 1)}"


def _vehicles_needed(sizes: list[int], room: int, fewest: int) -> str:
    fewest = max(fewest, fewest_bins(sizes, room))
    enough = len(best_fit_decreasing(sizes, room))
    for vehicles in range(fewest, enough)[:_FLEET_SIZES_TRIED]:
        packing = search_packing(sizes, room, vehicles, PACKING_STEPS)
        if packing.groups is not None:
            enough = vehicles
            break
        if packing.impossible:
            fewest = vehicles + 1
    if fewest == enough:
        return f"The smallest fleet that would do has {count(enough, 'vehicle')}."
    return f"It takes at least {count(fewest, 'vehicle')}, and {enough:,} would do."
