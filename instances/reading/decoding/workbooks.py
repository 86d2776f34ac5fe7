"""Sheets of XLSX, XLS and ODS workbooks."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ....core import InputError
from ..common import limits
from ..common.account import AmbiguityError
from ..common.labels import LabelIndex, some
from .files import InputFile
from .tables import HEAD_ROWS, InputTable, Judge, TableRow, trimmed

_CHILD = Path(__file__).with_name("workbook_child.py")
_BASE_MEMORY = 500_000_000
_WATCH_SECONDS = 0.02
_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


class Workbook:
    """The sheets of a workbook, which a child process holds open."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        self._child = child
        self._heads: dict[str, list[TableRow]] = {}
        self._unread = False
        self.visible: dict[str, bool] = self._receive()
        self.unchecked: set[str] = set()
        """The sheets in which error cells and hidden rows could not be looked for."""

    def sheet(self, wanted: str) -> InputTable:
        names = list(self.visible)
        if (position := LabelIndex(names).find(wanted)) is None:
            raise InputError(f"There is no sheet {wanted!r}. The sheets: {some(names)}.")
        if (name := names[position]) not in self._heads:
            self._heads[name] = list(self._rows(name, HEAD_ROWS))
        return InputTable(self._heads[name], lambda: self._rows(name, None), sheet=name)

    def filled_sheets(self) -> list[InputTable]:
        tables = (self.sheet(name) for name, visible in self.visible.items() if visible)
        return [table for table in tables if table.head]

    def choose(self, sheet: str | None, judge: Judge, answer: Callable[[str], str]) -> InputTable:
        """Return the named sheet, or else the only one that looks right."""
        filled = self.filled_sheets() if sheet is None else [self.sheet(sheet)]
        fitting = [table for table in filled if judge(table.head)] or filled
        if len(names := [str(table.sheet) for table in fitting]) > 1:
            answers = (f"For {name}: {answer(name)}" for name in names[:12])
            raise AmbiguityError(f"There are several sheets ({some(names)}).", *answers)
        if not fitting:
            raise InputError("The workbook is empty.")
        return fitting[0]

    def _rows(self, name: str, most_rows: int | None) -> Iterator[TableRow]:
        while self._unread and self._receive() is not None:  # An earlier caller stopped early.
            pass
        self._unread = True
        with suppress(OSError):  # If the child has gone, the missing answer says so.
            print(json.dumps([name, most_rows]), file=self._child.stdin, flush=True)
        if not self._receive():
            self.unchecked.add(name)
        while (answer := self._receive()) is not None:
            if cells := trimmed(answer[1]):
                yield TableRow(answer[0], cells, hidden=answer[2])
        self._unread = False

    def _receive(self) -> Any:
        assert self._child.stdout is not None
        line = self._child.stdout.readline()
        if not line.endswith("\n"):
            raise InputError(
                "The workbook cannot be read. It is damaged, has a password, or is past the limit "
                "of memory, as happens when a stray cell lies far outside the table. "
                "Save the sheet as CSV."
            )
        return json.loads(line)


@contextmanager
def open_workbook(file: InputFile) -> Iterator[Workbook]:
    """Open a workbook in a child process, with memory and time in proportion to its size."""
    size = _unpacked_size(file)
    memory, seconds = _BASE_MEMORY + 10 * size, 60 + size / 1e6
    with ExitStack() as stack:
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "workbook"
        with file.binary() as source, copy.open("wb") as target:  # The source may be a pipe.
            shutil.copyfileobj(source, target)
        child = subprocess.Popen(
            [sys.executable, "-P", _CHILD, copy, str(memory)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="ascii",
        )
        stack.callback(_stop, child)
        done = threading.Event()
        stack.callback(done.set)
        threading.Thread(target=_watch, args=(child, memory, seconds, done), daemon=True).start()
        yield Workbook(child)


def _watch(
    child: "subprocess.Popen[str]", memory: int, seconds: float, done: threading.Event
) -> None:
    """End the child once it takes too much. Neither macOS nor Windows would do that for us."""
    deadline = time.monotonic() + seconds
    while not done.wait(_WATCH_SECONDS):
        if time.monotonic() > deadline or _memory_of(child.pid) > memory:
            child.kill()
            return


def _memory_of(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        if sys.platform == "win32":  # In a virtual environment, python.exe starts the real one.
            return sum(each.memory_info().vms for each in (process, *process.children()))
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _stop(child: "subprocess.Popen[str]") -> None:
    child.kill()
    with suppress(OSError), child:  # Leaving the block closes the pipes and waits.
        pass


def _unpacked_size(file: InputFile) -> int:
    """Return the size of a workbook's contents, which must be within the limits."""
    with file.binary() as stream:
        if stream.read(2) != b"PK":
            return stream.seek(0, 2)
        try:
            with zipfile.ZipFile(stream) as archive:
                size = sum(part.file_size for part in archive.infolist())
                small = size <= limits.UNPACKED_WORKBOOK_BYTES
                sheets = [name for name in archive.namelist() if _SHEET_PART.fullmatch(name)]
                long = small and sheets and all(_is_too_long(archive, name) for name in sheets)
        except _DAMAGE:
            raise InputError("The workbook is damaged or cut short. Save it again.") from None
    if not small:
        raise InputError(
            f"The workbook unpacks to {size // 10**6:,} MB, past the limit of "
            f"{limits.UNPACKED_WORKBOOK_BYTES // 10**6:,} MB."
        )
    limits.ensure_nodes(limits.NODES + bool(long), "The workbook's number of rows")
    return size


def _is_too_long(archive: zipfile.ZipFile, sheet: str) -> bool:
    """Count the rows that end in a value, which is far quicker than parsing them."""
    rows = 0
    with archive.open(sheet) as part:
        while rows <= limits.NODES + HEAD_ROWS and (block := part.read(1 << 20)):
            rows += block.count(b"</v></c></row>") + block.count(b"</is></c></row>")
    return rows > limits.NODES + HEAD_ROWS
