"""What one reading carries from step to step, and how it opens the tables that options name."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ....core import InputError
from ..common import limits
from ..common.account import ASSUMPTIONS, Account, AmbiguityError, naming, option
from ..common.options import ReadOptions
from .delimited import delimited_table
from .files import InputFile, opened
from .json_files import load_json, looks_like_json
from .tables import InputTable, Judge, are_records, frame_table, is_data_frame, records_table
from .workbooks import Workbook, open_workbook


class ReadContext(ExitStack):
    """The options, the account and the open files of one reading."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__()
        self.options, self.account = options, Account()
        self.source: Path | None = None
        """The file of the instance, whose sheets an option may name."""
        self.notes: list[str] = []
        """Phrases for the line that says how the source was read."""
        self.unused: list[str] = []
        self.headers: list[str] = []
        """Those of all tables so far."""
        self.granted: set[object] = set()
        """The items of ``--columns`` and ``--units`` that have found their column."""
        self.first_day: int | None = None
        """The ordinal of the date from whose midnight times are counted."""
        self._encoding = options.encoding
        self._files: dict[Path, InputFile] = {}
        self._workbooks: dict[Path, Workbook] = {}

    def told(self, assumption: str) -> bool:
        """Whether ``--assume`` has this value, which then enters the account."""
        if found := assumption in self.options.assume:
            self.account.assume(ASSUMPTIONS[assumption], warn=False)
        return found

    def choose(self, doubt: str, answers: dict[str, str], **others: str) -> str:
        """Return the one of ``answers`` that ``--assume`` has. Or ask, and take the first."""
        if chosen := next((each for each in answers.values() if self.told(each)), None):
            return chosen
        flags = {meaning: f"--assume {each}" for meaning, each in answers.items()}
        self.account.ask(doubt, others | flags)
        return next(iter(answers.values()))

    def file(self, path: Path) -> InputFile:
        """Open a file once, so that a pipe can serve two options."""
        if path not in self._files:
            with opened(path, self._encoding) as file:
                self._files[path] = file
        return self._files[path]

    def note_encoding(self, file: InputFile) -> None:
        """Later files are read in the same code page, so that their labels match."""
        if not file.is_workbook and not file.encoding.startswith("utf"):
            self.notes.append(f"text read as {file.encoding}")
            self._encoding = file.encoding

    def workbook(self, path: Path) -> Workbook:
        if path not in self._workbooks:
            self._workbooks[path] = self.enter_context(open_workbook(self.file(path)))
        return self._workbooks[path]

    def use_sheet(self, path: Path, table: InputTable, purpose: str) -> None:
        source = "" if path == self.source else path.name
        self.account.record(f"sheet {table.sheet!r}", "used", purpose, source)
        if table.sheet in self.workbook(path).unchecked:
            self.account.assume(
                f"The sheet {table.sheet!r} is taken to have no error cells or hidden rows. "
                "To have them looked for, save it as XLSX."
            )

    def content(self, given: Any, judge: Judge, flag: str) -> tuple[Any, str]:
        """Return what an option gives, as a table or as JSON's values, and the name of its file."""
        if not isinstance(given, str | os.PathLike):
            return given, getattr(given, "source", "") if isinstance(given, InputTable) else ""
        path, sheet = self._split(os.fspath(given))
        with naming(path):
            file = self.file(path)
            if file.is_workbook:
                book = self.workbook(path)
                table = (
                    book.sheet(sheet)
                    if sheet is not None
                    else book.choose(judge, lambda name: option(flag, f"{path}#{name}"))
                )
                self.use_sheet(path, table, f"--{flag}")
            elif looks_like_json(file):
                return load_json(file, limits.MATRIX_NODES), path.name
            else:
                table = delimited_table(file, judge)
            self.note_encoding(file)
        table.source = path.name + (f"#{table.sheet}" if table.sheet else "")
        return table, table.source

    def table(self, given: Any, judge: Judge, flag: str) -> InputTable:
        """Return the table that an option gives as a path, a sheet, a data frame or records."""
        content, name = self.content(given, judge, flag)
        if isinstance(content, dict) and len(content) == 1:
            content = next(iter(content.values()))
        if is_data_frame(content) or are_records(content):
            content = records_table(content) if are_records(content) else frame_table(content)
            content.source = name or flag.replace("-", "_")
        if not isinstance(content, InputTable):
            raise InputError(
                f"--{flag} takes a table, as a file, a DataFrame or a list of records."
            )
        return content

    def _split(self, name: str) -> tuple[Path, str | None]:
        """Split ``book.xlsx#Monday``, unless a file is called so. A bare name may be a sheet."""
        if os.path.exists(name):  # noqa: PTH110
            return Path(name), None
        cuts = [place for place, letter in enumerate(name) if letter == "#"]
        cut = next((each for each in cuts if os.path.isfile(name[:each])), None)  # noqa: PTH113
        if cut is None and self.source in self._workbooks and not Path(name).suffix:
            return self.source, name.removeprefix("#")
        cut = cut or (cuts[-1] if cuts else len(name))
        return Path(name[:cut]), name[cut + 1 :] or None


@contextmanager
def open_table(file: InputFile, judge: Judge) -> Iterator[InputTable]:
    """Yield the table of a file that is no instance. ``judge`` finds the separator or the sheet."""
    if not file.is_workbook:
        yield delimited_table(file, judge)
        return
    with open_workbook(file) as workbook:
        try:
            table = workbook.choose(judge, str)
        except AmbiguityError as question:
            raise InputError(f"{question.doubt} Save the one to read as a file.") from None
        yield table
