"""A matrix in JSON: rows, a model's key, or the reply of OSRM, GraphHopper, Google or Valhalla."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ..binding.keys import bind_keys
from ..binding.unbound import settle_columns
from ..common import limits
from ..common.labels import some
from ..common.units import KM, METRES, SECONDS, UNITS, Unit
from ..decoding.context import ReadContext
from ..decoding.tables import are_records
from ..parsing.json_values import list_of, matrix_of, numbers_of, whole_of
from .matrix import InputMatrix

# What routers say about the request, beside the matrix.
_REPLY_KEYS = {"code", "sources", "destinations", "fallback_speed_cells", "data_version"}
_REPLY_KEYS |= {"metadata", "info", "hints", "weights", "unit", "units"}


def read_json_matrix(source: Any, name: str, origin: str, context: ReadContext) -> InputMatrix:
    """Read the field ``name``, which is the distance or the duration."""
    if are_records(source):
        return _google_routes(source, name)
    if not isinstance(source, Mapping):
        return InputMatrix(matrix_of(source, "The matrix"))
    status = source.get("code", source.get("status", "ok"))
    if str(status).lower() not in ("ok", "finished") or source.keys() & {"error", "error_message"}:
        said = source.get("message") or source.get("error_message") or source.get("error", "")
        raise InputError(
            f"This is a router's report of an error, not a table: {status!s:.60} {said!s:.200}"
        )
    if len(source) == 1 or "solution" in source:
        inner = source.get("solution", next(iter(source.values())))
        source = inner if isinstance(inner, Mapping) else source
    if "rows" in source and "origin_addresses" in source:
        return _google_matrix(source, name)
    if "sources_to_targets" in source:
        return _valhalla(source, name)
    if all(isinstance(row, Mapping) for row in source.values()) and len(source) > 1:
        return _by_label(source)
    binding, values = bind_keys(
        {a: b for a, b in source.items() if a not in _REPLY_KEYS}, context, origin
    )
    key = name if name in values else "duration" if name == "distance" else ""
    if key not in values:
        raise InputError(
            f"No key holds the {name}s, as '{name}s' would. The keys: {some(list(source))}."
        )
    column = binding.fields[key]
    matrix = InputMatrix(
        matrix_of(values[key], column.title), unit=column.unit, points=_waypoints(source)
    )
    from_router = source.keys() & {"code", "sources", "info", "weights"} or source.keys() >= {
        "distances",
        "times",
    }
    stated = (
        source.get("unit") or source.get("units") or _inside(source, "metadata", "query", "units")
    )
    if (unit := UNITS.get(str(stated).lower())) and (unit.dimension == "time") == (
        key == "duration"
    ):
        matrix.unit = matrix.unit or unit
    elif from_router:
        matrix.unit = matrix.unit or _router_unit(key)
    if "name" in values:
        matrix.rows = [[str(each) for each in list_of(values["name"], "names", len(matrix.values))]]
        matrix.may_rename = True
    if key != name:
        context.account.assume(
            "The reply has durations and no distances, so costs are seconds of travel. "
            "For metres, ask OSRM with annotations=distance."
        )
    if isinstance(guessed := source.get("fallback_speed_cells"), list) and guessed:
        context.account.assume(
            f"The router found no road for {len(guessed):,} legs, and gave straight lines."
        )
    used = {
        each.part
        for each in context.account.entries.values()
        if (each.source, each.outcome) == (origin, "used")
    }
    binding.columns = [each for each in binding.columns if each.part not in used]
    binding.fields = {a: b for a, b in binding.fields.items() if a in (key, "name")}
    settle_columns(binding, context)
    return matrix


def _router_unit(name: str) -> Unit:
    return SECONDS if name == "duration" else METRES


def _inside(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def _waypoints(reply: Mapping[str, Any]) -> Floats | None:
    sides = []
    for key in ("sources", "destinations"):
        places = [_inside(each, "location") for each in list_of(reply.get(key) or [], key)]
        if places and None not in places:
            sides.append([numbers_of(each, f"A location in {key}", 2, -360) for each in places])
    if len(sides) == 2 and not np.array_equal(sides[0], sides[1]):
        raise InputError(
            "The reply's sources are not its destinations. Ask for the table between all places."
        )
    return np.array(sides[0]) if sides else None


def _google_matrix(reply: Mapping[str, Any], name: str) -> InputMatrix:
    """Google's Distance Matrix API has metres and seconds, whatever unit its texts are in."""
    origins, targets = (
        [*map(str, list_of(reply.get(key), key))]
        for key in ("origin_addresses", "destination_addresses")
    )
    if sorted(origins) != sorted(targets):
        raise InputError(
            "The reply's origins are not its destinations. Ask for the table between all places."
        )
    rows = [
        list_of(_inside(row, "elements"), "elements", len(targets))
        for row in list_of(reply["rows"], "rows", len(origins))
    ]
    order = range(len(targets)) if origins == targets else [targets.index(each) for each in origins]

    def value(element: Any) -> Any:
        found = _inside(element, f"{name}_in_traffic", "value") or _inside(element, name, "value")
        status = _inside(element, "status")
        return found if found is not None or status == "ZERO_RESULTS" else str(status)

    values = matrix_of([[value(row[at]) for at in order] for row in rows], "rows")
    return InputMatrix(values, [origins], unit=_router_unit(name), may_rename=True)


def _google_routes(elements: list[Mapping[str, Any]], name: str) -> InputMatrix:
    """Google's Routes API lists the pairs in any order, and leaves out each field that is zero."""
    ends = [
        [whole_of(each.get(key, 0), key) for key in ("originIndex", "destinationIndex")]
        for each in elements
    ]
    limits.ensure_matrix_nodes(size := 1 + max(map(max, ends)), "The number of places")
    if len(elements) < size * (size - 1):
        raise InputError(f"The reply has {len(elements):,} pairs, too few for {size:,} places.")
    rows: list[list[Any]] = [["missing"] * size for _ in range(size)]
    key = "distanceMeters" if name == "distance" else "duration"
    if not any(key in each for each in elements):
        raise InputError(f"The reply has no {key}. Add it to the request's field mask.")
    for (origin, target), each in zip(ends, elements, strict=True):
        value = str(_inside(each, "status", "message") or each.get(key, 0)).removesuffix("s")
        rows[origin][target] = None if each.get("condition") == "ROUTE_NOT_FOUND" else value
    return InputMatrix(matrix_of(rows, "The reply"), unit=_router_unit(name))


def _valhalla(reply: Mapping[str, Any], name: str) -> InputMatrix:
    given, key = reply["sources_to_targets"], "distance" if name == "distance" else "time"
    rows = (
        given.get(f"{name}s")
        if isinstance(given, Mapping)
        else [
            [
                cell.get(key, "missing") if isinstance(cell, Mapping) else cell
                for cell in list_of(row, "A row")
            ]
            for row in list_of(given, "sources_to_targets")
        ]
    )
    unit = UNITS.get(str(reply.get("units")), KM) if name == "distance" else SECONDS
    return InputMatrix(matrix_of(rows, "sources_to_targets"), unit=unit)


def _by_label(source: Mapping[Any, Mapping[Any, Any]]) -> InputMatrix:
    """Read {"Mill": {"Quay": 4}}."""
    limits.ensure_matrix_nodes(len(source), "The number of rows")
    rows = [[row.get(label, "missing") for label in source] for row in source.values()]
    return InputMatrix(matrix_of(rows, "The matrix"), [[*map(str, source)]])
