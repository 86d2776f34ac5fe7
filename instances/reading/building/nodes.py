"""From a table of stops or of depots to nodes: their ids, places, demands and times."""

import math
import re

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..binding.binder import Binding, leave_out
from ..binding.columns import InputColumn
from ..common.account import AmbiguityError, ignoring, option
from ..common.aliases import FIELDS, mentions
from ..common.labels import only_counts, to_ids, told_apart, words_of
from ..common.units import HOURS, KM, SECONDS
from ..decoding.context import ReadContext
from ..parsing.amounts import ensure_no_error, ensure_usable, read_amounts, split_points
from ..parsing.numbers import NumberReader
from ..parsing.time_columns import TimeParser
from .draft import Draft, PlaceColumn, look_like_degrees

AXES = {"lonlat": ("lon", "lat"), "xy": ("x", "y"), "latlon": ("lat", "lon")}
PLACING = {"x", "y", "lat", "lon", "point", *AXES}
TIMES = ("window", "opens", "closes", "service")
_TOTAL_WORDS = {"total", "totals", "totales", "sum", "suma", "summe", "gesamt"}
_TOTAL_LABEL = _TOTAL_WORDS | {"grand", "general", "demand", "demanda", "fleet"}
_SHARED_NAME = 4
"""From this rank on, a name is one that several stops may have, such as their town."""


def label_rows(table: Binding, *names: str) -> None:
    """Let messages call each row by the first of these fields that it has."""
    given = [table.fields[name].texts for name in names if name in table.fields]
    labels = [next(filter(None, texts), "") for texts in zip(*given, strict=True)]
    for column in table.columns:
        column.labels = column.labels or labels


def without_total(table: Binding, summed: str, context: ReadContext) -> Binding:
    """Drop a last row that has no place, and that either is called a total or is a nameless sum."""
    if table.size < 2:
        return table

    def adds_up(column: InputColumn) -> bool:
        values = np.nan_to_num(NumberReader().read(column.cells, "")).clip(
            -LARGEST_NUMBER, LARGEST_NUMBER
        )
        return table.size > 2 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)

    first = table.columns[0]
    axes = [column for name, column in table.fields.items() if name in PLACING]
    label = first.labels[-1] if first.labels else ""
    words = {
        word
        for column in table.columns
        for word in words_of(str(column.cells[-1]))
        if word.isalpha()
    }
    is_called_so = bool(words & _TOTAL_WORDS) and set(words_of(label)) <= _TOTAL_LABEL
    if not is_called_so and (label or not (axes or all(first.labels[:-1] or [""]))):
        return table
    is_sum = summed in table.fields and adds_up(table.fields[summed])
    placeless = all(not re.search(r"\d", str(each.cells[-1])) or adds_up(each) for each in axes)
    if placeless and (is_sum or (is_called_so and (axes or summed != "demand"))):
        context.account.record(f"row {first.rows[-1]}", "left out", "a total", first.table.source)
        context.notes.append(f"row {first.rows[-1]} left out as a total")
        return table.taking([*range(table.size - 1)])
    return table


def axes_of(table: Binding, context: ReadContext) -> dict[str, InputColumn]:
    """Return the columns of x and y, or of longitude and latitude, and unbind any others."""
    fields = table.fields
    found: dict[tuple[str, ...], dict[str, InputColumn]] = {}
    for name, pair in AXES.items():
        if name != "latlon" and fields.keys() >= set(pair):
            found[pair] = {axis: fields[axis] for axis in pair}
    for name in fields.keys() & {*AXES, "point"}:
        halves = split_points(fields[name])
        if not found or name in table.wished:
            order = AXES.get(name) or _order_of(fields[name], halves, context)
            found[name,] = dict(zip(order, halves, strict=True))
    wished = [names for names in found if table.wished & set(names)]
    chosen = (wished or list(found) or [()])[0]
    if len(wished or found) > 1 and context.options.matrix is None:
        wishes = (",".join(f"{name}={fields[name].title}" for name in names) for names in found)
        answers = {
            f"For {' and '.join(found[a])}": option("columns", b)
            for a, b in zip(found, wishes, strict=True)
        }
        context.account.ask(
            "There are both x and y, and latitude and longitude. Choose one pair.", answers
        )
    for name in fields.keys() & PLACING - set(chosen):
        del fields[name]
    axes = found.get(chosen, {})
    return {axis: axes[axis] for axis in ("x", "y", "lon", "lat") if axis in axes}


def _order_of(
    column: InputColumn, halves: tuple[InputColumn, ...], context: ReadContext
) -> tuple[str, str]:
    """Tell what the two numbers in a cell are, where the header does not."""
    points = np.column_stack([NumberReader().read(half.cells, "") for half in halves])
    points = points[~np.isnan(points).any(axis=1)]
    if not len(points) or not look_like_degrees(points):
        return AXES["xy"]
    first, second = np.abs(points).max(axis=0)
    if first > 90 or any(text.lower().startswith("point") for text in column.values):
        return AXES["lonlat"]
    if second <= 90:
        meanings = {"latlon": "latitude first", "lonlat": "longitude first", "xy": "x and y"}
        answers = {
            f"For {b}": option("columns", f"{a}={column.title}") for a, b in meanings.items()
        }
        context.account.ask(
            f"The {column} seems to hold degrees, in an order that it does not state.", answers
        )
    return AXES["latlon"]


def read_points(
    axes: dict[str, InputColumn], values: dict[str, Floats], context: ReadContext
) -> Floats | None:
    if not axes:
        return None
    if context.options.matrix is not None and any("" in column.cells for column in axes.values()):
        context.notes.append("coordinates left out, as some are missing")
        return None
    first, second = axes.values()
    if first.unit and second.unit and first.unit != second.unit:
        raise InputError(f"The columns {first.title!r} and {second.title!r} have different units.")
    for name, column in axes.items():
        ensure_usable(name, column, values[name])
    return np.column_stack([values[name] for name in axes])


def read_nodes(table: Binding, context: ReadContext, abstract: bool) -> Draft:
    """Return a draft without depots, in which a blank demand is NaN."""
    axes = axes_of(table, context)
    loads = {name: table.fields[name] for name in table.fields.keys() & {"demand"}}
    values = read_amounts(loads | axes, context)
    for name, column in loads.items():
        ensure_usable(name, column, values[name], blanks=True)
    points = read_points(axes, values, context)
    ids = _id_column(table, points, context)
    names = table.fields.get("name")
    distinct = told_apart(ids.texts) if ids else []
    draft = Draft(
        ids=to_ids(distinct) if ids else list(range(table.size)),
        demands=values.get("demand", np.zeros(table.size)),
        depots=[],
        own_ids=ids is not None,
        names=None if names is None else distinct if names is ids else list(names.texts),
        coordinates=points,
        metric="great-circle" if "lat" in axes else "euclidean",
        has_demands=bool(loads),
        length_unit=KM if "lat" in axes else axes["x"].unit if axes else None,
        may_be_degrees="x" in axes and axes["x"].unit is None,
        columns=loads | axes,
    )
    if ids is not None:
        table.fields = {"id": ids} | {
            a: b for a, b in table.fields.items() if b is not ids and a != "id"
        }
    if table.fields.get("index") and only_counts(table.fields["index"].texts):
        context.account.record(
            table.fields["index"].part, "used", "row numbers", table.fields["index"].table.source
        )
    draft.places = _place_columns(table)
    read_times(draft, table, context, abstract)
    return draft


def _id_column(table: Binding, points: Floats | None, context: ReadContext) -> InputColumn | None:
    """Return the column that tells the stops apart, or the one that should."""
    own, name, index = map(table.fields.get, ("id", "name", "index"))
    is_named = name is not None and table.rank("name") < _SHARED_NAME
    spare = next(iter(table.unbound), None)
    if spare and not 2 <= table.heading(spare).ranks.get("name", 0) < _SHARED_NAME:
        # Beside "Name", "Customer" holds the ids. An unknown column serves only if it has words.
        wordy = table.size > 2 and all(
            re.search(r"[^\W\d_]", text) and ":" not in text for text in spare.texts
        )
        spare = spare if wordy and not is_named else None
    if own and table.rank("id") < 2:
        candidates = [own]
    else:
        counts = index is not None and only_counts(index.texts)
        candidates = list(
            filter(None, [own, spare, name, index] if counts else [own, index, spare, name])
        )
    found = next(
        (each for each in candidates if all(each.texts) and len(set(each.texts)) == table.size),
        None,
    )
    found = found or own or (name if is_named else None) or None
    if found is not None:
        ensure_no_error(found)
        first: dict[str, int] = {}
        for stop, label in enumerate(found.texts):
            earlier = first.setdefault(label, stop)
            # Two places may share a name. Rows that share an id must be orders for one place.
            moved = (
                found is own
                and points is not None
                and earlier != stop
                and (points[earlier] != points[stop]).any()
            )
            if not label or moved:
                fault = (
                    f"{label!r:.60} is repeated from row {found.rows[earlier]}, at another place"
                )
                doubt = (
                    f"{found.where(stop)}: the id {fault if label else 'is missing'}. Each stop "
                    "needs its own."
                )
                context.account.ask(doubt, ignoring([found.title]))
                return None
    return found


def _place_columns(table: Binding) -> list[PlaceColumn]:
    if chosen := table.fields.get("place"):
        return [PlaceColumn(chosen, list(chosen.texts), "chosen")]
    bound = {column: name for name, column in table.fields.items()}
    places = []
    for column in table.columns:
        if bound.get(column, "id") in ("id", "name", "index") and all(column.texts):
            words, _, ranks = table.heading(column)
            role = bound.get(column) or next((name for name in ("id", "name") if name in ranks), "")
            if role == "id" and "id" in table.wished:
                role = "place"
            elif re.search(r"\b(order|pedido|delivery|entrega|job|shipment)\b", words):
                role = "order" if role else ""
            elif mentions(FIELDS["place"], words):
                role = "place"
            places.append(PlaceColumn(column, list(column.texts), role))
    return places


def read_times(draft: Draft, table: Binding, context: ReadContext, abstract: bool) -> None:
    """Read windows and service times. A blank cell sets no bound, and takes no time."""
    fields, options = table.fields, context.options
    if "window" in fields and fields.keys() & {"opens", "closes"}:
        for name in ("opens", "closes") if "window" in table.wished else ("window",):
            fields.pop(name, None)
    ends = {name: fields[name] for name in TIMES[:3] if name in fields}
    draft.columns |= {name: fields[name] for name in TIMES if name in fields}
    units = {column.unit for column in ends.values()}
    if ends:
        with context.account.collecting():
            parser = TimeParser(list(ends.values()), context, abstract)
            draft.windows = np.where(
                np.isnan(read := parser.windows(fields)), (-np.inf, np.inf), read
            )
            draft.clock = parser.clock
    service = fields.get("service")
    if (
        service
        and options.service_time is not None
        and not abstract
        and "service" not in table.wished
    ):
        context.account.assume(f"--service-time replaces the {service} at customers.", warn=False)
    doubts = {"s": (0 if SECONDS in units else 180, math.inf), "h": (0, 8 if HOURS in units else 2)}
    is_timed = ends or abstract or options.adds_rules or "max_duration" in fields
    if service and is_timed:
        try:
            spans = TimeParser([service], context, abstract and not draft.clock).spans(doubts)
            draft.service = np.nan_to_num(spans)
        except AmbiguityError as question:
            context.account.ask(question.doubt, question.answers)
    elif service:
        table.columns.remove(fields.pop("service"))
        leave_out(service, "nothing limits time", context)
        context.notes.append("service times left out, since nothing limits time")
