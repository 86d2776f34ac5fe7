"""Columns of loads, lengths, costs, counts and coordinates, and numbers given with a unit."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..binding.columns import InputColumn
from ..common.aliases import FIELDS, field_of
from ..common.units import MINUTES, UNITS, Unit, kind_of, times
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, is_error
from .numbers import NumberReader, degrees_in, fault_of, settle
from .times import span_in, tidy

_HEMISPHERES = {"lat": "NS", "lon": "EWO"}
_LARGEST = {"lat": 90, "lon": 360}
_NOUNS = {"lat": "latitude", "lon": "longitude", "x": "coordinate", "y": "coordinate"}
_WITH_UNIT = re.compile(r"([-+−]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d][\w/]{0,15})\.?")
_CURRENCY = re.compile(r"[$€£¥]|\b(eur|usd|gbp)\b", re.I)
_NO_LIMIT = re.compile(r"unlimited|no limit|any|ilimitad[oa]s?|sin l[ií]mite", re.I)


def read_amounts(columns: Mapping[str, InputColumn], context: ReadContext) -> dict[str, Floats]:
    """Return each field's numbers in its column's unit, with NaN for a cell that has none."""
    values, readers, units, marks = {}, {}, {}, set[str]()
    for name, column in columns.items():
        kind, cells = field_of(name).kind, column.cells
        if kind == "degrees":
            values[name] = np.array([degrees_in(cell, _HEMISPHERES[name]) for cell in cells])
            marks |= {".", ","} & set("".join(cell for cell in cells if isinstance(cell, str)))
            continue
        if re.search(r"[^-+\d.,e]", "".join(cell for cell in cells if isinstance(cell, str))):
            cells, units[name] = map(list, zip(*(split_unit(x, kind) for x in cells), strict=True))
        readers[name] = NumberReader(measured=kind == "coordinate")
        values[name] = readers[name].read(cells, str(column), column.rows)
    for table in dict.fromkeys(column.table for column in columns.values()):
        own = [reader for name, reader in readers.items() if columns[name].table is table]
        with context.collecting():
            context.notes += settle(own, table.separator, context.options.decimal, marks)
    for name, stated in units.items():
        column = columns[name]
        is_bare = any(unit is None and x > 0 for unit, x in zip(stated, values[name], strict=True))
        for place, unit in (each for each in enumerate(stated) if each[1]):
            column.unit = column.unit or unit
            if unit.dimension != column.unit.dimension or (is_bare and len(set(stated)) > 2):
                raise column.fault(
                    place, f"{column.texts[place]!r:.40} is not in the others' unit."
                )
            values[name][place] = times(values[name][place], unit.size / column.unit.size)
    return values


def split_unit(cell: Cell, kind: str) -> tuple[Cell, Any]:
    """Return the number and the `Unit` in "12 kg" or "0:25", or the number in "€10"."""
    if not isinstance(cell, str):
        return cell, None
    if kind in ("money", "rate"):
        return _CURRENCY.sub("", cell).strip(), None
    if kind in ("whole", "length") and _NO_LIMIT.fullmatch(cell):
        return math.inf, None
    if kind == "time" and (minutes := span_in(tidy(cell))) is not None:
        return float(minutes), MINUTES
    found = _WITH_UNIT.fullmatch(cell)
    unit = found and UNITS.get(found[2].lower().replace("³", "3"))
    return (found[1], unit) if found and unit and kind_of(unit) == kind else (cell, None)


def quantity_in(given: Any, name: str, flag: str) -> tuple[Any, Unit | None]:
    """Read an option that takes a number, or text such as 3.5t, 40km/h, 8h and 7:30."""
    if not isinstance(given, str):
        return given, None
    number, unit = split_unit(given.strip(), FIELDS[name].kind)
    with suppress(ValueError):
        return float(number), unit
    raise InputError(f"{flag} takes a number, which may have a unit, not {given!r:.40}.")


def capacities_in(given: Any) -> tuple[Any, list[tuple[str, Unit | None]]]:
    """Read 18, "1.8t,11m3", "weight=1800,volume=11", a list or a dict.

    Return the number or numbers, and the name and the unit of each.
    """
    if isinstance(given, str):
        parts = [part.rpartition("=")[::2] for part in re.split("[,;]", given)]
    elif isinstance(given, Mapping):
        parts = list(given.items())
    else:
        is_list = isinstance(given, list | tuple) or np.ndim(given)
        parts = [("", each) for each in (given if is_list else [given])]
    found = [(str(name).strip(), *quantity_in(x, "capacity", "--capacity")) for name, x in parts]
    values = tuple(value for _, value, _ in found)
    if any(value is None or isinstance(value, list | tuple) for value in values):
        raise InputError(f"The capacity takes one number for each load, not {given!r:.60}.")
    return values[0] if len(values) == 1 else values, [(name, unit) for name, _, unit in found]


def ensure_usable(name: str, column: InputColumn, values: Floats, blanks: bool = False) -> None:
    """Refuse the first cell that is no number, or is out of its field's range."""
    largest = _LARGEST.get(name, LARGEST_NUMBER)
    usable = (values >= (-largest if name in _NOUNS else 0)) & (values <= largest)
    for place in np.flatnonzero(~usable).tolist():
        cell, value = column.cells[place], values[place]
        if not (blanks and cell in ("", "-")):
            ensure_no_error(column)
            fault = f"{fault_of(cell, value)}."
            if name in _LARGEST and math.isfinite(value):
                fault = f"is {value:g}, which is not on the globe. Are the columns the right ones?"
            raise column.fault(place, f"the {_NOUNS.get(name, name.replace('_', ' '))} {fault}")


def ensure_no_error(column: InputColumn) -> None:
    if errors := set(filter(is_error, column.values)):
        place, error = next(each for each in enumerate(column.texts) if each[1] in errors)
        raise column.fault(place, f"the cell holds the error {error}. Mend its formula.")
