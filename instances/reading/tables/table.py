"""Rows of cells, whatever they came from."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ....core.text import plain_number

Cell = str | float
"""Trimmed text, or a number that a workbook or a data frame holds as such."""

HEAD_ROWS = 50
# As spreadsheets write them in any language: #REF!, #¿NOMBRE?, #DIV/0!, #N/A, #NV, Err:502.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/. ]{1,20}[!?]|#(?:\w[/.]\w\.?|NV|YOK|GETTING_DATA)|Err:\d{3}"
)


class Row(NamedTuple):
    """A row that is not empty, without the empty cells at its end."""

    number: int
    cells: list[Cell]
    written_cells: int = 0
    """How many a line of text had, the empty ones included."""
    hidden: bool = False

    @property
    def is_decoration(self) -> bool:
        """Whether it has no letter or digit, like a rule below a header."""
        return not any(map(str.isalnum, "".join(map(str, self.cells))))

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.cell(column))


@dataclass(frozen=True)
class Table:
    head: list[Row]
    """The first rows, among which the header is looked for."""
    rows: Callable[[], Iterator[Row]]
    """Yields every row, from the first."""
    separator: str | None = None
    sheet: str | None = None


Judge = Callable[[list[Row]], int]
"""Says how much some first rows look like the table that is wanted. Zero means not at all."""


def text_of(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell) if isinstance(cell, str) else str(plain_number(cell))


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
