"""The columns of a table: its rows below the header, without titles and units."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

from ....core import InputError
from ..common import limits
from ..common.account import InputFileError
from ..common.aliases import NO, YES
from ..common.labels import flag_in, some, told_apart, words_of
from ..common.units import UNITS, Unit
from ..decoding.context import ReadContext
from ..decoding.tables import Cell, InputTable, TableRow, text_of

_NOTHING = re.compile(r"[-–—0.,:]*|0 ?(min|h|s|kg)|n|non?e?|fals[eo]|nein|null|nan|n/?a|-1", re.I)
_AMOUNT = re.compile(r"[-+−]?[.,]?\d[\d.,' \xa0\u202f]*(e-?\d+|[^\W\d]{1,12}3?\.?)?|\[[\d., ]+\]")
_UNIT_WORDS = {*UNITS, "hh", "mm", "ss", "eur", "usd", "deg", "degrees", "grados", "per"}
_NOUNS = {"records": ("key", "Record"), "model": ("key", "Item"), "graph": ("attribute", "At")}


@dataclass(eq=False)
class InputColumn:
    """A column, a key of some records or an attribute of some nodes."""

    title: str
    cells: list[Cell]
    rows: Sequence[Any]
    """The number of each cell's row."""
    table: InputTable
    labels: Sequence[str] = ()
    """What each row is called, for messages."""
    words: str = ""
    ranks: dict[str, int] = field(default_factory=dict)
    unit: Unit | None = None
    """These three are the header's, unless ``--units`` has given the unit."""
    unit_is_given: bool = False
    outcome: tuple[str, str] | None = None
    """Its entry in the account, where its field or its header does not decide that."""

    @cached_property
    def texts(self) -> list[str]:
        return list(map(text_of, self.cells))

    @cached_property
    def values(self) -> set[str]:
        """The distinct cells, but for blanks, zeros and the like."""
        return {text for text in map(text_of, set(self.cells)) if not _NOTHING.fullmatch(text)}

    @property
    def are_amounts(self) -> bool:
        """Whether it has values, and most are numbers, with or without a unit."""
        return 2 * sum(bool(_AMOUNT.fullmatch(text)) for text in self.values) > len(self.values)

    @property
    def are_flags(self) -> bool:
        """Whether it has cells, and each says yes or no."""
        return any(self.texts) and all(flag_in(text) in YES | NO for text in set(self.texts))

    @property
    def part(self) -> str:
        return f"{_NOUNS.get(self.table.origin, ['column'])[0]} {self.title!r:.80}"

    def __str__(self) -> str:
        return self.part + f" of {self.table.source}" * bool(self.table.source)

    def row(self, place: int) -> str:
        label = f" ({self.labels[place]:.60})" if self.labels and self.labels[place] else ""
        return f"{_NOUNS.get(self.table.origin, ['Row'])[-1]} {self.rows[place]}{label}"

    def where(self, place: int) -> str:
        return (
            f"{self.table.source}: " * bool(self.table.source) + f"{self.row(place)}, {self.part}"
        )

    def quote(self, place: int) -> str:
        return f"{self.where(place)}: {self.texts[place]!r:.60}"

    def fault(self, place: int, fault: str) -> InputError:
        return (InputFileError if self.table.source else InputError)(
            f"{self.where(place)}: {fault}"
        )

    def keep(self, places: Sequence[int | None]) -> None:
        """Keep the cells at some places, with a blank for None."""
        for name in ("cells", "rows", "labels"):
            given = getattr(self, name)
            setattr(self, name, given and ["" if at is None else given[at] for at in places])
        for name in ("texts", "values"):
            vars(self).pop(name, None)


def columns_of(
    table: InputTable, header: TableRow, most_rows: int, context: ReadContext
) -> list[InputColumn]:
    """Return a column for each header, and for each further one that has a cell."""
    titles, rows = list(map(text_of, header.cells)), list[TableRow]()
    width, usual_width, is_file = len(titles), _usual_width(table, header), table.origin == "file"
    for row in table.rows():
        if row.number <= header.number or (is_file and _is_remark(row, header)):
            continue
        if is_file and not rows and row.cells[1:] and {*words_of(str(row.cells))} <= _UNIT_WORDS:
            units = [row.text(place).strip("()[]") for place in range(width)]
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
    if hidden := [f"Row {row.number} ({row.text(0):.40})" for row in rows if row.hidden]:
        doubt = (
            f"The sheet {table.sheet!r} has rows that are hidden or filtered out: {some(hidden)}."
        )
        if "left" in context.choose(doubt, ["hidden-rows-count", "hidden-rows-left-out"]):
            context.leave_out(f"hidden rows of {table.sheet!r}", hidden)
            rows = [row for row in rows if not row.hidden]
    limits.ensure_cells(len(rows), max(len(row.cells) for row in (header, *rows)))
    cells: list[Any] = [titles, *(row.cells for row in rows)]
    given, numbers = list(zip_longest(*cells, fillvalue="")), [row.number for row in rows]
    names = told_apart([str(each[0]) or f"column {at}" for at, each in enumerate(given, start=1)])
    return [
        InputColumn(name, [*each[1:]], numbers, table)
        for name, each in zip(names, given, strict=True)
    ]


def _usual_width(table: InputTable, header: TableRow) -> float:
    """Return how many cells a line may have, or infinity if a shift would show by itself."""
    rows = [row for row in table.head if row.number >= header.number]
    if table.separator != "," or not any(len(row.cells) < len(header.cells) for row in rows):
        return math.inf
    return max(rows[0].written_cells, min((row.written_cells for row in rows[1:]), default=0))


def _is_remark(row: TableRow, header: TableRow) -> bool:
    """Whether it is a comment, a rule below the header, or the header again."""
    is_comment = len(row.cells) == 1 and row.text(0).startswith("# ")
    return is_comment or row.cells == header.cells or row.is_decoration
