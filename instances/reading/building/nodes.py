"""From a table of stops or of depots to nodes: their ids, places, demands and times."""

import math
import re
from dataclasses import replace

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..binding.binder import POINT, Binding, bind_table
from ..binding.columns import InputColumn
from ..common.account import going_by, ignoring, option
from ..common.aliases import field_of, mentions
from ..common.labels import only_counts, to_ids, told_apart, words_of
from ..common.units import HOURS, KM, SECONDS
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable
from ..parsing.amounts import ensure_no_error, ensure_usable, read_amounts
from ..parsing.numbers import NumberReader
from ..parsing.time_columns import TimeParser
from .draft import Draft, PlaceColumn, look_like_degrees
from .loads import take_loads

_AXES = {"lonlat": ("lon", "lat"), "xy": ("x", "y"), "latlon": ("lat", "lon")}
PLACING = {"x", "y", "lat", "lon", "point", *_AXES}
WINDOW = ("window", "opens", "closes")
_TOTAL_WORDS = {"total", "totals", "totales", "sum", "suma", "summe", "gesamt"}
_SHARED_NAME = 4
"""From this rank on, a name is one that several stops may have, such as their town."""


def bind_rows(source: InputTable, kind: str, context: ReadContext) -> Binding:
    """Bind stops, depots or vehicles. A last row that is a total, and has no place, is left out."""
    table = bind_table(source, kind, context)
    if not table.size:
        raise InputError(f"{source.source or 'The table'} has no row below its header.")
    given = [
        each.texts for each in table.only(("name", "id", "vehicle_type", "vehicle_id")).values()
    ]
    labels = [next(filter(None, texts), "") for texts in zip(*given, strict=True)] or [
        ""
    ] * table.size
    for column in table.columns:
        column.labels = labels
    axes, summed = table.only(PLACING).values(), table.get("demand") or table.get("count")
    words = {word for column in table.columns for word in words_of(str(column.cells[-1]))}
    is_named = words & _TOTAL_WORDS and {*words_of(labels[-1])} <= {
        *_TOTAL_WORDS,
        "grand",
        "general",
    }
    is_nameless = not labels[-1] and (axes or all(labels[:-1])) and summed and _adds_up(summed)
    is_placeless = all(not re.search(r"\d", str(each.cells[-1])) or _adds_up(each) for each in axes)
    if (is_named or is_nameless) and is_placeless and table.size > 1:
        row = f"row {table.columns[0].rows[-1]}" + f" of {source.source}" * bool(source.source)
        context.record(row, "left out", "a total")
        context.notes.append(f"{row} left out as a total")
        for column in table.columns:
            column.keep(range(len(labels) - 1))
    return table


def _adds_up(column: InputColumn) -> bool:
    values = np.nan_to_num(NumberReader().read(column.cells, "")).clip(
        -LARGEST_NUMBER, LARGEST_NUMBER
    )
    return len(values) > 2 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)


def axes_of(table: Binding, context: ReadContext) -> dict[str, InputColumn]:
    """Return the columns of x and y, or of longitude and latitude, and unbind any others."""
    found: list[tuple[str, ...]] = [
        pair for pair in (("lon", "lat"), ("x", "y")) if table.keys() >= {*pair}
    ]
    cells: list[tuple[str, ...]] = [(name,) for name in table.keys() & {*_AXES, "point"}]
    found = [names for names in found + cells if table.wished & {*names}] or found or cells[:1]
    if found[1:] and context.options.matrix is None:
        wishes = [[f"{name}={table[name].title}" for name in names] for names in found]
        answers = (f"For {' and '.join(each)}: {option('columns', *each)}" for each in wishes)
        context.ask(
            "There are both x and y, and latitude and longitude. Choose one pair.", *answers
        )
    table.unbind_all_but(*table.keys() - PLACING, *next(iter(found), ()))
    if not found or len(found[0]) == 2:
        return table.only(("lon", "lat", "x", "y"))
    column = table[found[0][0]]
    pairs = [
        pair.groups() if (pair := POINT.fullmatch(text)) else (text, text) for text in column.texts
    ]
    halves = [replace(column, cells=[*half]) for half in zip(*pairs, strict=True)]
    order = _AXES.get(min(table.keys() & PLACING)) or _AXES[_order_of(halves, context)]
    return dict(sorted(zip(order, halves, strict=True), key=lambda each: each[0] in ("y", "lat")))


def _order_of(halves: list[InputColumn], context: ReadContext) -> str:
    """Tell what the two numbers in a cell are, where the header does not."""
    points = np.nan_to_num(np.column_stack([NumberReader().read(x.cells, "") for x in halves]))
    if not look_like_degrees(points):
        return "xy"
    first, second = np.abs(points).max(axis=0)
    if first > 90 or re.search("geom|wkt", halves[0].words):
        return "lonlat"
    if second <= 90:
        column, plane = halves[0], option("columns", f"xy={halves[0].title}") + " --assume plane"
        doubt = f"The {column} seems to hold degrees, in an unknown order."
        context.ask(doubt, *on_the_globe(column.title, column.title), f"For x and y: {plane}")
    return "latlon"


def on_the_globe(x: str, y: str) -> list[str]:
    """Return the answers that read two columns, or one, as degrees."""
    wishes = (f"lon={x},lat={y}", f"lat={x},lon={y}") if x != y else (f"lonlat={x}", f"latlon={x}")
    first, second = (option("columns", each) for each in wishes)
    return [f"For km, with longitude first: {first}", f"For km, with latitude first: {second}"]


def load_columns(table: Binding) -> dict[str, InputColumn]:
    return table.only(key for key in table if field_of(key).name in ("demand", "pickup"))


def read_nodes(table: Binding, context: ReadContext, abstract: bool) -> Draft:
    """Return a draft without depots, in which a blank demand is NaN."""
    axes, loads = axes_of(table, context), load_columns(table)
    if context.options.matrix is not None and any("" in column.cells for column in axes.values()):
        context.notes.append("coordinates left out, as some are missing")
        axes = {}
    values = read_amounts(loads | axes, context)
    for name, column in axes.items():
        ensure_usable(name, column, values[name])
    if len(units := {column.unit for column in axes.values()} - {None}) > 1:
        raise InputError(f"The {axes['x']} and the {axes['y']} have different units.")
    points = np.column_stack([values[name] for name in axes]) if axes else None
    draft = Draft(
        ids=list(range(table.size)),
        demands=np.zeros(table.size),
        depots=[],
        coordinates=points,
        metric="great-circle" if "lat" in axes else "euclidean",
        length_unit=KM if "lat" in axes else next(iter(units), None),
        columns=dict(axes),
        stops=table,
    )
    take_loads(table, values, draft, context)
    ids, names = _id_column(table, points, context), table.get("name")
    distinct, draft.own_ids = told_apart(ids.texts) if ids else [], ids is not None
    draft.names = (distinct if names is ids else list(names.texts)) if names else None
    if ids:
        draft.ids = to_ids(distinct)
        table.unbind_all_but(*(name for name in table if table[name] is not ids or name == "place"))
        table["id"] = ids
    draft.places = [_place_column(column, table) for column in _label_columns(table)]
    read_times(draft, table, context, abstract)
    return draft


def _id_column(table: Binding, points: Floats | None, context: ReadContext) -> InputColumn | None:
    """Return the column that tells the stops apart, or the one that should."""
    own, name, index, spare = (
        *map(table.get, ("id", "name", "index")),
        next(iter(table.unbound), None),
    )
    is_named = name is not None and table.rank("name") < _SHARED_NAME
    # Beside "Name", "Customer" holds the ids. An unknown column serves only if it has words.
    if spare and not 2 <= spare.ranks.get("name", 0) < _SHARED_NAME:
        is_wordy = table.size > 2 and all(re.match(r"[^:]*[^\W\d_][^:]*$", x) for x in spare.texts)
        spare = spare if is_wordy and not is_named else None
    only_numbers_rows = index and only_counts(index.texts)
    candidates = [own, spare, name, index] if only_numbers_rows else [own, index, spare, name]
    if own and own.texts.count("") == 1 and "demand" in table:  # As under "order id".
        row = own.texts.index("")
        own.texts[row] = (
            "" if table["demand"].texts[row].strip("0.,-") else own.labels[row] or "depot"
        )
    for found in filter(None, [own] if own and table.rank("id") < 2 else candidates):
        if all(found.texts) and len(set(found.texts)) == table.size:
            ensure_no_error(found)
            return found
    if (column := own or (name if is_named else None)) is None:
        return None
    ensure_no_error(column)
    first: dict[str, int] = {}
    for stop, label in enumerate(column.texts):
        earlier = first.setdefault(label, stop)
        # Two places may share a name. Rows that share an id must be orders for one place.
        if not label or (own and points is not None and (points[earlier] != points[stop]).any()):
            fault = f"{label!r:.60} is repeated from row {column.rows[earlier]}, at another place"
            doubt = f"{column.where(stop)}: the id {fault if label else 'is missing'}."
            others = [each.title for each in table.unbound if len(each.values) == table.size]
            context.ask(doubt, ignoring([column.title]), *going_by("id", others[:3]))
            return None
    return column


def _label_columns(table: Binding) -> list[InputColumn]:
    others = [*table.only(("id", "name", "index")).values(), *table.unbound]
    return [table["place"]] if "place" in table else [each for each in others if all(each.texts)]


def _place_column(column: InputColumn, table: Binding) -> PlaceColumn:
    role = next(
        (
            name
            for name in ("id", "name", "index")
            if table.get(name) is column or name in column.ranks
        ),
        "",
    )
    if "place" in table:
        role = "chosen"
    elif (
        re.search(r"\b(order|pedido|delivery|entrega|job|shipment)\b", column.words)
        and role not in table.wished
    ):
        role = role and "order"
    elif mentions("place", column.words) or role in table.wished:
        role = "place"
    return PlaceColumn(column, list(column.texts), role)


def read_times(draft: Draft, table: Binding, context: ReadContext, abstract: bool) -> None:
    """Read windows and service times. A blank cell sets no bound, and takes no time."""
    if "window" in table and table.keys() & {"opens", "closes"}:
        table.unbind_all_but(
            *table.keys() - (WINDOW[1:] if "window" in table.wished else WINDOW[:1])
        )
    ends, service = table.only(WINDOW), table.only(["service"])
    draft.columns |= ends | service
    with context.collecting():
        parser = TimeParser(ends, context, abstract)
        draft.windows, draft.clock = parser.windows() if ends else None, parser.clock
    units = {column.unit for column in ends.values()}
    if service and (ends or abstract or context.options.adds_rules or "max_duration" in table):
        with context.collecting():
            parser = TimeParser(service, context, abstract and not draft.clock)
            spans = parser.spans(8 if HOURS in units else 2, 0 if SECONDS in units else 180)
            draft.service = np.nan_to_num(spans)
