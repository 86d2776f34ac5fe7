"""The columns of a table: its rows below the header, without titles, units and totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from ....core import InputError
from ..common import limits
from ..common.account import InputFileError
from ..common.labels import some, told_apart, words_of
from ..common.units import UNITS, Unit
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, InputTable, TableRow, text_of

_NOTHING = re.compile(r"[-–—0.,:]*|no|n|false|falso|nein|non|none|null|nan|n/?a|-1|\[\]", re.I)
_UNIT_WORDS = {*UNITS, "hh", "mm", "ss", "eur", "usd", "deg", "degrees", "grados", "per"}


@dataclass(eq=False)
class InputColumn:
    """A column, a key of some records or an attribute of some nodes."""

    title: str
    cells: list[Cell]
    rows: Sequence[object]
    """The number of each cell's row."""
    table: InputTable
    labels: Sequence[str] = ()
    """What each row is called, for messages."""
    unit: Unit | None = None
    unit_is_given: bool = False
    """Whether the unit comes from ``--units``, and not from the header."""

    @cached_property
    def texts(self) -> list[str]:
        return list(map(text_of, self.cells))

    @cached_property
    def values(self) -> set[str]:
        """The distinct cells, but for blanks, zeros and the like."""
        return {text for text in map(text_of, set(self.cells)) if not _NOTHING.fullmatch(text)}

    @property
    def part(self) -> str:
        return f"{self.table.noun} {self.title!r:.80}"

    def __str__(self) -> str:
        return self.part + (f" of {self.table.source}" if self.table.source else "")

    def row(self, place: int) -> str:
        noun = {"records": "Record", "graph": "Node"}.get(self.table.origin, "Row")
        label = self.labels[place] if self.labels else ""
        return f"{noun} {self.rows[place]}" + (f" ({label:.60})" if label else "")

    def where(self, place: int) -> str:
        source = f"{self.table.source}: " if self.table.source else ""
        return f"{source}{self.row(place)}, {self.part}"

    def fault(self, place: int, fault: str) -> InputError:
        kind = InputFileError if self.table.source else InputError
        return kind(f"{self.where(place)}: {fault}")

    def taking(self, places: Sequence[int | None]) -> "InputColumn":
        """Return the cells at some places, with a blank for None."""
        cells, rows, labels = (
            ["" if place is None else given[place] for place in places] if given else []
            for given in (self.cells, self.rows, self.labels)
        )
        return replace(self, cells=cells, rows=rows, labels=labels)  # type: ignore[arg-type]


def columns_of(
    table: InputTable, header: TableRow, context: ReadContext, most_rows: int
) -> list[InputColumn]:
    """Return a column for each header, and for each further one that has a cell."""
    titles = [text_of(cell) for cell in header.cells]
    rows: list[TableRow] = []
    width, usual_width = len(titles), _usual_width(table, header)
    for row in table.rows():
        if row.number <= header.number or (table.origin == "file" and _is_remark(row, header)):
            continue
        if not rows and table.origin == "file" and _is_units(row):
            units = (row.text(place).strip("()[]") for place in range(width))
            titles = [f"{a} ({b})" if a and b else a for a, b in zip(titles, units, strict=True)]
            continue
        # An unquoted 1,250 pushes the later cells along, even if the last is empty.
        pushed = len(row.cells) == width and row.written_cells > usual_width
        if table.separator and (len(row.cells) > width or pushed):
            raise InputError(
                f"Row {row.number} has {max(len(row.cells), pushed * row.written_cells)} cells, "
                f"but the header has {width}. A cell that holds the separator "
                f"{table.separator!r} needs quotation marks, and every column needs a header."
            )
        rows.append(row)
        if len(rows) > most_rows:
            limits.ensure_nodes(len(rows), "The table's number of rows")
    rows = _without_hidden(rows, table, context)
    limits.ensure_cells(len(rows), max([width, *(len(row.cells) for row in rows)]))
    cells = zip_longest(*(row.cells for row in rows), fillvalue="")
    given = [
        (title or "", list(each or [""] * len(rows))) for title, each in zip_longest(titles, cells)
    ]
    names = told_apart([title or f"column {at}" for at, (title, _) in enumerate(given, start=1)])
    numbers = [row.number for row in rows]
    return [
        InputColumn(name, each, numbers, table)
        for name, (_, each) in zip(names, given, strict=True)
    ]


def _without_hidden(
    rows: list[TableRow], table: InputTable, context: ReadContext
) -> list[TableRow]:
    if hidden := [f"Row {row.number} ({row.text(0):.40})" for row in rows if row.hidden]:
        doubt = (
            f"The sheet {table.sheet!r} has rows that are hidden or filtered out: {some(hidden)}."
        )
        answers = {
            "To plan with them": "hidden-rows-count",
            "To plan without": "hidden-rows-left-out",
        }
        if context.choose(doubt, answers) == "hidden-rows-left-out":
            context.account.leave_out(f"hidden rows of {table.sheet!r}", hidden)
            return [row for row in rows if not row.hidden]
    return rows


def _usual_width(table: InputTable, header: TableRow) -> float:
    """Return how many cells a line may have, or infinity if a shift would show by itself."""
    rows = [row for row in table.head if row.number >= header.number]
    if table.separator != "," or not any(len(row.cells) < len(header.cells) for row in rows):
        return math.inf
    return max(rows[0].written_cells, min((row.written_cells for row in rows[1:]), default=0))


def _is_units(row: TableRow) -> bool:
    """Whether it is a second line of the header. A depot called S, with no demand, is not."""
    words = {word for cell in row.cells for word in words_of(text_of(cell))}
    return bool(words) and words <= _UNIT_WORDS and len(row.cells) > 1


def _is_remark(row: TableRow, header: TableRow) -> bool:
    """Whether it is a comment, a rule below the header, or the header again."""
    is_comment = len(row.cells) == 1 and row.text(0).startswith("# ")
    return is_comment or row.cells == header.cells or row.is_decoration
