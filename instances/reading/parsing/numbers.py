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

from ....core.arrays import Bools, Floats
from ....core.validation import LARGEST_NUMBER
from ..common.account import AmbiguityError
from ..common.options import DECIMAL_MARKS
from ..decoding.tables import Cell, text_of

_OTHER = {".": ",", ",": "."}
_USUAL_MARK = {",": ".", ";": ","}
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?", re.A)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.A
)
_INFINITY = re.compile(r"\+?(?:inf|infinity|∞)", re.I)
_AMOUNT = r"[0-9]+(?:[.,][0-9]*)?"
_ANGLE = re.compile(
    rf"(?P<sign>[-+−]?)(?P<degrees>(?:{_AMOUNT}|[.,][0-9]+)(?:e[-+]?[0-9]+)?) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_AMOUNT}) ?['′’] ?(?:(?P<seconds>{_AMOUNT}) ?(?:[\"″”]|'')? ?)?)?)?"
    r"(?P<side>[NSEWO]?)",
    re.I | re.A,
)
_ONLY_DIGITS = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in ("", ".", ",")}


class _DoubtfulCells(NamedTuple):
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
        self.doubts: list[_DoubtfulCells] = []

    def read(
        self, cells: Sequence[Cell], place: str, rows: Sequence[object] | None = None
    ) -> Floats:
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
            self.doubts.append(_DoubtfulCells(values, array("l", positions), mark, example))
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
            decimal = DECIMAL_MARKS.get(chosen or "") or _decimal_mark(reader, doubt, seen, usual)
            if decimal != doubt.mark:
                doubt.values[doubt.positions] = np.round(doubt.values[doubt.positions] * 1000)
                notes.append(f"1{doubt.mark}000 read as a thousand")
            elif decimal == ",":
                notes.append("decimal commas")
    return list(dict.fromkeys(notes))


def _decimal_mark(
    reader: NumberReader, doubt: _DoubtfulCells, seen: set[str], usual: str | None
) -> str:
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
    whole, fraction = written.replace(doubt.mark, ""), f"{float(written.replace(',', '.')):g}"
    point, comma = (fraction, whole) if doubt.mark == "." else (whole, fraction)
    answers = f"For {point}: --decimal point", f"For {comma}: --decimal comma"
    raise AmbiguityError(f"{doubt.example} could mean {whole} or {fraction}.", *answers)


def degrees_in(cell: Cell, hemispheres: str) -> float:
    """Read -3.7, 3,7° W or 3°42'13"W, or return NaN. The first hemisphere is the positive one."""
    if not isinstance(cell, str):
        return cell
    if not (angle := _ANGLE.fullmatch(cell)):
        return math.nan
    parts = angle.group("degrees", "minutes", "seconds")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side, negative = angle["side"].upper(), angle["sign"] in ("-", "−")
    if side not in hemispheres or (side and negative) or max(minutes, seconds) >= 60:
        return math.nan
    size = degrees + minutes / 60 + seconds / 3600
    return -size if negative or side not in hemispheres[0] else size


def are_closed(distances: Floats) -> Bools:
    """Infinity and the int64 maximum, which a spreadsheet shortens to 9.22337E+18."""
    return (distances == np.inf) | ((distances > 9.2233e18) & (distances < 9.2234e18))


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
