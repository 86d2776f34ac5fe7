"""A file as a table, be it text or a workbook."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..files.input_file import InputFile
from .delimited import delimited_table
from .table import Judge, Table
from .workbooks import open_workbook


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
