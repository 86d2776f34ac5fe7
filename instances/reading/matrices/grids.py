"""A table with a row and a column for each place. Up to three rows and columns hold labels."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ..common import limits
from ..common.units import times
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, InputTable, TableRow, is_error, text_of
from ..parsing.amounts import split_unit
from ..parsing.numbers import NumberReader, fault_of, settle
from .matrix import InputMatrix, unit_in

_MARGIN = 4
"""So many rows and columns stay text at first. All 36 million cells would fill the memory."""
_NO_NUMBER = re.compile(r"|[-–—x*]+|nan|n/?a|null|none|-inf", re.I)


def looks_like_grid(head: list[TableRow], places: int) -> bool:
    """Whether these rows could begin a matrix for so many places."""
    wide = [row for row in head if len(row.cells) >= places and not _are_words(row.cells[2:20])]
    return 2 * len(wide) >= min(places, 20)


def read_grid(
    table: InputTable, dimension: str, sizes: Collection[int], known: set[str], context: ReadContext
) -> InputMatrix:
    """``sizes`` are those that a bare matrix could have, and ``known`` the stops' labels."""
    start = next((at for at, row in enumerate(table.head) if not _is_title(row, sizes)), 0)
    if not (head := table.head[start:]):
        raise InputError("The matrix is empty.")
    indent = min(next(at for at, cell in enumerate(row.cells) if cell != "") for row in head)
    stated = [split_unit(cell, dimension)[1] for row in head[1:9] for cell in row.cells[2:9]]
    titles = [*(row.text(0) for row in table.head[: start + 1]), table.sheet or ""]
    unit = unit_in(titles, dimension) or next(filter(None, stated), None)
    reader, rows, rests = NumberReader(), list[TableRow](), []

    def in_unit(cell: Cell) -> Cell:
        number, own = split_unit(cell, dimension)
        if not (own and unit):
            return cell
        return times(reader.read([number], "A cell")[0], own.size / unit.size)

    for row in islice(table.rows(), start, None):
        limits.ensure_matrix_nodes(len(row.cells) - indent - 1, f"The length of row {row.number}")
        limits.ensure_matrix_nodes(len(rows) - 1, "The number of rows")
        cells = list(map(in_unit, row.cells[indent:])) if any(stated) else row.cells[indent:]
        kept = _MARGIN if len(rows) >= _MARGIN else len(cells)
        is_note = len(rows) >= _MARGIN and len(cells) == 1 and cells[0] not in rows[0].cells
        if not (is_note and _are_words(cells)) and (
            table.separator != "|" or not row.is_decoration
        ):
            rows.append(row._replace(cells=cells[:kept]))
            rests.append(reader.read(cells[kept:], f"Row {row.number}"))
    if len(rows) < 2:
        raise InputError(f"There is one row, too few for a matrix of {min(sizes):,} stops.")
    widths = [len(row.cells) + len(rest) for row, rest in zip(rows, rests, strict=True)]
    height, width = _margins(rows, widths, sizes, known)
    columns = [list(map(text_of, row.cells[width:])) for row in rows[:height]]
    if height > 1 and widths[height] <= width and rows[height].text(width - 1) not in columns[-1]:
        height += 1  # pandas puts the names of a double index on a row of their own.
    rows, rests = rows[height:], rests[height:]
    firsts = [reader.read(row.cells[width:], f"Row {row.number}") for row in rows]
    notes = settle([reader], table.separator, context.options.decimal)
    size = max(map(len, columns), default=len(rows))
    if not rows or (not width and len(rows) != size):
        raise InputError(f"The matrix has {size:,} columns, but {len(rows):,} rows of numbers.")
    values = np.full((len(rows), size), np.nan)
    usual, times_seen = Counter(row.written_cells for row in rows).most_common(1)[0]
    for at, numbers in enumerate(map(np.concatenate, zip(firsts, rests, strict=True))):
        # A cell left out would shift the rest unseen, if the last column is not one that we need.
        is_short = width < rows[at].written_cells < usual and 2 * times_seen > len(rows) > at + 1
        if is_short or (len(numbers) > size and (columns or width or len(rows) in sizes)):
            raise InputError(f"Row {rows[at].number} has {len(numbers):,} distances, not {size:,}.")
        values[at, : len(numbers)] = numbers[:size]

    def describe(at: int, column: int, what: str) -> str:
        place, number = column + width + indent, rows[at].number
        cell = next(row for row in table.rows() if row.number == number).cell(place)
        return f"Row {number}, column {place + 1}: {what} {fault_of(cell, values[at, column])}."

    labels = [[row.text(column) for row in rows] for column in range(width)]
    columns = [each + [""] * (size - len(each)) for each in columns]
    matrix = InputMatrix(values, labels, columns, unit, notes=notes, describe=describe)
    if len(rows) == size > 2 and matrix.labels[0] == matrix.labels[1]:
        notes += ["one triangle, taken as symmetric"] * (_mirrored(values) or _mirrored(values.T))
    return matrix


def _mirrored(values: Floats) -> bool:
    """Fill the upper triangle from the lower one, if it is wholly zero."""
    if values[0, -1] != 0 or values[upper := ~np.tri(len(values), dtype=bool)].any():
        return False
    values[upper] = values.T[upper]
    return bool(values[upper].any())


def _is_title(row: TableRow, sizes: Collection[int]) -> bool:
    filled = [text_of(cell) for cell in row.cells if cell != ""]
    is_short = len(filled) < min(*sizes, 3) and filled[1:] != ["0"]
    return (is_short and _are_words(filled[:1])) or filled in ([str(size)] for size in sizes)


def _are_words(cells: Sequence[Cell]) -> bool:
    """Whether most of the cells that say anything are no numbers."""
    said = [cell for cell in cells if not _NO_NUMBER.fullmatch(str(cell)) and not is_error(cell)]
    return 2 * np.isnan(NumberReader().read(said, "")).sum() > len(said)


def _are_ids(labels: list[str]) -> bool:
    return 0 < len(labels) == len(set(labels)) and all(
        re.fullmatch(r"\d+(\.0)?", x) for x in labels
    )


def _margins(
    rows: list[TableRow], widths: list[int], sizes: Collection[int], known: set[str]
) -> tuple[int, int]:
    """Return how many rows and columns hold labels. Shift a header that lacks its corner."""
    margin = range(min(_MARGIN, len(rows)) - 1)
    sides = ([row.cell(at) for row in rows[min(2, len(rows) // 2) :]] for at in margin)
    width = max((at + 1 for at, side in enumerate(sides) if _are_words(side)), default=0)
    height = max(
        (at + 1 for at in margin if _are_words(rows[at].cells[max(width, 1) :][:50])), default=0
    )
    first = list(map(text_of, rows[0].cells))
    if (
        first[0]
        and widths[0] + 1 == widths[1] == max(widths) == len(rows)
        and (height or _are_ids(first))
    ):
        rows[0].cells.insert(0, "")  # As R writes it.
        return max(height, 1), max(width, 1)
    # Words are labels. Whether numbers are, only the shape and the corner can tell.
    while height in margin and width < _MARGIN - 1:
        top, left = (
            [*map(text_of, rows[height].cells[width:])],
            [row.text(width) for row in rows[height:]],
        )
        across = max(widths[height:]) - width
        if not height and len(left) - 1 == across == len(top) and _are_ids(top):
            return 1, width
        is_wider = across == len(left) + 1 > min(sizes)
        if not width and _are_ids(left) and (is_wider or (height and not first[0])):
            return height, 1
        if not (_are_ids(top[1:]) and _are_ids(left[1:])):
            break
        has_corner = not top[0][:1].isdigit() and top[0] != rows[height + 1].text(width + 1)
        if height or width:
            is_labelled = has_corner and set(top[1:]) == set(left[1:])
        else:
            is_known = not top[0][:1].isdigit() or len(known.intersection(top[1:])) >= min(sizes)
            is_labelled = has_corner or (is_known and len(left) not in sizes)
        if not is_labelled:
            break
        height, width = height + 1, width + 1
    return height, width
