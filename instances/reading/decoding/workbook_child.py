"""The process that opens a workbook. It is run as a script and imports nothing of routegap.

A damaged file, or a stray cell in a far corner, can make the native reader ask for more memory
than there is and abort. Here that ends only this process.

It prints the sheets, then answers each request [sheet, most rows] with whether it could look for
error cells and hidden rows, that sheet's rows and a null. Everything is JSON, one value a line.
"""

import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise, repeat
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Marks = tuple[dict[int, dict[int, str]], set[int]]
"""The error cells by row and column, and the hidden rows. Both count from 0."""
MARKED = re.compile(rb"""t=["']e["']|hidden=["'][1t]|["'](?:error|collapse|filter)["']|>#""")
ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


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


def find_marks(path: str, sheet: str) -> Marks | None:
    """Return what calamine does not tell: it gives #REF! as an empty cell, and no row as hidden."""
    marks: Marks = {}, set()
    try:
        if not zipfile.is_zipfile(path):
            xls_marks(path, sheet, marks)
            return marks
        with zipfile.ZipFile(path) as archive:
            is_ods = "content.xml" in archive.namelist()
            name = "content.xml" if is_ods else xlsx_part(archive, sheet)
            with archive.open(
                name
            ) as part:  # A search of the bytes spares most sheets the parsing.
                blocks = pairwise(chain([b""], iter(lambda: part.read(1 << 20), b"")))
                if any(MARKED.search(before[-20:] + block) for before, block in blocks):
                    part.seek(0)
                    (ods_marks if is_ods else xlsx_marks)(part, sheet, marks)
    except Exception:  # Calamine takes formats and faults that these parsers do not.
        return None
    return marks


def xls_marks(path: str, name: str, marks: Marks) -> None:
    import xlrd

    book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True, on_demand=True)
    sheet = book.sheet_by_name(name)
    marks[1].update(row for row, info in sheet.rowinfo_map.items() if info.hidden)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                marks[0].setdefault(row, {})[column] = xlrd.error_text_from_code[cell.value]


def xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    sheets = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return parts["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]


def xlsx_marks(part: IO[bytes], sheet: str, marks: Marks) -> None:
    row = -1
    for _, element in ElementTree.iterparse(part):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            marks[1].update([row] * (element.get("hidden") in ("1", "true")))
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789").upper()[::-1]
                column = sum(26**k * (ord(c) - 64) for k, c in enumerate(letters)) or column + 2
                column -= 1
                if cell.get("t") == "e":
                    marks[0].setdefault(row, {})[column] = cell.findtext("{*}v") or "#ERROR!"
            element.clear()


def ods_marks(part: IO[bytes], sheet: str, marks: Marks) -> None:
    """A row or a cell may stand for several that are alike."""
    rows, inside = range(0), False
    for event, element in ElementTree.iterparse(part, ("start", "end")):
        if element.tag == f"{ODS}table":
            inside = element.get(f"{ODS}name") == sheet
        elif inside and event == "end" and element.tag == f"{ODS}table-row":
            end = rows.stop + int(element.get(f"{ODS}number-rows-repeated", 1))
            rows, columns = range(rows.stop, min(end, 1 << 20)), range(0)
            marks[1].update(rows if element.get(f"{ODS}visibility", "visible") != "visible" else ())
            for cell in element:
                end = columns.stop + int(cell.get(f"{ODS}number-columns-repeated", 1))
                columns, text = range(columns.stop, end), "".join(cell.itertext()).strip()
                for row in rows if text.startswith(("#", "Err:")) else ():
                    marks[0].setdefault(row, {}).update(dict.fromkeys(columns, text))
            element.clear()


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
