"""A matrix in JSON: rows, a model's key, or the reply of OSRM, GraphHopper, Google or Valhalla."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core import InputError
from ..binding.binder import bind_keys
from ..common import limits
from ..common.labels import some
from ..common.units import KM, METRES, SECONDS, UNITS
from ..decoding.context import ReadContext
from ..decoding.tables import are_records
from ..parsing.json_values import list_of, matrix_of, numbers_of, whole_of
from .matrix import InputMatrix

# What routers say about the request, beside the matrix.
_REPLY_KEYS = {"code", "sources", "destinations", "info", "weights"}
_OTHER_KEYS = {"fallback_speed_cells", "data_version", "metadata", "hints", "unit", "units"}
_ROUTER_UNITS = {"distance": METRES, "duration": SECONDS}


def read_json_matrix(source: Any, name: str, origin: str, context: ReadContext) -> InputMatrix:
    """Read the field ``name``, which is the distance or the duration."""
    if are_records(source):
        return InputMatrix(
            matrix_of(_google_routes(source, name), "The reply"), unit=_ROUTER_UNITS[name]
        )
    if not isinstance(source, Mapping):
        return InputMatrix(matrix_of(source, "The matrix"))
    status, said = source.get("code", source.get("status", "ok")), source.get("message", "")
    if str(status).lower() not in ("ok", "finished") or "error" in source:
        raise InputError(f"This is a router's report of an error: {status!s:.60} {said!s:.200}")
    inner = source.get("solution", next(iter(source.values())) if len(source) == 1 else None)
    source = inner if isinstance(inner, Mapping) else source
    if "origin_addresses" in source:
        return _google_matrix(source, name)
    if "sources_to_targets" in source:  # Valhalla's.
        rows = [list_of(row, "A row") for row in list_of(source["sources_to_targets"], "The reply")]
        cells = [[_inside(x, name.replace("duration", "time")) for x in row] for row in rows]
        unit = UNITS.get(str(source.get("units")), KM) if name == "distance" else SECONDS
        return InputMatrix(matrix_of(cells, "sources_to_targets"), unit=unit)
    if len(source) > 1 and are_records([*source.values()]):  # As in {"Mill": {"Quay": 4}}.
        limits.ensure_matrix_nodes(len(source), "The number of rows")
        cells = [[row.get(label, "missing") for label in source] for row in source.values()]
        return InputMatrix(matrix_of(cells, "The matrix"), [[*map(str, source)]])
    return _from_keys(source, name, origin, context)


def _from_keys(
    source: Mapping[str, Any], name: str, origin: str, context: ReadContext
) -> InputMatrix:
    keys, values = bind_keys(
        {x: source[x] for x in source if x not in _REPLY_KEYS | _OTHER_KEYS}, origin, context
    )
    if (key := name if name in values else "duration") not in values:
        raise InputError(
            f"No key holds the {name}s, as '{name}s' would. The keys: {some([*source])}."
        )
    keys.unbind_all_but(key, "name")
    matrix = InputMatrix(
        matrix_of(values[key], keys[key].title), unit=keys[key].unit, may_rename=True
    )
    stated = (
        source.get("unit") or source.get("units") or _inside(source, "metadata", "query", "units")
    )
    if (unit := UNITS.get(str(stated).lower())) and unit.dimension == _ROUTER_UNITS[key].dimension:
        matrix.unit = matrix.unit or unit
    elif source.keys() & _REPLY_KEYS or source.keys() >= {"distances", "times"}:
        matrix.unit = matrix.unit or _ROUTER_UNITS[key]
    if "name" in values:
        matrix.rows = [[*map(str, list_of(values["name"], "names", len(matrix.values)))]]
    sides = [
        [_inside(x, "location") for x in list_of(source.get(side) or [], side)]
        for side in ("sources", "destinations")
    ]
    if sides := [
        [numbers_of(x, "A location", 2, -360) for x in side] for side in sides if side and all(side)
    ]:
        matrix.points = np.array(sides[0])
        if not np.array_equal(sides[0], sides[-1]):
            raise InputError("The reply's sources are not its destinations. Ask for all pairs.")
    if key != name:
        context.assume("The reply has durations and no distances, so travel times are the costs.")
    if isinstance(guessed := source.get("fallback_speed_cells"), list) and guessed:
        context.assume(
            f"The router found no road for {len(guessed):,} legs, and gave straight lines."
        )
    return matrix


def _inside(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def _google_matrix(reply: Mapping[str, Any], name: str) -> InputMatrix:
    """Google's Distance Matrix API has metres and seconds, whatever unit its texts are in."""
    origins = [*map(str, list_of(reply["origin_addresses"], "origin_addresses"))]
    if reply["origin_addresses"] != reply.get("destination_addresses"):
        raise InputError("The reply's origins are not its destinations, in the same order.")

    def value(element: Any) -> Any:
        found, status = _inside(element, name, "value"), _inside(element, "status")
        return found if found is not None or status == "ZERO_RESULTS" else str(status)

    rows = [
        list_of(_inside(row, "elements"), "elements") for row in list_of(reply.get("rows"), "rows")
    ]
    values = matrix_of([[*map(value, row)] for row in rows], "rows", len(origins))
    return InputMatrix(values, [origins], unit=_ROUTER_UNITS[name], may_rename=True)


def _google_routes(elements: list[Mapping[str, Any]], name: str) -> list[list[Any]]:
    """Google's Routes API lists the pairs in any order, and leaves out each field that is zero."""
    key, size, values = name.replace("distance", "distanceMeters"), round(len(elements) ** 0.5), {}
    if not any(key in each for each in elements):
        raise InputError(f"The reply has no {key}. Add it to the request's field mask.")
    for each in elements:
        pair = tuple(whole_of(each.get(end, 0), end) for end in ("originIndex", "destinationIndex"))
        value = str(_inside(each, "status", "message") or each.get(key, 0)).removesuffix("s")
        values[pair] = None if each.get("condition") == "ROUTE_NOT_FOUND" else value
    return [[values.get((tail, head), "missing") for head in range(size)] for tail in range(size)]
