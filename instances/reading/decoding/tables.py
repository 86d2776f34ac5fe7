"""Rows of cells, and the tables that data frames and lists of records make."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ....core.text import plain_number
from ..common import limits

Cell = str | float
"""Trimmed text, or a number that a workbook or a data frame holds as such."""

HEAD_ROWS = 50
# As spreadsheets write them in any language: #REF!, #¿NOMBRE?, #DIV/0!, #N/A, #NV, Err:502.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/. ]{1,20}[!?]|#(?:\w[/.]\w\.?|NV|YOK|GETTING_DATA)|Err:\d{3}"
)


class TableRow(NamedTuple):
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


@dataclass(eq=False)
class InputTable:
    head: list[TableRow] = field(default_factory=list)
    """The first rows, among which the header is looked for."""
    rows: Callable[[], Iterator[TableRow]] = field(default=lambda: iter(()))
    """Yields every row, from the first."""
    separator: str | None = None
    sheet: str | None = None
    source: str = ""
    """How the account and messages call it. Blank for the one that lists the stops."""
    origin: str = "file"
    """``file``, ``frame``, ``records``, ``model`` or ``graph``. Only a file can have a title."""


Judge = Callable[[list[TableRow]], int]
"""Says how much some first rows look like the table that is wanted. Zero means not at all."""


def text_of(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell) if isinstance(cell, str) else str(plain_number(cell))


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def is_data_frame(value: object) -> bool:
    """Tell without importing pandas: whoever has a data frame has imported it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_plain_range(labels: Any) -> bool:
    return list(labels) == list(range(len(labels)))


def frame_table(frame: Any, none_as: str = "") -> InputTable:
    """The header is row 1, as in a saved file. The index is a column unless it only counts."""
    if frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    with_index = frame.index.name is not None or not is_plain_range(frame.index)
    single = {name: float for name, kind in frame.dtypes.items() if kind == np.float32}
    frame = frame.astype(dict.fromkeys(single, str)).astype(single) if single else frame

    def rows() -> Iterator[TableRow]:
        header = [frame.index.name] * with_index + list(frame.columns)
        yield TableRow(1, trimmed(list(map(to_cell, header))))
        for number, values in enumerate(frame.itertuples(index=with_index, name=None), start=2):
            if cells := trimmed([none_as if each is None else to_cell(each) for each in values]):
                yield TableRow(number, cells)

    return InputTable(list(islice(rows(), HEAD_ROWS)), rows, origin="frame")


def are_records(value: Any) -> bool:
    listed = value if isinstance(value, list | tuple) else ()
    return bool(listed) and all(isinstance(each, Mapping) for each in listed)


def records_table(records: Iterable[Mapping[Any, Any]], source: str = "") -> InputTable:
    """Make a column of each key. A nested key is named by its path, as in ``location.lat``."""
    places: dict[str, int] = {}
    rows = []
    for number, record in enumerate(records, start=1):
        given = {places.setdefault(key, len(places)): cell for key, cell in _leaves(record, "", 0)}
        rows.append(TableRow(number, trimmed([given.get(at, "") for at in range(len(places))])))
        limits.ensure_cells(number, len(places))
    rows.insert(0, TableRow(0, [*places]))
    return InputTable(rows[:HEAD_ROWS], rows.__iter__, ",", source=source, origin="records")


def _leaves(record: Mapping[Any, Any], path: str, depth: int) -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        limits.ensure_depth(depth)
        value = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{path}{key}.", depth + 1)
        else:
            is_nan = isinstance(value, float) and value != value
            yield f"{path}{key}", "NaN" if is_nan else to_cell(value)


def to_cell(value: Any) -> Cell:
    if isinstance(value, int | np.integer) and (isinstance(value, bool) or abs(int(value)) >= 1e15):
        return str(value)
    if isinstance(value, Real | Decimal):
        return "" if value != value else float(value)
    if isinstance(value, np.ndarray):
        return to_cell(value.tolist())
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return f"[{', '.join(text_of(to_cell(each)) for each in value)}]" if value else ""
    missing = value is None or type(value).__name__ in ("NAType", "NaTType")
    return "" if missing else str(value).strip()
