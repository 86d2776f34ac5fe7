"""A matrix in JSON: a list of rows, a data model's, or the table that OSRM replies with."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.metrics import METRICS
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..formats.json_values import list_of, matrix_of, numbers_of
from ..formats.model_keys import TIME_MATRIX_KEYS, known_keys, usual_spelling
from ..unused.columns import Stops
from ..unused.keys import refuse_rule_keys
from .places import BY_POSITION, TRAVEL_TIME, MismatchError, Places, announce_left_out

# OSRM's, and those of openrouteservice, which replies in the same form.
_REPLY_KEYS = {"code", "durations", "sources", "destinations", "fallback_speed_cells"}
_REPLY_KEYS |= {"data_version", "metadata"}
_SNAPPED_KM = 1.0
"""How far a router may have moved a point to reach a road."""


def read_json_matrix(source: Any, places: Places, options: ReadOptions) -> tuple[Floats, list[str]]:
    """Return the distances between the places, and notes on how they were read."""
    if not isinstance(source, Mapping):
        return _in_order(matrix_of(source, "The matrix"), places), [BY_POSITION]
    model, unknown = known_keys(source)
    if unknown.get("code", "Ok") != "Ok" and "distance_matrix" not in model:
        said = f"{unknown['code']!s:.60} {unknown.get('message', '')!s:.200}".strip()
        raise InputError(f"This is a router's report of an error, not a table: {said}")
    others = {key: value for key, value in unknown.items() if key not in _REPLY_KEYS}
    refuse_rule_keys(others, Stops(places.ids, places.names, places.depot), options.ignored)
    if places.measure == TRAVEL_TIME:
        return _travel_times(model, unknown, places)
    timed = "distance_matrix" not in model
    if timed and "durations" not in unknown:
        keys = some([*model, *unknown])
        raise InputError(f"There is no 'distance_matrix', 'distances' or 'durations', but {keys}.")
    points = _waypoints(unknown)
    key = "durations" if timed else "distances" if "code" in unknown else "distance_matrix"
    matrix = matrix_of(unknown[key] if timed else model["distance_matrix"], key)
    order, how = _by_name(model, len(matrix), places) or _by_location(points, len(matrix), places)
    matrix = _in_order(matrix, places) if order is None else matrix[np.ix_(order, order)]
    if timed:
        notice(
            "The reply has durations and no distances, so costs are seconds of travel. "
            "For metres, ask OSRM with annotations=distance."
        )
    elif "durations" in unknown and options.durations is None:
        notice("The reply's distances are the costs. Its durations are used only by --durations.")
    if isinstance(guessed := unknown.get("fallback_speed_cells"), list) and guessed:
        notice(f"The router found no road for {len(guessed):,} legs, and gave straight lines.")
    return matrix, [how, *["durations"] * timed]


def _travel_times(
    model: dict[str, Any], unknown: dict[str, Any], places: Places
) -> tuple[Floats, list[str]]:
    key = next((key for key in unknown if usual_spelling(key) in TIME_MATRIX_KEYS), None)
    if key is None:
        raise InputError(
            f"There is no 'durations' or 'time_matrix', but {some([*model, *unknown])}."
        )
    matrix, points = matrix_of(unknown[key], key), _waypoints(unknown)
    order, how = _by_name(model, len(matrix), places) or _by_location(points, len(matrix), places)
    return _in_order(matrix, places) if order is None else matrix[np.ix_(order, order)], [how]


def _in_order(matrix: Floats, places: Places) -> Floats:
    if len(matrix) != len(places.ids):
        raise MismatchError(
            f"The matrix has {len(matrix):,} rows, "
            f"but there are {len(places.ids):,} stops, depot included."
        )
    return matrix


def _waypoints(reply: dict[str, Any]) -> Floats | None:
    sides = []
    for key in ("sources", "destinations"):
        waypoints = list_of(reply.get(key, []), key)
        if waypoints and all(
            isinstance(each, Mapping) and "location" in each for each in waypoints
        ):
            place = f"A location in {key}"
            sides.append([numbers_of(each["location"], place, 2, -360) for each in waypoints])
    if len(sides) == 2 and not np.array_equal(sides[0], sides[1]):
        raise InputError(
            "The reply's sources are not its destinations. Ask for the table between all places."
        )
    return np.array(sides[0]) if sides else None


def _by_name(model: dict[str, Any], size: int, places: Places) -> tuple[list[int], str] | None:
    if "names" not in model:
        return None
    names = list_of(model["names"], "names", size)
    index = Labels(names)
    for keys in (places.ids, places.names or places.ids):
        order = [found for key in keys if (found := index.find(key)) is not None]
        if len(set(order)) == len(keys):
            announce_left_out([names[each] for each in sorted(set(range(size)) - set(order))])
            return order, "matched by label"
    return None


def _by_location(points: Floats | None, size: int, places: Places) -> tuple[list[int] | None, str]:
    """Keep the order of the stops, unless the reply's own locations show that it has another."""
    if points is None or places.coordinates is None or len(points) != size:
        return None, BY_POSITION
    kilometres = METRICS["great-circle"]
    gaps = np.array([kilometres(stop[None, :], points) for stop in places.coordinates])
    nearest, order = gaps.min(axis=1), gaps.argmin(axis=1).tolist()
    same_size = size == len(gaps)
    in_order = same_size and (gaps.diagonal() <= 3 * nearest + 0.05).all()
    if (
        nearest.max() <= _SNAPPED_KM
        and not in_order
        and len(set(order)) == len(np.unique(places.coordinates, axis=0))
    ):
        others = sorted(set(range(size)) - set(order))
        announce_left_out([f"({points[each, 1]:g}, {points[each, 0]:g})" for each in others])
        return order, "matched by location"
    if same_size and (far := np.flatnonzero(gaps.diagonal() > _SNAPPED_KM).tolist()):
        notice(
            f"The reply is taken in the order of the stops, but places these more than "
            f"{_SNAPPED_KM:g} km from where the table does: {some([places.ids[k] for k in far])}."
        )
    return None, BY_POSITION
