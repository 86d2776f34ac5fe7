"""A table with a row for each type of vehicle."""

import re
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ....core import InputError, VehicleType
from ....core.arrays import Floats
from ..drafts.draft import Draft
from ..drafts.labels import Labels, only_counts, some
from ..drafts.options import ReadOptions
from ..drafts.unmodelled import refusal
from ..files import limits
from ..tables.decimals import NumberReader, settle
from ..tables.table import Row, Table, is_error, text_of
from ..times.cells import Source, read_spans
from ..times.titles import is_units, rate_in, with_units
from ..times.typed import UNITS as TIME_UNITS
from ..times.typed import tidy
from ..unused import words
from ..unused.columns import Column, how_to_ignore, says_something
from ..unused.vocabulary import LENGTH_UNITS, LOAD_UNITS, TOTAL_WORDS, meaning_of, words_of

# Matched against a header's words run together, without what is in brackets and without units.
_FIELDS = {
    "name": r"(vehicle)?(type|name|id|model)?(name)?|tipo(vehiculo)?|nombre|vehiculo|van|truck",
    "count": r"(vehicle)?count|(n|no|num|number)(vehicles|available)?|vehicles|available|quantity"
    r"|qty|cantidad|numero(vehiculos)?|anzahl",
    "capacity": r"(vehicle|load|max)?capacity|capacidad|kapazitat|payload|max(imum)?(load|weight)",
    "depot": r"(home|start)?depot(id|name)?|base|home|warehouse|deposito|almacen",
    "fixed_cost": r"fixed(costs?)?|costper(route|vehicle|day|trip|use)|dailycost|cost[eo]fijo",
    "distance_cost": r"(unit)?distancecost|variablecost|costs?per(unit)?(distance)?"
    r"|cost[eo](por|variable)",
    "max_distance": r"max(imum)?(route)?(distance|length)|distancelimit|range|distanciamaxima",
    "max_duration": r"max(imum)?(route|shift)?(duration|time)|(duration|time)limit"
    r"|shift(length|duration)?|duracionmaxima|jornada",
    "max_stops": r"max(imum)?(stops|customers|visits|deliveries)|stops?limit|maxparadas",
}
_LENGTHS = LENGTH_UNITS | {"mile", "kilometre", "kilometer", "kilometres", "kilometers"}
_ASIDES = _LENGTHS | LOAD_UNITS | {*TIME_UNITS, "of", "de", "in", "eur", "usd", "gbp"}
_A_ROUTE = {"route", "vehicle", "day", "trip", "use", "tour", "shift", "ruta", "vehiculo", "dia"}
# An empty count is no limit, but these could as well say that there is no such vehicle.
_NO_VEHICLE = re.compile(r"[-–—]+|n/?a|none", re.I)
_NO_LIMIT = re.compile(r"unlimited|no limit|ilimitad[oa]s?|sin limite")
_CURRENCY = re.compile(r"[$€£¥]|\b(eur|usd|gbp)\b")
_MEASURES = ("kg kgs kilos kilograms", "t tn ton tons tonnes toneladas", "lb lbs", "l litres", "m3")


class Listed(NamedTuple):
    """A row. Its depot is a label, or blank."""

    row: str
    depot: str
    vehicle: VehicleType


def field_of(title: str) -> str | None:
    named = words_of(re.split(r"[(\[]", title.replace("/", " per "))[0])
    gist = "".join(word for word in named if word not in _ASIDES)
    if gist in ("max", "maximum"):  # As in "max km" and "max hours".
        gist += "distance" * bool(_LENGTHS & {*named}) + "time" * bool(TIME_UNITS.keys() & named)
    if gist in ("costper", "costsper", "costepor", "costopor") and not _LENGTHS & {*named}:
        return None  # A cost per hour, say.
    found = (name for name, form in _FIELDS.items() if gist and re.fullmatch(form, gist))
    return next((field for field in found if _units_suit(field, title)), None)


def _units_suit(field: str, title: str) -> bool:
    """Tell "variable cost (€/km)" from "variable cost (€/h)", and a range in km from one in h."""
    if field in ("name", "count", "depot"):
        return True
    of_distance = field in ("distance_cost", "max_distance")
    if of_distance and ({*TIME_UNITS, *LOAD_UNITS} - {"units"}).intersection(words_of(title)):
        return False
    per = _LENGTHS | {"unit", "distance"} if field == "distance_cost" else _A_ROUTE
    return rate_in(title) <= per


def likeness(head: list[Row]) -> int:
    """Return how many fields the best header among these rows has. It must have a capacity."""
    return max(map(_merit, head), default=0)


def _merit(row: Row) -> int:
    fields = {field_of(text_of(cell)) for cell in row.cells[:50]} - {None}
    return len(fields) if "capacity" in fields else 0


def could_list_vehicles(head: list[Row]) -> bool:
    """Tell a workbook's sheet of vehicles from one of stops that has a column of capacities."""
    titles = [text_of(cell) for row in head if _merit(row) for cell in row.cells]
    others = (meaning_of(title) for title in titles if not field_of(title))
    of_stops = any(each and each.role in ("demand", "x", "lat") for each in others)
    return "count" in map(field_of, titles) and not of_stops


def read_vehicles(table: Table, draft: Draft, options: ReadOptions) -> list[Listed]:
    if not table.head:
        raise InputError("The table of vehicle types is empty.")
    header = max(table.head, key=lambda row: (_merit(row), min(len(row.cells), 2)))
    below = (row for row in table.rows() if row.number > header.number and not row.is_decoration)
    rows = list(islice(below, limits.NODES + 1))
    limits.ensure_nodes(len(rows), "The number of vehicle types")
    if rows and is_units([text_of(cell) for cell in rows[0].cells]):
        header = header._replace(cells=[*with_units([*map(text_of, header.cells)], rows.pop(0))])
    if len(rows) > 1 and _is_total(header, rows):
        draft.notes.append(f"the vehicles' row {rows.pop().number} left out as a total")
    source = Source(
        len(rows), lambda row: f"Row {rows[row].number}", table.separator, options.decimal_mark
    )
    columns = _columns(header, rows, source, options)
    _ensure_units(columns, draft, draft.in_kilometres and options.matrix is None)
    _ensure_counts_are_clear(columns["count"], source)
    values = _numbers(columns, source)
    if "max_duration" in columns:
        values["max_duration"] = read_spans(
            columns["max_duration"], source, lambda spans: _doubt(spans, draft)
        )
    listed = (_listed(row, columns, values, source, options) for row in range(len(rows)))
    return [each for each in listed if each is not None]


def _is_total(header: Row, rows: list[Row]) -> bool:
    """The last row says so, or is alone in having no name, and its count is the others' sum."""
    if any(TOTAL_WORDS.intersection(words_of(text_of(cell))) for cell in rows[-1].cells[:2]):
        return True
    fields = [field_of(text_of(cell)) for cell in header.cells]
    if len(rows) < 3 or not {"name", "count"} <= set(fields):
        return False
    names, counts = ([row.text(fields.index(key)) for row in rows] for key in ("name", "count"))
    *others, last = np.nan_to_num(NumberReader().read(counts, ""))
    return all(names[:-1]) and not names[-1] and last == sum(others)


def _columns(
    header: Row, rows: list[Row], source: Source, options: ReadOptions
) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    unknown, ignored = [], Labels(options.ignored)
    for place in range(max(len(row.cells) for row in [header, *rows])):
        texts = {at: row.text(place) for at, row in enumerate(rows) if row.text(place)}
        column = Column(header.text(place) or f"column {place + 1}", texts)
        if ignored.find(column.title) is not None or (place == 0 and not header.text(0)):
            continue
        field = field_of(column.title)
        for row in (row for row, text in texts.items() if field and is_error(text)):
            raise source.fault(column, row, "is an error. Mend its formula.")
        if field == "capacity" and field in columns:
            titles = f"{columns[field].title!r} and {column.title!r}"
            error = refusal(f"With {titles}, the table", "several kinds of load")
            raise InputError(f'{error} To leave one out, add --columns "ignore={column.title}".')
        if field == "count" and field in columns and _numbers_rows(columns[field], len(rows)):
            del columns[field]
        elif field == "count" and field in columns and _numbers_rows(column, len(rows)):
            continue
        if field and field not in columns:
            columns[field] = column
        elif field != "name" and says_something(column) and not words.is_free_text(column.title):
            unknown.append(column.title)
    _ensure_complete(columns, unknown, header, options)
    return columns


def _ensure_complete(
    columns: dict[str, Column], unknown: list[str], header: Row, options: ReadOptions
) -> None:
    found = f"Row {header.number} has: {some([text_of(cell) for cell in header.cells], 20)}."
    if "capacity" not in columns and options.capacity is None:
        raise InputError(f"No column of the vehicle types is headed 'capacity'. {found}")
    if unknown:
        raise InputError(
            "A vehicle type has a name, count, capacity, depot, fixed cost, cost per km, max "
            f"distance, max duration and max stops, but these could be other rules: {some(unknown)}"
            f". {how_to_ignore(unknown)}"
        )
    if "count" not in columns:
        raise InputError(
            "A row could be one vehicle or any number of them. Say how many in a column headed "
            f"'count', with a blank for as many as it takes. {found}"
        )
    for field in ("capacity", "fixed_cost"):
        if field in columns and getattr(options, field) is not None:
            flag = field.replace("_", "-")
            raise InputError(
                f"The column {columns[field].title!r} and --{flag} say the same thing."
            )


def _ensure_units(columns: dict[str, Column], draft: Draft, in_kilometres: bool) -> None:
    for field in ("distance_cost", "max_distance"):
        title = columns[field].title if field in columns else ""
        unit = _LENGTHS.intersection(words_of(title))
        if in_kilometres and any(not word.startswith("k") for word in unit):
            raise InputError(f"Distances are in km, but the column {title!r} is not. Convert it.")
    titles = columns["capacity"].title if "capacity" in columns else "", draft.demand_title
    measures = [
        {measure for measure in _MEASURES if set(measure.split()).intersection(words_of(title))}
        for title in titles
    ]
    if all(measures) and measures[0] != measures[1]:
        raise InputError(f"The columns {titles[0]!r} and {titles[1]!r} have different units.")


def _numbers_rows(column: Column, rows: int) -> bool:
    """Whether it is headed "No." or the like, and runs 1, 2, 3."""
    vague = words_of(column.title) in (["n"], ["no"], ["num"], ["number"], ["numero"])
    return vague and only_counts([column.texts.get(row, "") for row in range(rows)])


def _ensure_counts_are_clear(column: Column, source: Source) -> None:
    for row in (row for row, text in column.texts.items() if _NO_VEHICLE.fullmatch(text)):
        raise source.fault(column, row, "could be no vehicle or no limit. Write 0 or 'unlimited'.")
    if source.size > 1 and _numbers_rows(column, source.size):
        raise InputError(
            f"The column {column.title!r} could number the rows, or count the vehicles. "
            "Say how many of each there are in a column headed 'count'."
        )


def _numbers(columns: dict[str, Column], source: Source) -> dict[str, Floats]:
    values, readers = {}, []
    for field, column in columns.items():
        if field not in ("name", "depot", "max_duration"):
            cells = [_bare(column.texts.get(row, ""), field) for row in range(source.size)]
            readers.append(NumberReader())
            values[field] = readers[-1].read(cells, f"Column {column.title!r}")
            for row in np.flatnonzero(~(values[field] >= 0)).tolist():
                if cells[row]:
                    raise source.fault(column, row, "is not a number from 0 up.")
    settle(readers, source.separator, source.decimal_mark)
    return values


def _bare(text: str, field: str) -> str:
    """Return a cell's number. A count or a limit may say that there is none, but not a cost."""
    if field.endswith("_cost"):
        return "" if text == "-" else _CURRENCY.sub("", text.casefold()).strip()
    return _NO_LIMIT.sub("", tidy(text))


def _doubt(spans: Floats, draft: Draft) -> str | None:
    if not draft.in_minutes:
        return None
    return "hours" if spans.max() <= 24 else "seconds" if spans.min() >= 3600 else None


def _listed(
    row: int,
    columns: dict[str, Column],
    values: dict[str, Floats],
    source: Source,
    options: ReadOptions,
) -> Listed | None:
    """Return None for a type of which there is no vehicle."""
    name, depot = (
        columns[field].texts.get(row, "") if field in columns else "" for field in ("name", "depot")
    )
    fields: dict[str, Any] = {"capacity": options.capacity, "fixed_cost": options.fixed_cost or 0}
    fields |= {key: float(each[row]) for key, each in values.items() if not np.isnan(each[row])}
    where = source.row(row) + (f" ({name:.60})" if name else "")
    if fields.get("count") == 0:
        return None
    if fields["capacity"] is None:
        raise InputError(f"{where}: the capacity is missing.")
    if "distance_cost" in values and "distance_cost" not in fields:
        title = columns["distance_cost"].title
        if not np.isnan(values["distance_cost"]).all():
            raise InputError(f"{where}: the cell under {title!r} is blank, which could be 0 or 1.")
    try:
        return Listed(where, depot, VehicleType(name=name, **fields))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
