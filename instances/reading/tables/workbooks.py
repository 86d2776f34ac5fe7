"""Sheets of XLSX, XLS and ODS workbooks."""

import json
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ....core import InputError
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..files.input_file import InputFile
from .table import HEAD_ROWS, Judge, Row, Table, trimmed
from .workbook_limits import unpacked_size

_CHILD = Path(__file__).with_name("workbook_child.py")
_BASE_MEMORY = 500_000_000
_WATCH_SECONDS = 0.02


class Workbook:
    """The conversation with the process that holds a workbook open."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        self._child = child
        self._visible: dict[str, bool] = self._receive()
        self._unchecked: set[str] = set()

    def table(self, sheet: str | None, judge: Judge, how_to_choose: str) -> Table:
        """Return the named sheet, or else the only one that looks right."""
        table = self._choose(sheet, judge, how_to_choose)
        if table.sheet in self._unchecked:
            notice(
                f"In this workbook's sheet {table.sheet!r}, error cells look empty and hidden "
                "rows look like any other. To have them found, save it as XLSX."
            )
        return table

    def _choose(self, sheet: str | None, judge: Judge, how_to_choose: str) -> Table:
        if sheet is not None:
            names = list(self._visible)
            if (position := Labels(names).find(sheet)) is None:
                raise InputError(f"There is no sheet {sheet!r}. The sheets: {some(names)}.")
            return self._table(names[position])
        tables = [self._table(name) for name, visible in self._visible.items() if visible]
        filled = [table for table in tables if table.head]
        fitting = [table for table in filled if judge(table.head)] or filled
        if not fitting:
            raise InputError("The workbook is empty.")
        if len(fitting) > 1:
            sheets = some([table.sheet for table in fitting])
            raise InputError(f"There are several sheets ({sheets}). Choose with {how_to_choose}.")
        return fitting[0]

    def _table(self, name: str) -> Table:
        return Table(list(self._rows(name, HEAD_ROWS)), lambda: self._rows(name, None), sheet=name)

    def _rows(self, name: str, most_rows: int | None) -> Iterator[Row]:
        with suppress(OSError):  # If the child has gone, the missing answer says so.
            print(json.dumps([name, most_rows]), file=self._child.stdin, flush=True)
        if not self._receive():
            self._unchecked.add(name)
        while (answer := self._receive()) is not None:
            if cells := trimmed(answer[1]):
                yield Row(answer[0], cells, hidden=answer[2])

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
    size = unpacked_size(file)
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
