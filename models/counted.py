"""An instance in exact decimals, just as the solvers count it: the form in certificates."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.instance import Instance
from ..core.loads import counted_capacities, counted_loads
from ..core.rules import TIME_RULES, Rule, stated_fields
from ..core.ticks import Ticks
from ..core.vehicles import DECLARED, VehicleType

_EVERY_DIGIT = Context(prec=400)


def counted_instance(instance: Instance) -> dict[str, Any]:
    """Return the ``instance`` of format 2. A float stands for its shortest decimal."""
    types, nodes = instance.vehicle_types, np.arange(instance.size)
    capacities = counted_capacities(instance.demands, instance.of_each_type("capacity"))
    times = lengths = None
    if instance.timing and instance.rules & TIME_RULES:
        timing, travel = instance.timing, instance.travel_times(nodes[:, None], nodes)
        parts = {"opens": timing.opens, "service": timing.service}
        parts["travel"] = np.where(instance.distances < np.inf, travel, np.inf)
        times = {key: _cut(values, instance.time_ticks) for key, values in parts.items()}
        times["closes"] = _cut(timing.closes, instance.time_ticks, limit=True)
    if Rule.DISTANCE in instance.rules:
        lengths = _cut(instance.distances, instance.length_ticks)
    return {
        "fleet": {"rule": instance.fleet.rule, "vehicles": instance.fleet.vehicles},
        "depots": int(instance.depots),
        "types": [
            _counted_type(instance, each) | {"capacity": _decimal(capacity)}
            for each, capacity in zip(types, capacities, strict=True)
        ],
        "demands": list(map(_decimal, counted_loads(instance.demands, instance.capacity)[0])),
        "distances": [list(map(_shortest, line)) for line in instance.distances.tolist()],
        "lengths": lengths,
        "times": times,
    }


def _counted_type(instance: Instance, vehicle: VehicleType) -> dict[str, Any]:
    counted = {key: value for key, value in stated_fields(vehicle).items() if key != "name"}
    for key, declared in DECLARED.items():
        if type(value := counted.get(key)) is not float:
            continue
        if declared.unit in ("distance", "time"):
            ticks = instance.time_ticks if declared.unit == "time" else instance.length_ticks
            counted[key] = _cut(value, ticks, limit=True)
        else:
            counted[key] = _shortest(value)
    return counted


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
