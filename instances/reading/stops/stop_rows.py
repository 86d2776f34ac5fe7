"""The rows below the header of a table of stops."""

import math
from dataclasses import dataclass, field

from ....core import InputError
from ..files import limits
from ..tables.table import Cell, Row, Table, text_of
from ..times.titles import is_units, unit_of, with_units
from ..unused.vocabulary import UNITS, words_of
from .headers import Header


@dataclass
class StopRows:
    """The cells of each column that has a role."""

    header: Header
    numbers: list[int]
    cells: dict[str, list[Cell]]
    texts_by_column: dict[int, dict[int, str]] = field(default_factory=dict)
    """The filled cells of all but the demands and the coordinates, by column and by stop."""
    hidden: list[int] = field(default_factory=list)

    def texts(self, role: str) -> list[str]:
        return [text_of(cell) for cell in self.cells[role]]

    def label(self, stop: int) -> str:
        roles = (role for role in ("name", "id", "spare") if role in self.cells)
        return next(filter(None, (text_of(self.cells[role][stop]) for role in roles)), "")

    def row(self, stop: int) -> str:
        label = self.label(stop)
        return f"Row {self.numbers[stop]}" + (f" ({label:.60})" if label else "")

    def place(self, stop: int, role: str) -> str:
        return f"{self.row(stop)}, column {self.header.title(role)!r}"

    def drop_last(self) -> None:
        self.numbers.pop()
        for column in self.cells.values():
            column.pop()
        for texts in self.texts_by_column.values():
            texts.pop(len(self.numbers), None)


def collect_rows(table: Table, header: Header, fewest: int) -> StopRows:
    stops = StopRows(header, [], {role: [] for role in header.columns})
    numeric = {header.columns[role] for role in ("demand", *header.axes)}
    width, usual_width = len(header.titles), _usual_width(table, header)
    for row in table.rows():
        if row.number <= header.row or _is_remark(row):
            continue
        if not stops.numbers and _is_units(row, header):
            # A unit of time decides how a column is read, so it joins the header.
            both = zip(header.titles, with_units(header.titles, row), strict=True)
            header.titles[:] = [new if unit_of(new) != unit_of(old) else old for old, new in both]
            continue
        # An unquoted 1,250 pushes the later cells along, even if the last is empty.
        pushed = len(row.cells) == width and row.written_cells > usual_width
        if table.separator and (len(row.cells) > width or pushed):
            raise InputError(
                f"Row {row.number} has {max(len(row.cells), pushed * row.written_cells)} cells, "
                f"but the header has {width}. A cell that holds the separator "
                f"{table.separator!r} needs quotation marks, and every column needs a header."
            )
        for column, cell in enumerate(row.cells):
            if cell != "" and column not in numeric:
                stops.texts_by_column.setdefault(column, {})[len(stops.numbers)] = text_of(cell)
        if row.hidden:
            stops.hidden.append(len(stops.numbers))
        stops.numbers.append(row.number)
        limits.ensure_nodes(len(stops.numbers), "The table's number of rows")
        for role, column in header.columns.items():
            stops.cells[role].append(row.cell(column))
    if len(stops.numbers) < fewest:
        raise InputError("The table needs a row for the depot and at least one for a customer.")
    return stops


def _usual_width(table: Table, header: Header) -> float:
    """Return how many cells a line may have, or infinity if a shift would show by itself."""
    rows = [row for row in table.head if row.number >= header.row]
    if table.separator != "," or not any(len(row.cells) < len(header.titles) for row in rows):
        return math.inf
    return max(rows[0].written_cells, min((row.written_cells for row in rows[1:]), default=0))


def _is_units(row: Row, header: Header) -> bool:
    """A depot called S, with no demand, is no row of seconds."""
    labels = (row.text(header.columns[r]) for r in ("id", "name", "spare") if r in header.columns)
    named = any(not UNITS.issuperset(words_of(label)) for label in labels)
    return not named and is_units([text_of(cell) for cell in row.cells])


def _is_remark(row: Row) -> bool:
    return (len(row.cells) == 1 and row.text(0).startswith("# ")) or row.is_decoration
