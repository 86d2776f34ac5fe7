"""Variants of a problem: with some stops only, without a rule, or with a limit widened.

A limit that is declared in `VehicleType` gets its `Constraint` here without any code of its own.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..decimals import written
from ..fleet import Fleet
from ..instance import Instance
from ..keywords import changed, keywords_of
from ..rules import Rule
from ..vehicles import DECLARED, LIMITS, VehicleType

FLEET = "the number of vehicles"
_MATRICES = ("distances", "durations")


class Constraint(NamedTuple):
    """Something that an instance asks of a plan."""

    name: str
    without: Callable[[Instance], Instance]
    restricts: bool = True
    """Whether it only forbids plans, so that dropping it loses none and changes no cost."""
    key: str = ""
    """A short name for the amount by which it can be widened, if there is one."""
    widened: Callable[[Instance, float], Instance] | None = None
    unit: str = ""
    """That of the amount, as in `Declared`."""
    limits: Floats | None = None
    """The numbers to which the amount is added."""


def constraints(instance: Instance) -> list[Constraint]:
    """Return an instance's rules, its capacities, and its number of vehicles if limited."""
    found = [_of_rule(instance, rule) for rule in Rule if rule in instance.rules - {Rule.LOADS}]
    for place, load in enumerate(instance.loads):
        if load.deliveries.any() or load.pickups.any():
            name, ample = "capacity" + instance.load_label(place), partial(_ample, load=place)
            key, wider = name if place else "capacity", partial(_roomier, load=place)
            found.append(Constraint(name, ample, True, key, wider, "load", load.capacities))
    if instance.fleet.vehicles or any(each.count for each in instance.vehicle_types):
        found.append(Constraint(FLEET, _with_any_vehicles))
    return found


def _of_rule(instance: Instance, rule: Rule) -> Constraint:
    keys = [key for key, declared in DECLARED.items() if declared.rule is rule]
    drop = partial(_with_each_type, **{key: getattr(VehicleType, key) for key in keys})
    if keys and keys[0] in LIMITS:
        key, limits = keys[0], instance.of_each_type(keys[0])
        wider = partial(_raised, key=key)
        return Constraint(rule.value, drop, True, key, wider, DECLARED[key].unit, limits)
    closes = instance.timing and instance.timing.closes
    special: dict[Rule, Any] = {
        Rule.WINDOWS: (
            partial(changed, time_windows=None),
            True,
            "windows",
            _wider,
            "time",
            closes,
        ),
        Rule.SHIFTS: (drop, True, "shifts", _longer, "time", instance.of_each_type("shift_end")),
        Rule.TYPES: (_with_largest_type, False),
        Rule.DEPOTS: (partial(_with_each_type, depot=0, end_depot=None), False),
        Rule.PICKUPS: (partial(changed, pickups=None), True),
        Rule.DELIVERIES_FIRST: (partial(changed, deliveries_first=False), True),
        Rule.SKILLS: (partial(changed, needs=None), True),
        Rule.OPTIONAL: (partial(changed, prizes=None), False),
    }
    return Constraint(rule.value, *special.get(rule, (drop, False)))


def _raised(instance: Instance, amount: float, key: str) -> Instance:
    def wider(vehicle: VehicleType) -> VehicleType:
        limit = getattr(vehicle, key)
        return replace(vehicle, **{key: limit and _sum(limit, amount)})  # type: ignore[arg-type]

    return changed(instance, vehicle_types=list(map(wider, instance.vehicle_types)))


def _wider(instance: Instance, amount: float) -> Instance:
    """Open every window that much earlier and close it that much later, the depots' too."""
    assert instance.timing is not None
    pairs = zip(instance.timing.opens.tolist(), instance.timing.closes.tolist(), strict=True)
    windows = [(max(0, _sum(opens, -amount)), _sum(closes, amount)) for opens, closes in pairs]
    return changed(instance, time_windows=windows)


def _longer(instance: Instance, amount: float) -> Instance:
    """Start every shift that much earlier, and end it that much later."""
    types = [
        replace(
            each,
            shift_start=max(0, _sum(each.shift_start, -amount)),
            shift_end=each.shift_end and _sum(each.shift_end, amount),
        )
        for each in instance.vehicle_types
    ]
    return with_vehicles(instance, types, instance.fleet)


def _sum(value: float, amount: float) -> float:
    return value if value == math.inf else float(written(value) + written(amount))


def _with_each_type(instance: Instance, fleet: Fleet | None = None, **fields: Any) -> Instance:
    types = [replace(vehicle, **fields) for vehicle in instance.vehicle_types]
    return with_vehicles(instance, types, fleet or instance.fleet)


def _ample(instance: Instance, load: int) -> Instance:
    _, deliveries, pickups, capacities = instance.loads[load]
    room = max(capacities.max(), 2 * (deliveries.sum() + pickups.sum()))
    return _with_capacities(instance, load, lambda old: room)


def _roomier(instance: Instance, amount: float, load: int) -> Instance:
    return _with_capacities(instance, load, lambda old: _sum(old, amount))


def _with_capacities(instance: Instance, load: int, new: Callable[[float], float]) -> Instance:
    def resized(vehicle: VehicleType) -> VehicleType:
        first, *others = (new(x) if k == load else x for k, x in enumerate(vehicle.capacities))
        return replace(vehicle, capacity=first, other_capacities=tuple(others))

    return with_vehicles(instance, list(map(resized, instance.vehicle_types)), instance.fleet)


def _with_any_vehicles(instance: Instance) -> Instance:
    return _with_each_type(instance, Fleet(), count=None)


def _with_largest_type(instance: Instance) -> Instance:
    """Make every vehicle like the largest, and leave it at its depot."""
    largest = max(instance.vehicle_types, key=lambda vehicle: vehicle.capacity)
    types = [
        replace(largest, count=each.count, depot=each.depot, end_depot=each.end_depot)
        for each in instance.vehicle_types
    ]
    return with_vehicles(instance, types, instance.fleet)


def with_vehicles(instance: Instance, types: Sequence[VehicleType], fleet: Fleet) -> Instance:
    """Types that have become equal stay apart, as their count may fall short of an exact fleet."""
    if fleet.rule == "exact" and len(types) > 1:
        types = [replace(each, name=f"{place} {each.name}") for place, each in enumerate(types, 1)]
    return changed(instance, vehicle_types=types, fleet=fleet)


def node_keywords(instance: Instance, nodes: Sequence[int]) -> dict[str, Any]:
    """Return the keywords that have an entry for each node, for these nodes in this order."""
    found: dict[str, Any] = {}
    for key, value in keywords_of(instance).items():
        if isinstance(value, np.ndarray):
            found[key] = value[np.ix_(nodes, nodes)] if key in _MATRICES else value[[*nodes]]
        elif key in ("ids", "names", "needs"):
            found[key] = [value[node] for node in nodes]
    return found


def with_stops(instance: Instance, stops: Sequence[int]) -> Instance:
    """Return the problem of serving only these customers, which follow the depots in this order."""
    return changed(instance, **node_keywords(instance, [*range(instance.depots), *stops]))


def counting_dropped_stops(instance: Instance) -> Instance:
    """Return the problem in which any stop may be skipped, and a plan costs how many it drops."""
    free = _with_each_type(instance, fixed_cost=0, distance_cost=0)
    return changed(free, prizes=instance.required.astype(float))
