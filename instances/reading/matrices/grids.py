"""A table with a row and a column for each place. Up to three rows and columns hold labels."""

import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ..common import limits
from ..common.labels import LabelIndex
from ..common.units import MINUTES, Unit, times
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, InputTable, TableRow, is_error, text_of
from ..parsing.amounts import split_unit
from ..parsing.numbers import NumberReader, fault_of, settle
from ..parsing.times import span_in, tidy
from .matrix import InputMatrix, unit_in

_MARGIN = 4
_NO_NUMBER = re.compile(r"|[-–—x*]+|nan|n/?a|null|none|-inf", re.I)


class _GridRow(NamedTuple):
    """A row whose later cells are numbers already, since 36 million texts would fill the memory."""

    number: int
    first: list[Cell]
    rest: Floats
    odd_cells: dict[int, Cell]
    """The first few of the rest that are neither blank nor a number, by column."""

    @property
    def width(self) -> int:
        return len(self.first) + len(self.rest)

    def cell(self, column: int) -> Cell:
        return self.first[column] if column < len(self.first) else self.odd_cells.get(column, "")


def looks_like_grid(head: list[TableRow], places: int) -> bool:
    """Whether these rows could begin a matrix for so many places."""
    wide = [row.cells[2:20] for row in head if len(row.cells) >= places]
    numeric = [cells for cells in wide if not _are_words(cells)]
    return 2 * len(numeric) >= min(places, 20)


def read_grid(
    table: InputTable, dimension: str, sizes: Collection[int], known: set[str], context: ReadContext
) -> InputMatrix:
    """``sizes`` are those that a bare matrix could have, and ``known`` their labels."""
    body = [row for row in table.head if not _is_title(row, sizes)]
    if not body:
        raise InputError(f"No row has enough cells for a matrix of {min(sizes):,} stops.")
    head = [row for row in table.head if row.number >= body[0].number]
    indent = min(next(at for at, cell in enumerate(row.cells) if cell != "") for row in head)
    titles = [row.text(0) for row in table.head if row.number <= body[0].number]
    unit = unit_in([*titles, table.sheet or ""], dimension)
    cell_units = {
        _with_unit(cell, dimension)[1] for row in head[1:9] for cell in row.cells[2:9]
    } - {None}
    unit = unit or max(cell_units, key=str, default=None)
    tops: list[TableRow] = []
    rows: list[_GridRow] = []
    reader = NumberReader()
    for row in table.rows():
        if row.number >= body[0].number and not (table.separator == "|" and row.is_decoration):
            limits.ensure_matrix_nodes(
                len(row.cells) - indent - 2, f"The length of row {row.number}"
            )
            limits.ensure_matrix_nodes(len(rows) + len(tops) - 1, "The number of rows")
            cells = row.cells[indent:]
            if cell_units and unit:
                cells = [_in_unit(cell, dimension, unit) for cell in cells]
            if len(tops) < _MARGIN:  # Labels must not teach the reader how numbers are written.
                tops.append(TableRow(row.number, cells))
            else:
                rows.append(_parsed(row.number, cells, reader))
    while rows and rows[-1].width == 1 and _are_words(rows[-1].first):  # A note below.
        rows.pop()
    if len(tops) < 2:
        raise InputError(f"There is one row, too few for a matrix of {min(sizes):,} stops.")
    height, width = _margins(tops, rows, sizes, known)
    headers = tops[:height]
    rows[:0] = [_parsed(row.number, row.cells, reader) for row in tops[height:]]
    if (
        headers
        and width
        and rows[0].width <= width
        and rows[0].cell(0) not in headers[-1].cells[width:]
        and height > 1
    ):
        del rows[0]  # pandas puts the names of the index there.
    firsts = [reader.read(row.first[width:], f"Row {row.number}") for row in rows]
    notes = settle([reader], table.separator, context.options.decimal)
    columns = [[text_of(cell) for cell in row.cells[width:]] for row in headers]
    size = max(map(len, columns)) if columns else len(rows)
    values = np.full((len(rows), size), np.nan)
    for line, first, each in zip(values, firsts, rows, strict=True):
        if each.width - width > size and (columns or width or len(rows) in sizes):
            raise InputError(
                f"Row {each.number} has {each.width - width:,} distances, not {size:,}."
            )
        numbers = np.concatenate([first, each.rest])[:size]
        line[: len(numbers)] = numbers

    def describe(at: int, column: int, what: str) -> str:
        value, cell = values[at, column], rows[at].cell(column + width)
        fault = fault_of(cell if np.isnan(value) else value, value)
        return f"Row {rows[at].number}, column {column + width + indent + 1}: {what} {fault}."

    labels = [[text_of(row.cell(column)) for row in rows] for column in range(width)]
    columns = [each + [""] * (size - len(each)) for each in columns]
    matrix = InputMatrix(values, labels, columns, unit, notes=notes, describe=describe)
    if (not labels or not columns or labels[-1] == columns[-1]) and _mirror_zeros(values):
        notes.append("one triangle, taken as symmetric")
    short = ((at, row) for at, row in enumerate(rows) if row.width < size + width)
    matrix.short_rows = {
        at: f"Row {row.number} has {row.width} cells, not {size + width}." for at, row in short
    }
    return matrix


def _with_unit(cell: Cell, dimension: str) -> tuple[float, Unit | None]:
    """Read 0:25, "25 min" or "12 km"."""
    text = text_of(cell)
    if dimension == "time":
        span = span_in(tidy(text)) if re.search(r":|min|\d ?[hs]$", text) else None
        return (0, None) if span is None else (float(span), MINUTES)
    number, unit = split_unit(text, dimension)
    return float(NumberReader().read([number], "")[0]) if unit else 0, unit


def _in_unit(cell: Cell, dimension: str, unit: Unit) -> Cell:
    value, own = _with_unit(cell, dimension)
    return cell if own is None else value if own == unit else times(value, own.size / unit.size)


def _is_title(row: TableRow, sizes: Collection[int]) -> bool:
    filled = [text_of(cell) for cell in row.cells if cell != ""]
    if any(map(is_error, filled)) or filled[1:] == ["0"]:
        return False
    states_size = len(filled) == 1 and filled[0] in map(str, sizes)
    return states_size or (_are_words(filled[:1]) and len(filled) < min(*sizes, 3))


def _parsed(number: int, cells: list[Cell], reader: NumberReader) -> _GridRow:
    rest = reader.read(cells[_MARGIN:], f"Row {number}")
    odd = (
        at + _MARGIN for at in np.flatnonzero(np.isnan(rest)).tolist() if cells[at + _MARGIN] != ""
    )
    return _GridRow(number, cells[:_MARGIN], rest, {at: cells[at] for at in islice(odd, 5)})


def _are_words(cells: Sequence[Cell]) -> bool:
    """Whether most of the cells that say anything are no numbers."""
    said = [cell for cell in cells if not _NO_NUMBER.fullmatch(str(cell)) and not is_error(cell)]
    return 2 * np.isnan(NumberReader().read(said, "")).sum() > len(said)


def _margins(
    tops: list[TableRow], rows: list[_GridRow], sizes: Collection[int], known: set[str]
) -> tuple[int, int]:
    """Return how many rows and columns hold labels. Shift a header that lacks its corner."""
    firsts = [row.cells for row in tops] + [row.first for row in rows]
    widths = [len(row.cells) for row in tops] + [row.width for row in rows]

    def down(column: int, start: int) -> list[str]:
        return [text_of(cells[column]) if column < len(cells) else "" for cells in firsts[start:]]

    def are_ids(labels: list[str]) -> bool:
        return len(set(labels)) == len(labels) and all(
            re.fullmatch(r"\d+(\.0)?", each) for each in labels
        )

    width = max(
        (
            at + 1
            for at in range(min(_MARGIN - 1, max(widths) - 1))
            if _are_words(down(at, len(tops) // 2))
        ),
        default=0,
    )
    height = max(
        (at + 1 for at, row in enumerate(tops[:-1]) if _are_words(row.cells[max(width, 1) :][:50])),
        default=0,
    )
    body_width = max(widths[max(height, 1) :])
    if (
        widths[0] == body_width - 1
        and tops[0].cell(0) != ""
        and len(firsts) == body_width
        and (height or are_ids([*map(text_of, tops[0].cells)]))
        and widths[1] > widths[0]
    ):
        tops[0].cells.insert(0, "")  # As R writes it.
        return max(height, 1), max(width, 1)
    while height < min(_MARGIN - 1, len(tops) - 1) and width < _MARGIN - 1:
        top, left = [text_of(cell) for cell in tops[height].cells[width:]], down(width, height)
        across, corner = max(widths[height:]) - width, "".join(top[:1])
        if not height and len(left) == across + 1 and len(top) == across and are_ids(top):
            return 1, width
        if (
            not width
            and are_ids(left)
            and (
                tops[0].cell(0) == ""
                if height
                else across == len(left) + 1 and len(left) >= min(sizes)
            )
        ):
            return height, 1
        if (
            not width
            and height
            and len(tops[0].cells) > across - 1
            and across == len(left) + 1
            and are_ids(left)
        ):
            return height, 1
        if not top[1:] or not are_ids(top[1:]) or not are_ids(left[1:]):
            break
        is_known = sum(each in known for each in top[1:]) >= min(sizes)
        same = LabelIndex(left[1:]).find(top[1]) is not None and len(top) == len(left)
        if np.isnan(NumberReader().read([corner], "")[0]):
            # The corner is no number: it is a header's, or starts a diagonal that is left blank.
            on_diagonal = corner == tops[height + 1].text(width + 1)
            labelled = (
                (same and not on_diagonal)
                if height or width
                else (not on_diagonal or len(left) not in sizes)
            )
        else:
            labelled = not (height or width) and len(left) not in sizes and is_known
        if not labelled:
            break
        height, width = height + 1, width + 1
    return height, width


def _mirror_zeros(values: Floats) -> bool:
    """Fill one side of the diagonal from the other, if it is wholly zero."""
    if values.shape[0] != values.shape[1] or len(values) < 3:
        return False
    for side in (values, values.T):
        if side[0, -1] == 0:
            upper = ~np.tri(len(side), dtype=bool)
            if not side[upper].any() and side.T[upper].any():
                side[upper] = side.T[upper]
                return True
    return False
