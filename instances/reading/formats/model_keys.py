"""The keys of OR-Tools' data model, however they are spelled."""

import re
from collections.abc import Mapping
from typing import Any

from ....core import InputError

_SYNONYMS = {"vehicle_capacity": "vehicle_capacities", "capacity": "vehicle_capacities"}
_SYNONYMS |= {"capacities": "vehicle_capacities", "demand": "demands", "vehicles": "num_vehicles"}
_SYNONYMS |= {"distances": "distance_matrix", "addresses": "names", "labels": "names"}
_KEYS = {"distance_matrix", "locations", "demands", "vehicle_capacities", "num_vehicles", "names"}
_KEYS |= {"depot", "starts", "ends"}
TIME_MATRIX_KEYS = ("time_matrix", "duration_matrix", "travel_times", "durations")


def usual_spelling(written: object) -> str:
    key = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", str(written).strip()).lower()
    return _SYNONYMS.get(key, key)


def known_keys(source: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keys that we read, in their usual spelling, and the others as written."""
    if isinstance(source, Mapping) and len(source) == 1:  # As in {"data": {...}}.
        inner = next(iter(source.values()))
        source = inner if isinstance(inner, Mapping) else source
    if not isinstance(source, Mapping):
        raise InputError("Expected an object with 'distance_matrix' and 'demands' at the top.")
    model, unused = {}, {}
    for written, value in source.items():
        key = usual_spelling(written)
        if value is None or (key not in _KEYS and isinstance(value, list) and not value):
            continue
        if key in model:
            raise InputError(f"The key {written!r} repeats another.")
        if key in _KEYS:
            model[key] = value
        else:
            unused[str(written)] = value
    return model, unused
