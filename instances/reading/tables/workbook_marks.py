"""What the native reader does not tell of a sheet: its error cells and its hidden rows.

It gives #REF! as an empty cell, so that a row of them would vanish. This file is loaded by
``workbook_child.py`` and, like it, imports nothing of routegap. Rows and columns count from 0.
"""

import io
import re
import zipfile
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

_MARKED = re.compile(rb"""t=["']e["']|hidden=["'][1t]|["'](?:error|collapse|filter)["']|>#""")
_MOST_ROWS = 1 << 20


class Marks(NamedTuple):
    errors: dict[int, dict[int, str]]
    hidden: set[int]


def marks_of(path: str, sheet: str) -> Marks:
    with open(path, "rb") as file:  # noqa: PTH123
        if file.read(2) != b"PK":
            return _xls_marks(path, sheet)
    with zipfile.ZipFile(path) as archive:
        is_ods = "content.xml" in archive.namelist()
        scanner = _OdsScanner(sheet) if is_ods else _XlsxScanner()
        with archive.open("content.xml" if is_ods else _xlsx_part(archive, sheet)) as part:
            if _may_have_marks(part):
                part.seek(0)
                scanner.scan(part)
    return scanner.marks


def _xls_marks(path: str, name: str) -> Marks:
    import xlrd

    book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True, on_demand=True)
    sheet = book.sheet_by_name(name)
    marks = Marks({}, {row for row, info in sheet.rowinfo_map.items() if info.hidden})
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                text = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
                marks.errors.setdefault(row, {})[column] = text
    return marks


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    sheets = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return parts["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]


def _may_have_marks(part: IO[bytes]) -> bool:
    """A search of the bytes spares most sheets the parsing."""
    tail = b""
    while block := part.read(1 << 20):
        if _MARKED.search(tail + block):
            return True
        tail = block[-20:]
    return False


class _Scanner:
    """Follows the tags of a sheet without building its tree. Their prefixes are taken off."""

    def __init__(self) -> None:
        self.marks = Marks({}, set())
        self.row = self.column = -1
        self.text: list[str] | None = None
        """The pieces of the cell's text, while inside a cell that may be an error."""

    def scan(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, given: self.start(_local(tag), given)
        parser.EndElementHandler = lambda tag: self.end(_local(tag))
        parser.CharacterDataHandler = self._add_text
        parser.ParseFile(part)

    def _add_text(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError


def _local(name: str) -> str:
    return name.rpartition(":")[2]


class _XlsxScanner(_Scanner):
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.marks.hidden.add(self.row)
        elif tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789").upper()
            place = sum(26**k * (ord(letter) - 64) for k, letter in enumerate(letters[::-1]))
            self.column = place - 1 if letters else self.column + 1
            self.text = [] if attributes.get("t") == "e" else None
        elif tag == "v" and self.text is not None:
            self.text = []  # What came before is the formula.

    def end(self, tag: str) -> None:
        if tag == "c" and self.text is not None:
            text = "".join(self.text).strip()
            self.marks.errors.setdefault(self.row, {})[self.column] = text or "#ERROR!"
            self.text = None


class _OdsScanner(_Scanner):
    """A row or a cell may stand for several that are alike."""

    def __init__(self, sheet: str) -> None:
        super().__init__()
        self.sheet, self.inside = sheet, False
        self.rows = self.columns = range(0)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = {_local(key): value for key, value in attributes.items()}
        if tag == "table":
            self.inside = given.get("name") == self.sheet
        elif self.inside and tag == "table-row":
            end = self.rows.stop + int(given.get("number-rows-repeated", 1))
            self.rows, self.columns = range(self.rows.stop, min(end, _MOST_ROWS)), range(0)
            if given.get("visibility") in ("collapse", "filter"):
                self.marks.hidden.update(self.rows)
        elif self.inside and tag.endswith("table-cell"):
            end = self.columns.stop + int(given.get("number-columns-repeated", 1))
            self.columns = range(self.columns.stop, end)
            self.text = [] if "formula" in given or "error" in attributes.values() else None

    def end(self, tag: str) -> None:
        if tag.endswith("table-cell") and self.text is not None:
            text, self.text = "".join(self.text).strip(), None
            for row in self.rows if text.startswith(("#", "Err:")) else ():
                self.marks.errors.setdefault(row, {}).update(dict.fromkeys(self.columns, text))
