"""Variants of a problem: with some stops only, without a rule, or with a limit widened.

A limit that is declared in `VehicleType` gets its `Constraint` here without any code of its own.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..decimals import written
from ..instance import Instance
from ..keywords import changed, keywords_of
from ..rules import Rule
from ..vehicles import DECLARED, LIMITS, Fleet, VehicleType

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


def constraints(instance: Instance) -> list[Constraint]:
    """Return the instance's rules, its capacity, and its number of vehicles if that is limited."""
    found = [constraint for rule, constraint in _of_rules() if rule in instance.rules]
    found.append(Constraint("capacity", _without_capacity, True, *_widening("capacity")))
    if instance.fleet.vehicles or any(each.count for each in instance.vehicle_types):
        found.append(Constraint(FLEET, _with_any_vehicles))
    return found


def _of_rules() -> Iterator[tuple[Rule, Constraint]]:
    special = {
        Rule.WINDOWS: (partial(changed, time_windows=None), True, "windows", _wider, "time"),
        Rule.TYPES: (_with_largest_type, False),
        Rule.DEPOTS: (_with_first_depot, False),
    }
    for rule in Rule:
        keys = [key for key, declared in DECLARED.items() if declared.rule is rule]
        drop = partial(_with_each_type, **{key: getattr(VehicleType, key) for key in keys})
        usual = (drop, True, *_widening(keys[0])) if {*keys} & {*LIMITS} else (drop, False)
        parts: Any = special.get(rule, usual)
        yield rule, Constraint(rule.value, *parts)


def _widening(key: str) -> tuple[str, Callable[[Instance, float], Instance], str]:
    return key, partial(_raised, key=key), DECLARED[key].unit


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


def _sum(value: float, amount: float) -> float:
    return value if value == math.inf else float(written(value) + written(amount))


def _with_each_type(instance: Instance, fleet: Fleet | None = None, **fields: Any) -> Instance:
    types = [replace(vehicle, **fields) for vehicle in instance.vehicle_types]
    return with_vehicles(instance, types, fleet or instance.fleet)


def _without_capacity(instance: Instance) -> Instance:
    return _with_each_type(instance, capacity=max(instance.capacity, 2 * instance.demands.sum()))


def _with_any_vehicles(instance: Instance) -> Instance:
    return _with_each_type(instance, Fleet(), count=None)


def _with_largest_type(instance: Instance) -> Instance:
    """Make every vehicle like the largest, and leave it at its depot."""
    largest = max(instance.vehicle_types, key=lambda vehicle: vehicle.capacity)
    types = [
        replace(largest, count=each.count, depot=each.depot) for each in instance.vehicle_types
    ]
    return with_vehicles(instance, types, instance.fleet)


def _with_first_depot(instance: Instance) -> Instance:
    return _with_each_type(instance, depot=0)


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


def with_hired_vehicles(instance: Instance, how_many: int, types: list[VehicleType]) -> Instance:
    """Add free vehicles that each serve any one stop, which the others may then leave out.

    They are the last type, at one more depot that is next door to every stop and never closes.
    """
    home = instance.depots
    nodes = [*range(home), 0, *instance.customer_nodes]
    parts: dict[str, Any] = node_keywords(instance, nodes)
    parts |= {"ids": None, "names": None}
    parts["distances"] = instance.distances[np.ix_(nodes, nodes)]
    for matrix in (parts[key] for key in _MATRICES if key in parts):
        matrix[home], matrix[:, home] = 0, 0
    if instance.timing:
        parts["time_windows"][home], parts["service_times"][home] = (0, np.inf), 0
    room = max(instance.capacity, instance.demands.max())
    hired = VehicleType(room, how_many, depot=home, max_stops=1)
    vehicles = instance.fleet.vehicles
    fleet = Fleet(instance.fleet.rule, vehicles and vehicles + how_many)
    return changed(instance, vehicle_types=[*types, hired], depots=home + 1, fleet=fleet, **parts)
