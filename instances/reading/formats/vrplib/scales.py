"""The keys by which an exported file states decimals and ``inf`` in whole numbers."""

from dataclasses import replace
from typing import Any

import numpy as np

from .....core import InputError, VehicleType
from .....core.vehicles import DECLARED
from ...building.draft import Draft
from .header import Contents
from .values import to_number

_LENGTHS = [key for key, each in DECLARED.items() if each.unit in ("distance", "time")]


def undo_scales(draft: Draft, contents: Contents) -> None:
    """Divide by LOAD_SCALE, DISTANCE_SCALE (times too) and COST_SCALE, and restore NO_LIMIT."""
    load, distance, cost = (
        _positive(contents, f"{name}_SCALE") or 1.0 for name in ("LOAD", "DISTANCE", "COST")
    )
    infinity = _positive(contents, "NO_LIMIT") or np.inf
    if (load, distance, cost, infinity) == (1, 1, 1, np.inf):
        return
    if distance != 1 and draft.distances is None:
        raise InputError(f"{contents.entries['DISTANCE_SCALE']} needs an EDGE_WEIGHT_SECTION.")

    def length(value: Any) -> Any:
        return None if value is None else np.where(value < infinity, value / distance, np.inf)[()]

    def loads(capacity: Any) -> Any:
        sizes = (np.ravel(capacity) / load).tolist()
        return tuple(sizes) if sizes[1:] else sizes[0]

    def limits(stated: dict[str, Any]) -> dict[str, Any]:
        found = {key: length(stated.get(key)) for key in _LENGTHS}
        return {key: None if x == np.inf else x for key, x in found.items() if x is not None}

    def vehicle(given: VehicleType) -> VehicleType:
        return replace(
            given,
            capacity=loads(given.capacities),
            fixed_cost=given.fixed_cost / cost,
            distance_cost=given.distance_cost / (cost / distance),
            **limits(vars(given)),
        )

    draft.demands = draft.demands / load
    draft.pickups = None if draft.pickups is None else draft.pickups / load
    draft.prizes = None if draft.prizes is None else draft.prizes / cost
    draft.capacity = draft.capacity and loads(draft.capacity)
    for field in ("distances", "durations", "windows", "service", "travel_and_service"):
        setattr(draft, field, length(getattr(draft, field)))
    draft.limits |= limits(draft.limits)
    draft.vehicles = draft.vehicles and list(map(vehicle, draft.vehicles))


def _positive(contents: Contents, key: str) -> float | None:
    if (entry := contents.entries.get(key)) is None:
        return None
    if (value := to_number(entry.value, str(entry))) <= 0:
        raise InputError(f"{entry} must be above zero, not {entry.value}.")
    return value
