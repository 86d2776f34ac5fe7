"""The process that opens a workbook. It is run as a script and imports nothing of routegap.

A damaged file, or a stray cell in a far corner, can make the native reader ask for more memory
than there is and abort. Here that ends only this process.

It prints the sheets, then answers each request [sheet, most rows] with whether it could look for
error cells and hidden rows, that sheet's rows and a null. Everything is JSON, one value a line.
"""

import json
import runpy
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def cap_memory(most: int) -> None:
    """Only Linux enforces this. On every system, the parent also watches what we take."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):  # The cap may be lower already.
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def plain(cell: Any) -> str | float:
    if type(cell) in (int, float):
        return float(cell)
    return str(cell).strip()


def send(value: object) -> None:
    sys.stdout.write(json.dumps(value) + "\n")


def find_marks(path: str, sheet: str) -> Any:
    marks_of = runpy.run_path(str(Path(__file__).with_name("workbook_marks.py")))["marks_of"]
    try:
        return marks_of(path, sheet)
    except Exception:  # The native reader takes formats and faults that these parsers do not.
        return None


def filled_rows(sheet: Any, errors: dict[int, dict[int, str]]) -> Iterator[tuple[int, list[Any]]]:
    # iter_rows starts at the sheet's first row, but at the first column that is used.
    used = sheet.start[1] if sheet.start else 0
    first = min([used, *map(min, errors.values())])
    rows: Iterator[list[Any]] = chain(sheet.iter_rows() if sheet.start else (), repeat([]))
    height = max(sheet.end[0] if sheet.end else -1, max(errors, default=-1)) + 1
    for row, given in enumerate(islice(rows, height)):
        cells = [""] * (used - first) + given
        for column, text in errors.get(row, {}).items():
            cells += [""] * (column - first + 1 - len(cells))
            cells[column - first] = text
        if cells.count("") < len(cells):
            yield row, cells


def send_rows(sheet: Any, marks: Any, most_rows: int | None) -> None:
    send(marks is not None)
    errors, hidden = marks or ({}, set())
    for row, cells in islice(filled_rows(sheet, errors), most_rows):
        send([row + 1, list(map(plain, cells)), row in hidden])
    send(None)


def serve(path: str) -> None:
    with open(path, "rb") as file:  # noqa: PTH123
        book = CalamineWorkbook.from_filelike(file)
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    send({each.name: each.visible == SheetVisibleEnum.Visible for each in sheets})
    sys.stdout.flush()
    loaded, sheet, marks = None, None, None
    for request in sys.stdin:
        name, most_rows = json.loads(request)
        if name != loaded:
            loaded, sheet, marks = name, book.get_sheet_by_name(name), find_marks(path, name)
        send_rows(sheet, marks, most_rows)
        sys.stdout.flush()


if __name__ == "__main__":
    cap_memory(int(sys.argv[2]))
    serve(sys.argv[1])
