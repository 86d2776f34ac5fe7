"""An instance in exact decimals, just as the solvers count it: the form in certificates."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.instance import Instance
from ..core.loads import Load, counted_capacities, counted_loads
from ..core.rules import TIME_RULES, Rule, stated_fields
from ..core.ticks import Ticks
from ..core.vehicles import DECLARED, VehicleType

_EVERY_DIGIT = Context(prec=400)


def counted_instance(instance: Instance) -> dict[str, Any]:
    """Return the ``instance`` of format 2 or 4. A float stands for its shortest decimal."""
    types, nodes = instance.vehicle_types, np.arange(instance.size)
    loads = [_counted_load(load, bool(instance.deliveries_first)) for load in instance.loads]
    (demands, *other_demands), pickups, capacities = map(list, zip(*loads, strict=True))
    times = lengths = None
    if instance.timing and instance.rules & TIME_RULES:
        timing, travel = instance.timing, instance.travel_times(nodes[:, None], nodes)
        parts = {"opens": timing.opens, "service": timing.service}
        parts["travel"] = np.where(instance.distances < np.inf, travel, np.inf)
        times = {key: _cut(values, instance.time_ticks) for key, values in parts.items()}
        times["closes"] = _cut(timing.closes, instance.time_ticks, limit=True)
    if Rule.DISTANCE in instance.rules:
        lengths = _cut(instance.distances, instance.length_ticks)
    further = {
        "other_demands": other_demands,
        "pickups": instance.pickups is not None and pickups,
        "deliveries_first": instance.deliveries_first,
        "needs": instance.needs and list(map(list, instance.needs)),
        "prizes": instance.prizes is not None and list(map(_shortest, instance.prizes.tolist())),
    }
    return {key: value for key, value in further.items() if value} | {
        "fleet": {"rule": instance.fleet.rule, "vehicles": instance.fleet.vehicles},
        "depots": int(instance.depots),
        "types": [
            _counted_type(instance, each, rooms)
            for each, *rooms in zip(types, *capacities, strict=True)
        ],
        "demands": demands,
        "distances": [list(map(_shortest, line)) for line in instance.distances.tolist()],
        "lengths": lengths,
        "times": times,
    }


def _counted_load(load: Load, keep_directions: bool) -> tuple[list[Decimal], ...]:
    """Return the deliveries, the pickups and the capacities, without the digits that are dropped.

    With ``keep_directions`` no amount becomes 0, as it decides the stop's place in a route.
    """
    given = np.append(load.deliveries, load.pickups)
    amounts = list(map(_decimal, counted_loads(given, load.capacities.max())[0]))
    if keep_directions:
        least = Decimal(1).scaleb(Decimal(min(given.max(), load.capacities.max())).adjusted() - 13)
        amounts = [each or least * bool(true) for each, true in zip(amounts, given, strict=True)]
    capacities = list(map(_decimal, counted_capacities(given, load.capacities)))
    return amounts[: len(load.pickups)], amounts[len(load.pickups) :], capacities


def _counted_type(instance: Instance, vehicle: VehicleType, rooms: list[Decimal]) -> dict[str, Any]:
    counted = stated_fields(vehicle) | {"capacity": rooms[0], "other_capacities": rooms[1:]}
    counted["skills"] = sorted(set(vehicle.skills) & set().union(*instance.needs or ()))
    for key, declared in DECLARED.items():
        if type(value := counted.get(key)) is not float:
            continue
        if declared.unit in ("distance", "time"):
            ticks = instance.time_ticks if declared.unit == "time" else instance.length_ticks
            counted[key] = _cut(value, ticks, limit=key != "shift_start")
        else:
            counted[key] = _shortest(value)
    return {key: value for key, value in counted.items() if key != "name" and value != []}


def _shortest(value: float) -> int | float | None:
    return None if value == math.inf else int(value) if value.is_integer() else value


def _decimal(value: Fraction) -> Decimal:
    return _EVERY_DIGIT.divide(value.numerator, value.denominator)


def _cut(values: ArrayLike, ticks: Ticks, limit: bool = False) -> Any:
    """Round a number or nested lists to ticks, times their ``parts``. ``inf`` becomes None."""
    per_unit = Decimal(10**ticks.digits)

    def exact(whole: Any) -> Any:
        if isinstance(whole, list):
            return list(map(exact, whole))
        return None if whole == math.inf else _EVERY_DIGIT.divide(int(whole), per_unit)

    return exact((ticks.ceilings if limit else ticks.floats)(values).tolist())
