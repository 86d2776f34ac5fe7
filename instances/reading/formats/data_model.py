"""The data model of OR-Tools' routing examples, from JSON or from a dict."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from ....core import Fleet, InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..drafts.closed_roads import are_closed
from ..drafts.depots import add_depot, is_unlisted, leave_out_spare_depots
from ..drafts.draft import Draft
from ..drafts.labels import find_depot, some
from ..drafts.notices import look_like_degrees, notice
from ..drafts.options import ReadOptions
from ..drafts.sinks import join_sink
from ..drafts.unmodelled import refusal
from ..files import limits
from ..unused.columns import Stops
from ..unused.keys import refuse_rule_keys

_SYNONYMS = {"vehicle_capacity": "vehicle_capacities", "capacity": "vehicle_capacities"}
_SYNONYMS |= {"capacities": "vehicle_capacities", "demand": "demands", "vehicles": "num_vehicles"}
_SYNONYMS |= {"distances": "distance_matrix", "addresses": "names", "labels": "names"}
_KEYS = {"distance_matrix", "locations", "demands", "vehicle_capacities", "num_vehicles", "names"}
_KEYS |= {"depot", "starts", "ends"}


def read_data_model(source: Any, options: ReadOptions) -> Draft:
    model, unused = known_keys(source)
    if "demands" not in model and "code" in unused and (model or "durations" in unused):
        raise InputError("This is OSRM's table, without demands. Give it with --matrix FILE.")
    if "demands" not in model:
        raise InputError(f"There is no key 'demands'. The keys: {some([*model, *unused])}.")
    demands = numbers_of(model["demands"], "demands")
    size = len(demands)
    if size < 2:
        raise InputError("The demands must list the depot and at least one customer.")
    draft = Draft(ids=list(range(size)), demands=demands, depot=0, notes=["OR-Tools data model"])
    if "names" in model:
        draft.names = [str(name) for name in list_of(model["names"], "names", size)]
    if "locations" in model:
        rows = enumerate(list_of(model["locations"], "locations", size))
        points = [numbers_of(row, f"locations[{i}]", 2, -LARGEST_NUMBER) for i, row in rows]
        draft.coordinates = np.array(points)
    if "distance_matrix" in model:
        draft.distances = matrix_of(model["distance_matrix"], "distance_matrix", size)
    elif "locations" in model:
        draft.notes.append("straight lines between locations")
    elif options.matrix is None:
        keys = some([*model, *unused])
        raise InputError(f"There is neither a 'distance_matrix' nor 'locations'. The keys: {keys}.")
    draft.capacity, draft.fleet = _vehicles(model)
    depots = _stated_depots(model, size, options)
    unlisted = is_unlisted(draft, options)
    draft.depot = 0 if unlisted else _depot(depots, draft, options)
    refuse_rule_keys(unused, Stops(draft.ids, draft.names, draft.depot), options.ignored)
    if unlisted:
        add_depot(draft, options)
    leave_out_spare_depots(draft, [node + unlisted for node in depots])
    if options.matrix is None:
        join_sink(draft)
        _warn_of_degrees(draft)
    draft.notes += [f"not used: {some(list(unused))}"] if unused else []
    return draft


def _warn_of_degrees(draft: Draft) -> None:
    points = draft.coordinates
    if draft.distances is None and points is not None and look_like_degrees(points):
        notice(
            "The locations look like degrees, but distances are straight lines in their unit. "
            "For kilometres on the globe, give a table with the columns lat and lon."
        )


def known_keys(source: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keys that we read, in their usual spelling, and the others as written."""
    if isinstance(source, Mapping) and len(source) == 1:  # As in {"data": {...}}.
        inner = next(iter(source.values()))
        source = inner if isinstance(inner, Mapping) else source
    if not isinstance(source, Mapping):
        raise InputError("Expected an object with 'distance_matrix' and 'demands' at the top.")
    model, unused = {}, {}
    for written, value in source.items():
        key = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", str(written).strip()).lower()
        key = _SYNONYMS.get(key, key)
        if value is None or (key not in _KEYS and isinstance(value, list) and not value):
            continue
        if key in model:
            raise InputError(f"The key {written!r} repeats another.")
        if key in _KEYS:
            model[key] = value
        else:
            unused[str(written)] = value
    return model, unused


def list_of(value: Any, place: str, length: int | None = None) -> Sequence[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} must be a list, not {value!r:.40}.")
    if length is not None and len(value) != length:
        raise InputError(f"{place} has {len(value):,} items, but should have {length:,}.")
    return value


def numbers_of(value: Any, place: str, length: int | None = None, lowest: float = 0) -> Floats:
    items = list_of(value, place, length)
    if set(map(type, items)) <= {int, float}:
        with suppress(OverflowError):
            values = np.array(items, dtype=np.float64)
            if ((values >= lowest) & (values <= LARGEST_NUMBER)).all():
                return values
    return np.array([_number(item, f"{place}[{i}]", lowest) for i, item in enumerate(items)])


def _number(item: Any, place: str, lowest: float = 0) -> float:
    if isinstance(item, str) and re.fullmatch(r"\s*-?[0-9]+(\.[0-9]+)?\s*", item):
        item = float(item)
    if item is None:
        raise InputError(f"{place} is missing (null).")
    if isinstance(item, bool) or not isinstance(item, Real):
        raise InputError(f"{place} is {item!r:.40}, which is not a number.")
    if not item <= LARGEST_NUMBER or item < -LARGEST_NUMBER:
        raise InputError(f"{place} is not a finite number within the limit of {LARGEST_NUMBER:g}.")
    if item < lowest:
        raise InputError(f"{place} is negative ({item}).")
    return float(item)


def _whole(item: Any, place: str) -> int:
    value = _number(item, place)
    if value != math.floor(value):
        raise InputError(f"{place} is {value}, which is not a whole number.")
    return int(value)


def matrix_of(value: Any, key: str, size: int | None = None) -> Floats:
    """Return a square list of rows. Null, infinity and the int64 maximum are closed roads."""
    rows = list_of(value, key if size is None else f"{key} (one row for each demand)", size)
    limits.ensure_matrix_nodes(len(rows), f"The length of {key}")
    matrix = np.empty((len(rows), len(rows)))
    for node, row in enumerate(rows):
        cells = list(list_of(row, f"{key}[{node}]", len(rows)))
        cells[node] = 0
        closed = _closed_among(cells)
        for place in closed:
            cells[place] = 0
        matrix[node] = numbers_of(cells, f"{key}[{node}]")
        matrix[node, closed] = np.inf
    return matrix


def _closed_among(cells: list[Any]) -> list[int]:
    try:
        values = np.array(cells, dtype=np.float64)  # None becomes NaN, and "inf" infinity.
    except (TypeError, ValueError, OverflowError):
        return [place for place, cell in enumerate(cells) if cell is None]
    if values.ndim != 1:
        return []
    nulls = [place for place in np.flatnonzero(np.isnan(values)).tolist() if cells[place] is None]
    return nulls + np.flatnonzero(are_closed(values)).tolist()


def _vehicles(model: dict[str, Any]) -> tuple[float | None, Fleet | None]:
    vehicles = _whole(model["num_vehicles"], "num_vehicles") if "num_vehicles" in model else None
    stated, capacity = model.get("vehicle_capacities"), None
    if isinstance(stated, list | tuple | np.ndarray):
        capacities = numbers_of(stated, "vehicle_capacities (one for each vehicle)", vehicles)
        if len(different := sorted(set(capacities.tolist()))) > 1:
            listed = some([f"{each:g}" for each in different])
            raise refusal(f"'vehicle_capacities' differ ({listed}), so the file", "a mixed fleet")
        vehicles, capacity = len(capacities), next(iter(different), None)
    elif stated is not None:
        capacity = _number(stated, "The capacity")
    return capacity, None if vehicles is None else Fleet("at-most", vehicles)


def _stated_depots(model: dict[str, Any], size: int, options: ReadOptions) -> list[int]:
    stated = [model["depot"]] if "depot" in model else []
    if stated and isinstance(stated[0], list | tuple):
        stated = list(stated[0])
    stated += [node for key in ("starts", "ends") for node in list_of(model.get(key, []), key)]
    depots = sorted({_whole(node, "The depot") for node in stated})
    chosen = options.depot is not None or options.depot_at is not None
    if len(depots) > 1 and not chosen:
        error = refusal(
            f"The file has routes start or end at {some(depots)}, so it", "several depots"
        )
        raise InputError(f"{error} To use one of them, give --depot ID.")
    if depots and depots[-1] >= size and not chosen:
        raise InputError(f"The depot is {depots[-1]}, but nodes run from 0 to {size - 1}.")
    return [node for node in depots if node < size]


def _depot(depots: list[int], draft: Draft, options: ReadOptions) -> int:
    if options.depot is not None:
        return find_depot(options.depot, draft.ids, draft.names)
    if not depots and draft.demands[0] != 0:
        raise InputError(
            "There is no key 'depot', and node 0 has a demand. Give --depot ID or --depot-at X,Y."
        )
    return depots[0] if depots else 0
