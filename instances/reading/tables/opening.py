"""A file as a table, be it text or a workbook."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..files.input_file import InputFile
from .delimited import delimited_table
from .table import Judge, Table
from .workbooks import open_workbook


def split_sheet(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split ``book.xlsx#Monday``, unless a file is called so."""
    name = os.fspath(source)
    if "#" not in name or os.path.exists(name):  # noqa: PTH110
        return Path(name), None
    cuts = [place for place, letter in enumerate(name) if letter == "#"]
    cut = next((each for each in cuts if os.path.isfile(name[:each])), cuts[-1])  # noqa: PTH113
    return Path(name[:cut]), name[cut + 1 :]


@contextmanager
def open_table(
    file: InputFile, judge: Judge, sheet: str | None = None, how_to_choose: str = "--sheet NAME"
) -> Iterator[Table]:
    """Yield the table. ``judge`` helps to find the separator or the sheet."""
    if file.is_workbook:
        with open_workbook(file) as workbook:
            yield workbook.table(sheet, judge, how_to_choose)
    else:
        yield delimited_table(file, judge)
