"""What one reading carries from step to step, and how it opens the tables that options name."""

# Unlike Path's methods, the functions of os.path never raise, whatever the text.
# ruff: noqa: PTH110, PTH113

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ....core import InputError
from ..common import limits
from ..common.account import Account, naming, option
from ..common.options import ReadOptions
from .delimited import delimited_table
from .files import InputFile, opened
from .json_files import load_json, looks_like_json
from .tables import InputTable, Judge, are_records, frame_table, is_data_frame, records_table
from .workbooks import Workbook, open_workbook


class ReadContext(Account):
    """The account of one reading, with its options and its open files."""

    def __init__(self, options: ReadOptions, source: Path | None, stack: ExitStack) -> None:
        super().__init__(options.assume)
        self.options, self.source, self._stack = options, source, stack
        self.bindings: list[Any] = []
        self.granted: set[object] = set()
        """The items of ``--columns`` and ``--units`` that have found their column."""
        self.first_day: int | None = None
        """The ordinal of the date from whose midnight times are counted."""
        self.first_zone: int | None = None
        """The time zone of that midnight, in minutes ahead of UTC."""
        self.files: dict[Path, InputFile] = {}
        self._workbooks: dict[Path, Workbook] = {}

    def file(self, path: Path) -> InputFile:
        """Open a file once, and in the code page of those before it, so that their labels match."""
        if path not in self.files:
            page = next(filter(None, (file.code_page for file in self.files.values())), None)
            with opened(path, self.options.encoding or page) as file:
                self.files[path] = file
        return self.files[path]

    def workbook(self, path: Path) -> Workbook:
        if path not in self._workbooks:
            self._workbooks[path] = self._stack.enter_context(open_workbook(self.file(path)))
        return self._workbooks[path]

    def use_sheet(self, path: Path, table: InputTable, purpose: str) -> None:
        self.record(
            f"sheet {table.sheet!r}" + f" of {path.name}" * (path != self.source), "used", purpose
        )
        if table.sheet in self.workbook(path).unchecked:
            self.assume(f"The sheet {table.sheet!r} has no error cells or hidden rows, unchecked.")

    def content(self, given: Any, judge: Judge, flag: str) -> tuple[Any, str]:
        """Return what an option gives, as a table or as Python's values, and how to call it."""
        if not isinstance(given, str | os.PathLike):
            return given, given.source if isinstance(given, InputTable) else flag.replace("-", "_")
        path, sheet = self._split(os.fspath(given))
        with naming(path):
            if not (file := self.file(path)).is_workbook and looks_like_json(file):
                return load_json(file, limits.MATRIX_NODES), path.name
            if file.is_workbook:
                book = self.workbook(path)
                table = book.choose(sheet, judge, lambda name: option(flag, f"{path}#{name}"))
                self.use_sheet(path, table, flag.replace("-", " "))
            else:
                table = delimited_table(file, judge)
        table.source = path.name + f"#{table.sheet}" * bool(table.sheet)
        return table, table.source

    def table(self, given: Any, judge: Judge, flag: str) -> InputTable:
        """Return the table that an option gives as a path, a sheet, a data frame or records."""
        content, name = self.content(given, judge, flag)
        if isinstance(content, dict) and len(content) == 1:
            (content,) = content.values()
        if is_data_frame(content) or are_records(content):
            content = records_table(content) if are_records(content) else frame_table(content)
        if not isinstance(content, InputTable):
            raise InputError(f"--{flag} takes a table: a file, a DataFrame or a list of records.")
        content.source = name
        return content

    def _split(self, name: str) -> tuple[Path, str | None]:
        """Split ``book.xlsx#Monday``, unless a file is called so. A bare name may be a sheet."""
        cuts = [place for place, letter in enumerate(name) if letter == "#"]
        cut = next((each for each in cuts if os.path.isfile(name[:each])), None)
        if cut and not os.path.exists(name):
            return Path(name[:cut]), name[cut + 1 :]
        if self.source in self._workbooks and not (os.path.exists(name) or Path(name).suffix):
            return self.source, name.removeprefix("#")
        return Path(name), None


@contextmanager
def open_table(file: InputFile, judge: Judge) -> Iterator[InputTable]:
    """Yield the table of a file that is no instance. ``judge`` finds the separator or the sheet."""
    if file.is_workbook:
        with open_workbook(file) as workbook:
            yield workbook.choose(None, judge, lambda name: "save it as a file of its own")
    else:
        yield delimited_table(file, judge)
