"""A pandas DataFrame as a table."""

import sys
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from ..drafts.labels import some
from ..drafts.notices import notice
from .table import HEAD_ROWS, Cell, Row, Table, trimmed


def is_data_frame(value: object) -> bool:
    """Tell without importing pandas: whoever has a data frame has imported it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def frame_table(frame: Any, none_as: str = "") -> Table:
    """The header is row 1, as in a saved file. The index is a column unless it only counts."""
    with_index = frame.index.name is not None or not is_plain_range(frame.index)
    if not with_index and (empty := (np.flatnonzero(frame.isna().all(axis=1)) + 2).tolist()):
        notice(f"Rows left out as empty, which is what pandas makes of error cells: {some(empty)}.")

    def rows() -> Iterator[Row]:
        header = [frame.index.name] * with_index + list(frame.columns)
        yield Row(1, trimmed(list(map(_cell, header))))
        for number, values in enumerate(frame.itertuples(index=with_index, name=None), start=2):
            if cells := trimmed([none_as if each is None else _cell(each) for each in values]):
                yield Row(number, cells)

    return Table(list(islice(rows(), HEAD_ROWS)), rows)


def is_plain_range(labels: Any) -> bool:
    return list(labels) == list(range(len(labels)))


def _cell(value: Any) -> Cell:
    if isinstance(value, int | np.integer) and (isinstance(value, bool) or abs(int(value)) >= 1e15):
        return str(value)
    if isinstance(value, Real | Decimal):
        return "" if value != value else float(value)
    missing = value is None or type(value).__name__ in ("NAType", "NaTType")
    return "" if missing else str(value).strip()
