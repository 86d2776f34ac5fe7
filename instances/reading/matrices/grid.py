"""The cells of a distance matrix, read before it is known which of them are labels."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ..files import limits
from ..tables.decimals import NumberReader
from ..tables.table import Cell, Row, Table, is_error, text_of
from .places import MismatchError

_ODD_CELLS_KEPT = 5


class Line(NamedTuple):
    """A row, turned into numbers at once, since 25 million cells as text would fill the memory."""

    number: int
    first: Cell
    """It may be a label or a distance."""
    others: Floats
    odd_cells: dict[int, Cell]
    """The first few of the others that are neither blank nor a number, for messages."""


@dataclass
class Grid:
    top: Row
    """The first row, as text, in case it is a header."""
    lines: list[Line] = field(default_factory=list)
    """Every row, the first too."""
    reader: NumberReader = field(default_factory=NumberReader)

    @property
    def width(self) -> int:
        return 1 + max(len(line.others) for line in self.lines)

    def distances(self, skip_top: bool, skip_first: bool) -> tuple[list[Line], Floats]:
        """Return the rows of distances, and their first cells if those are distances too."""
        lines = self.lines[1:] if skip_top else [_line(self.top, self.reader), *self.lines[1:]]
        cells = [] if skip_first else [line.first for line in lines]
        return lines, self.reader.read(cells, "column 1", [line.number for line in lines])


def read_grid(table: Table, stops: int) -> Grid:
    """Read what lies below any title and to the right of any empty columns."""
    body = [row for row in table.head if not _is_title(row, stops)]
    if not body:
        raise MismatchError(f"No row has enough cells for a matrix of {stops:,} stops.")
    margin = min(_margin(row) for row in table.head if row.number >= body[0].number)
    grid = Grid(Row(body[0].number, body[0].cells[margin:]))
    for row in table.rows():
        if row.number < body[0].number:
            continue
        limits.ensure_matrix_nodes(len(row.cells) - margin - 1, f"The length of row {row.number}")
        limits.ensure_matrix_nodes(len(grid.lines), "The number of rows")
        # Labels in the first row must not teach us how numbers are written.
        reader = grid.reader if grid.lines else NumberReader()
        grid.lines.append(_line(Row(row.number, row.cells[margin:] or [""]), reader))
    if len(grid.lines) < 2:
        raise MismatchError(f"There is one row, too few for a matrix of {stops:,} stops.")
    return grid


def _margin(row: Row) -> int:
    return next((column for column, cell in enumerate(row.cells) if cell != ""), 0)


def _is_title(row: Row, stops: int) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    if any(map(is_error, filled)):
        return False
    wordy = not filled or not re.match(r"\d|inf(inity)?$|∞", text_of(filled[0]), re.I)
    states_size = len(filled) == 1 and text_of(filled[0]) == str(stops)
    return states_size or (wordy and len(filled) < min(stops, 3))


def _line(row: Row, reader: NumberReader) -> Line:
    cells = row.cells[1:]
    values = reader.read(cells, f"Row {row.number}")
    odd = (column for column in np.flatnonzero(np.isnan(values)).tolist() if cells[column] != "")
    kept = {column: cells[column] for column, _ in zip(odd, range(_ODD_CELLS_KEPT), strict=False)}
    return Line(row.number, row.cells[0], values, kept)
