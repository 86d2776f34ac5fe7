"""A fleet rule and units in the terms that other solvers take."""

import math

from ...core import Instance

DISTANCE_PER_DEMAND = (4, 2_000)
"""The longest distance over the largest demand, about as in set X. HGS-CVRP and PyVRP were tuned
there, and keep the penalty for a unit of excess load within [0.1, 100000] whatever the units."""


def vehicles_to_provide(instance: Instance) -> int:
    """Return the fleet for a solver that idle vehicles slow down.

    A free fleet gets HGS-CVRP's own margin over the total demand, 30% and three, or as many as a
    quick packing takes if that is more.
    """
    fewest, most = instance.route_range
    if instance.fleet.vehicles is not None:
        return most
    return min(most, max(with_margin(fewest), _vehicles_to_pack(instance)))


def with_margin(vehicles: float) -> int:
    return math.ceil(1.3 * vehicles) + 3


def _vehicles_to_pack(instance: Instance) -> int:
    """Load the largest waiting demand, then the smallest ones while they fit, and so on."""
    demands, capacity, _ = instance.load_units
    waiting = sorted(demands[1:].tolist())
    smallest = vehicles = 0
    while smallest < len(waiting):
        room, vehicles = capacity - waiting.pop(), vehicles + 1
        while smallest < len(waiting) and waiting[smallest] <= room:
            room, smallest = room - waiting[smallest], smallest + 1
    return vehicles


def could_leave_vehicle_idle(instance: Instance) -> bool:
    """Say whether the rule asks for more routes than the total demand forces."""
    units = instance.load_units
    return instance.route_range[0] > units.vehicles_needed(units.demands.sum())


def exact_fleet_refusal(instance: Instance, name: str) -> str | None:
    """Refuse for a solver that knows only an upper limit on the number of routes."""
    if not could_leave_vehicle_idle(instance):
        return None
    return (
        f"{name} cannot require {instance.fleet} when fewer could carry the demand. "
        "Use --fleet at-most, or another method."
    )
