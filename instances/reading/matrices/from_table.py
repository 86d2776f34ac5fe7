"""A table of distances, labelled or bare, put into the order of the stops."""

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..drafts.closed_roads import are_closed
from ..drafts.labels import Labels, some
from ..drafts.options import ReadOptions
from ..drafts.sinks import announce_sink, are_no_roads, longest_of
from ..tables.decimals import NumberReader, fault_of, settle
from ..tables.table import Cell, Row, Table
from .grid import Grid, Line, read_grid
from .grid_labels import Margins, find_margins, stop_order
from .pairs import pairs_header, read_pairs
from .places import MismatchError, Places, announce_left_out


def likeness(head: list[Row], stops: int) -> int:
    """Return 1 if these rows could begin a matrix for so many stops, and otherwise 0."""
    if pairs_header(head):
        return 1
    wide = [row.cells[1:20] for row in head if len(row.cells) >= stops]
    numeric = [cells for cells in wide if np.isnan(NumberReader().read(cells, "")).sum() <= 1]
    return int(2 * len(numeric) >= min(stops, 20))


def read_matrix(table: Table, places: Places, options: ReadOptions) -> tuple[Floats, list[str]]:
    """Return the distances between the places, and notes on how they were read."""
    if header := pairs_header(table.head, places.measure):
        return read_pairs(table, header, places, options)
    grid = read_grid(table, len(places.ids))
    margins = find_margins(grid, places)
    labelled = margins.rows is not None
    lines, firsts = grid.distances(skip_top=margins.columns is not None, skip_first=labelled)
    notes = settle([grid.reader], table.separator, options.decimal_mark)
    values = _stack(lines, firsts, _width(grid, margins, len(places.ids)))
    rows, how = stop_order(margins.rows or margins.columns, places, "row")
    labels, sink = _column_labels(margins, rows[places.depot])
    columns, _ = stop_order(labels, places, "column")
    if rows == columns and not any(line.odd_cells for line in lines) and _mirror_triangle(values):
        notes.append("one triangle, taken as symmetric")
    elif values.shape[1] - 1 not in columns:
        _ensure_full_length([lines[row] for row in rows], values.shape[1] + labelled)
    values[are_closed(values)] = np.inf
    if (returns := _sink_column(values, margins, rows, columns, places.depot)) is not None:
        columns[places.depot], sink = returns, (labels or [])[returns]
    matrix = values[np.ix_(rows, columns)]
    if sink is not None:
        matrix[places.depot, places.depot] = 0
    notes += _diagonal_notes(matrix, [lines[row] for row in rows], places)
    np.fill_diagonal(matrix, 0)
    if (unusable := ~((matrix >= 0) & ((matrix <= LARGEST_NUMBER) | (matrix == np.inf)))).any():
        origin, target = divmod(int(unusable.argmax()), len(matrix))
        line, column, value = (
            lines[rows[origin]],
            columns[target] + labelled,
            matrix[origin, target],
        )
        raise InputError(
            f"Row {line.number}, column {column + 1}: the {places.measure} from "
            f"{places.ids[origin]} to {places.ids[target]} "
            f"{fault_of(_cell(line, column, value), value)}."
        )
    if sink is not None:
        announce_sink(sink, places.ids[places.depot])
    listed, kept = margins.rows or margins.columns or [], set(rows)
    announce_left_out([each for k, each in enumerate(listed) if k not in kept and each != sink])
    return matrix, [how, *notes]


def _column_labels(margins: Margins, depot_row: int) -> tuple[list[str] | None, str | None]:
    """If the depot has only a row, and one other place only a column, that place is its sink."""
    if margins.rows and margins.columns:
        rows, columns, depot = (
            Labels(margins.rows),
            Labels(margins.columns),
            margins.rows[depot_row],
        )
        sinks = [label for label in margins.columns if rows.find(label) is None]
        if len(sinks) == 1 and [each for each in margins.rows if columns.find(each) is None] == [
            depot
        ]:
            return [depot if label in sinks else label for label in margins.columns], sinks[0]
    return margins.columns or margins.rows, None


def _sink_column(
    values: Floats, margins: Margins, rows: list[int], columns: list[int], depot: int
) -> int | None:
    """If no road leads to the depot, find the other place that roads lead to, but none from."""
    origins, targets = np.delete(rows, depot), np.delete(columns, depot)
    returns, labels = values[origins, columns[depot]], margins.columns or margins.rows or []
    if not are_no_roads(returns, longest=0):
        return None
    longest, row_of = longest_of(values[np.ix_(origins, targets)]), Labels(margins.rows or labels)
    sinks = [
        column
        for column in sorted(set(range(len(labels))) - set(columns))
        if not are_no_roads(values[origins, column])
        and (
            (row := row_of.find(labels[column])) is None
            or are_no_roads(values[row, targets], longest)
        )
    ]
    if not sinks or not are_no_roads(returns, longest):
        return None
    if len(sinks) > 1:
        raise InputError(
            "No road leads back to the depot, and routes could end at several places: "
            f"{some([labels[column] for column in sinks])}. Keep one of them."
        )
    return sinks[0]


def _width(grid: Grid, margins: Margins, stops: int) -> int:
    """Return how many columns of distances there should be."""
    if margins.columns is not None:
        return len(margins.columns)
    if margins.rows is None and len(grid.lines) != stops:
        raise MismatchError(
            f"The matrix has {len(grid.lines):,} rows and no labels, "
            f"but there are {stops:,} stops, depot included."
        )
    return len(grid.lines)


def _stack(lines: list[Line], firsts: Floats, width: int) -> Floats:
    start = 1 if len(firsts) else 0
    for line in lines:
        if start + len(line.others) > width:
            raise InputError(
                f"Row {line.number} has {start + len(line.others):,} distances, not {width:,}."
            )
    values = np.full((len(lines), width), np.nan)
    for row, line in zip(values, lines, strict=True):
        row[start : start + len(line.others)] = line.others
    if start:
        values[:, 0] = firsts
    return values


def _ensure_full_length(lines: list[Line], cells: int) -> None:
    """A cell left out would shift the rest unseen, if the last column is not one that we need."""
    for line in lines:
        if 1 + len(line.others) < cells:
            raise InputError(f"Row {line.number} has {1 + len(line.others)} cells, not {cells}.")


def _diagonal_notes(matrix: Floats, lines: list[Line], places: Places) -> list[str]:
    """Zeros that lie beside the diagonal, not on it, betray columns that are out of step."""
    diagonal = matrix.diagonal()
    filled = np.flatnonzero(diagonal > 0)
    astray = [row for row in filled.tolist() if (matrix[row] == 0).any()]
    if 2 * len(astray) > len(matrix) and len(set(diagonal)) > 1:
        row = astray[0]
        raise InputError(
            f"Row {lines[row].number}: the distance from {places.ids[row]} to itself would be "
            f"{diagonal[row]:g}, and to {places.ids[int((matrix[row] == 0).argmax())]} zero, and "
            "most rows are like it. The columns seem to be shifted, or in another order."
        )
    return ["diagonal ignored"] if len(filled) else []


def _mirror_triangle(values: Floats) -> bool:
    """Fill one side of the diagonal from the other, if it is wholly blank or wholly zero."""
    if values.shape[0] != values.shape[1] or len(values) < 3:
        return False
    for side in (values, values.T):
        if not side[0, -1] > 0:
            upper = ~np.tri(len(side), dtype=bool)
            if np.isnan(side[upper]).all() or (not side[upper].any() and side.T[upper].any()):
                side[upper] = side.T[upper]
                return True
    return False


def _cell(line: Line, column: int, value: float) -> Cell:
    if column == 0:
        return line.first
    return line.odd_cells.get(column - 1, "" if np.isnan(value) else value)
