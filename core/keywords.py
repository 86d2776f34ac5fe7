"""An instance as the keywords that build it: the one form for storage, digests and variants.

Keywords at their default are left out, so a new one changes nothing that users have stored.
"""

import inspect
from dataclasses import asdict
from typing import Any

import numpy as np

from .fleet import Fleet
from .instance import Instance
from .rules import stated_fields
from .vehicles import DECLARED, VehicleType

LABELS = ("name", "reading", "left_out", "assumed", "traits")
"""Keywords that say where an instance came from, and are no part of the problem."""


def keywords_of(instance: Instance) -> dict[str, Any]:
    """Return keywords from which `Instance` builds the same problem, without its labels."""
    found: dict[str, Any] = {"capacity": instance.capacity}
    if instance.rules:
        found = {"vehicle_types": instance.vehicle_types, "depots": int(instance.depots)}
    if instance.explicit:
        found["distances"] = instance.distances
    if timing := instance.timing:
        found |= {
            "time_windows": np.column_stack([timing.opens, timing.closes]),
            "service_times": timing.service,
            "durations": timing.durations,
            "speed": timing.speed,
            "clock": timing.clock,
        }
    # Any other keyword is kept as the attribute of its name.
    apart = {*LABELS, *DECLARED, "vehicle_types", "depots"}
    for key, parameter in inspect.signature(Instance).parameters.items():
        value = vars(instance).get(key)
        if key not in apart and value is not None and not _equal(value, parameter.default):
            found[key] = value
    if len(instance.loads) > 1:
        found["demands"] = instance.deliveries
    return found


def changed(instance: Instance, **changes: Any) -> Instance:
    """Return the instance with some keywords replaced. Its vehicles go by ``vehicle_types``."""
    kept: dict[str, Any] = keywords_of(instance) | {"name": instance.name}
    kept.pop("capacity", None)
    kept |= {"vehicle_types": instance.vehicle_types, "depots": instance.depots}
    return Instance(**kept | changes)


def as_json(value: Any) -> Any:
    """Return a keyword's value in JSON's types. Infinity becomes None."""
    if isinstance(value, np.ndarray):
        return np.where(value == np.inf, None, value).tolist()  # type: ignore[call-overload]
    if isinstance(value, Fleet):
        return asdict(value)
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return stated_fields(value) if isinstance(value, VehicleType) else value


def _equal(value: object, default: object) -> bool:
    return not isinstance(value, np.ndarray) and value == default
