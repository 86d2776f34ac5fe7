"""Columns of loads, lengths, costs, counts and coordinates, and numbers given with a unit."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..binding.binder import POINT
from ..binding.columns import InputColumn
from ..common.aliases import FIELDS
from ..common.labels import words_of
from ..common.units import MINUTES, UNITS, Unit, kind_of, times
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, is_error
from .numbers import NumberReader, degrees_in, fault_of, settle
from .times import span_in, tidy

_HEMISPHERES = {"lat": "NS", "lon": "EWO"}
_LARGEST = {"lat": 90, "lon": 360}
_NOUNS = {"lat": "latitude", "lon": "longitude", "x": "coordinate", "y": "coordinate"}
_WITH_UNIT = re.compile(r"([-+−]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d][\w/³]{0,15})\.?")
_CURRENCY = re.compile(r"[$€£¥]|\b(eur|usd|gbp)\b", re.I)
_NO_LIMIT = re.compile(r"unlimited|no limit|any|ilimitad[oa]s?|sin l[ií]mite", re.I)


def read_amounts(columns: Mapping[str, InputColumn], context: ReadContext) -> dict[str, Floats]:
    """Return each field's numbers in its column's unit, with NaN for a cell that has none."""
    values, readers, units = {}, {}, {}
    marks: set[str] = set()
    for name, column in columns.items():
        if name in _HEMISPHERES:
            values[name] = np.array([degrees_in(cell, _HEMISPHERES[name]) for cell in column.cells])
            marks |= {
                mark
                for mark in ".,"
                for cell in column.cells
                if isinstance(cell, str) and mark in cell
            }
            continue
        kind, rows = FIELDS[name].kind, column.rows
        readers[name] = NumberReader(measured=kind == "coordinate")
        values[name] = readers[name].read(column.cells, str(column), rows)
        if any(
            column.cells[place] != "" for place in np.flatnonzero(np.isnan(values[name])).tolist()
        ):
            cells, units[name] = zip(
                *(split_unit(cell, kind) for cell in column.cells), strict=True
            )
            readers[name] = NumberReader(measured=kind == "coordinate")
            values[name] = readers[name].read(cells, str(column), rows)
    for table in dict.fromkeys(column.table for column in columns.values()):
        own = [reader for name, reader in readers.items() if columns[name].table is table]
        with context.account.collecting():
            context.notes += settle(own, table.separator, context.options.decimal, marks)
    for name, stated in units.items():
        _convert_cells(columns[name], values[name], stated)
    return values


def split_unit(cell: Cell, kind: str) -> tuple[Cell, Unit | None]:
    """Take the unit off "12 kg", or the currency off "€10"."""
    if not isinstance(cell, str):
        return cell, None
    if kind in ("money", "rate"):
        return _CURRENCY.sub("", cell).strip(), None
    if kind in ("whole", "length") and _NO_LIMIT.fullmatch(cell):
        return math.inf, None
    if found := _WITH_UNIT.fullmatch(cell):
        unit = UNITS.get(found[2].lower()) or UNITS.get("".join(words_of(found[2])))
        if unit and kind_of(unit) == kind:
            return found[1], unit
    return cell, None


def quantity_in(given: Any, kind: str, flag: str) -> tuple[Any, Unit | None]:
    """Read an option that takes a number, or text such as 3.5t, 40km/h, 8h and 7:30."""
    if not isinstance(given, str):
        return given, None
    with suppress(ValueError):
        return float(given), None
    if kind == "time" and (minutes := span_in(tidy(given))) is not None:
        return float(minutes), MINUTES
    number, unit = split_unit(given.strip(), kind)
    with suppress(ValueError):
        return float(number), unit
    examples = {
        "time": "minutes, or a time such as 8h or 7:30",
        "load": "a number, or one such as 3.5t",
    }
    raise InputError(f"{flag} takes {examples.get(kind, 'a number')}, not {given!r:.40}.")


def _convert_cells(column: InputColumn, values: Floats, units: tuple[Unit | None, ...]) -> None:
    bare = any(unit is None and value > 0 for unit, value in zip(units, values, strict=True))
    if column.unit is None and not (bare and len(set(units)) > 2):
        column.unit = next(filter(None, units), None)
    for place, unit in enumerate(units):
        if unit and (column.unit is None or unit.dimension != column.unit.dimension):
            raise column.fault(place, f"{column.texts[place]!r:.40} is not in the others' unit.")
        if unit and column.unit:
            values[place] = times(values[place], unit.size / column.unit.size)


def ensure_usable(name: str, column: InputColumn, values: Floats, blanks: bool = False) -> None:
    """Refuse the first cell that is no number, or is out of its field's range."""
    largest = _LARGEST.get(name, LARGEST_NUMBER)
    usable = (values >= (-largest if name in _NOUNS else 0)) & (values <= largest)
    for place in np.flatnonzero(~usable).tolist():
        cell, value = column.cells[place], values[place]
        if blanks and cell in ("", "-"):
            continue
        ensure_no_error(column, place)
        fault = f"{fault_of(cell, value)}."
        if name in _LARGEST and math.isfinite(value):
            fault = f"is {value:g}, which is not on the globe. Are the columns the right ones?"
        raise column.fault(place, f"the {_NOUNS.get(name, name.replace('_', ' '))} {fault}")


def ensure_no_error(column: InputColumn, place: int | None = None) -> None:
    for at in range(len(column.cells)) if place is None else [place]:
        if is_error(cell := column.cells[at]):
            raise column.fault(
                at, f"the cell holds the error {cell}. Mend its formula, or delete the row."
            )


def split_points(column: InputColumn) -> tuple[InputColumn, InputColumn]:
    """Make two columns of one that holds "50.6, 9.4". A cell that is no pair stays whole."""
    found = [POINT.fullmatch(text) for text in column.texts]
    first, second = (
        replace(
            column,
            cells=[
                pair[side] if pair else cell for pair, cell in zip(found, column.cells, strict=True)
            ],
        )
        for side in (2, 3)
    )
    return first, second
