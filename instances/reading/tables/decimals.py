"""Numbers as people write them: 1.5, 1,5, 1 234,5 and 1,234.5.

Only a form such as 1.250 is in doubt. It is settled by how the other numbers are written, or
else refused.
"""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from .table import Cell, text_of

_OTHER = {".": ",", ",": "."}
_USUAL_MARK = {",": ".", ";": ","}
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?", re.A)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.A
)
_INFINITY = re.compile(r"\+?(?:inf|infinity|∞)", re.I)
_ONLY_DIGITS = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in ("", ".", ",")}


class _Doubt(NamedTuple):
    """Cells that were taken as decimals for now, though their mark may separate thousands."""

    values: Floats
    positions: Sequence[int]
    mark: str
    example: str


class NumberReader:
    """Reads cells that are written in one way, such as a column or a whole matrix."""

    def __init__(self, *, measured: bool = False) -> None:
        self.measured = measured
        """Whether three decimals in every cell would be natural, as they are in coordinates."""
        self.marks: set[str] = set()
        """The decimal marks that cells have shown beyond doubt."""
        self.doubts: list[_Doubt] = []

    def read(self, cells: Sequence[Cell], place: str, rows: Sequence[int] | None = None) -> Floats:
        """Return the numbers, with NaN for a cell that has none. `settle` may yet change them.

        ``place`` names the row or, with the ``rows`` of its cells, the column.
        """
        with suppress(TypeError, ValueError):
            return self._read_at_once(cells)
        values = np.empty(len(cells))
        doubtful: dict[str, list[int]] = {}
        for position, cell in enumerate(cells):
            values[position], mark = self._read_one(cell)
            if mark:
                doubtful.setdefault(mark, []).append(position)
        for mark, positions in doubtful.items():
            where = place if rows is None else f"Row {rows[positions[0]]}, {place}"
            example = f"{where}: {cells[positions[0]]}"
            self.doubts.append(_Doubt(values, array("l", positions), mark, example))
        return values

    def _read_at_once(self, cells: Sequence[Cell]) -> Floats:
        """The quick way, for cells that can neither be in doubt nor teach us anything."""
        if all(type(cell) is float for cell in cells):
            return np.array(cells, dtype=np.float64)
        texts: Sequence[str] = cells  # type: ignore[assignment]  # Or else join raises TypeError.
        mark = next(iter(self.marks)) if len(self.marks) == 1 else ""
        if not _ONLY_DIGITS[mark].fullmatch("".join(texts)):
            raise ValueError
        if mark == "," or "" in texts:
            texts = [text.replace(",", ".") or "nan" for text in texts]
        return np.fromiter(map(float, texts), np.float64, len(texts))

    def _read_one(self, cell: Cell) -> tuple[float, str | None]:
        """Return a cell's value, and its mark if that is in doubt."""
        if not isinstance(cell, str):
            return cell, None
        text = cell.replace("−", "-")
        if plain := _PLAIN.fullmatch(text):
            mark, value = plain[1] or plain[2], float(text.replace(",", "."))
            if mark and _DOUBTFUL.fullmatch(text):
                return value, mark
            self.marks.update(mark or "")
            return value, None
        if grouped := _GROUPED.fullmatch(text):
            whole, grouping, mark, decimals = grouped.groups()
            self.marks.update(mark or _OTHER.get(grouping, ""))
            return float(f"{whole.replace(grouping, '')}.{decimals or 0}"), None
        return (math.inf if _INFINITY.fullmatch(text) else math.nan), None


def settle(
    readers: Sequence[NumberReader],
    separator: str | None,
    chosen: str | None,
    pasted_marks: Iterable[str] = (),
) -> list[str]:
    """Decide the doubtful cells of one table, in place. Return notes on how numbers were read.

    ``pasted_marks`` are those of latitudes and longitudes, which often come from another program.
    They can cast doubt on what the separator suggests, but they settle nothing.
    """
    seen = {mark for reader in readers for mark in reader.marks}
    usual = _USUAL_MARK.get(separator or "")
    if set(pasted_marks) - {usual}:
        usual = None
    notes = ["decimal commas"] if "," in seen else []
    for reader in readers:
        for doubt in reader.doubts:
            decimal = chosen or _decimal_mark(reader, doubt, seen, usual)
            if decimal != doubt.mark:
                doubt.values[doubt.positions] = np.round(doubt.values[doubt.positions] * 1000)
                notes.append(f"1{doubt.mark}000 read as a thousand")
            elif decimal == ",":
                notes.append("decimal commas")
    return list(dict.fromkeys(notes))


def _decimal_mark(reader: NumberReader, doubt: _Doubt, seen: set[str], usual: str | None) -> str:
    if len(reader.marks) == 1:
        return next(iter(reader.marks))
    if seen == {doubt.mark}:
        return doubt.mark
    if usual and (seen == {usual} or (not seen and usual == doubt.mark)):
        return usual
    throughout = len(doubt.positions) == np.count_nonzero(doubt.values)
    if not seen and not usual and doubt.mark == "." and reader.measured and throughout:
        return "."
    written = doubt.example.rpartition(" ")[2]
    raise InputError(
        f"{doubt.example} could mean {written.replace(doubt.mark, '')} or "
        f"{float(written.replace(',', '.')):g}. Say which with --decimal point or --decimal comma."
    )


def fault_of(cell: Cell, value: float) -> str:
    """Say what is wrong with a cell whose value cannot be used."""
    text = text_of(cell)
    if not text:
        return "is missing"
    if math.isinf(value) or text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return f"is {text:.40}, which is not a finite number"
    if math.isnan(value):
        return f"is {text!r:.40}, which is not a number"
    if abs(value) > LARGEST_NUMBER:
        return f"is {text:.40}, past the limit of {LARGEST_NUMBER:g}"
    return f"is negative ({text:.40})"
