"""Tables in text, with whatever separator they have."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise

from ....core import InputError
from ..common import limits
from .files import InputFile
from .tables import HEAD_ROWS, InputTable, Judge, TableRow, trimmed

# A comma comes late, since a file with another separator may be full of decimal commas.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*$', re.I)


def delimited_table(file: InputFile, judge: Judge) -> InputTable:
    lines = [f"{line}\n" for line in file.head.split("\n")]
    file.ensure_few_lines()
    hint = _EXCEL_HINT.match(lines[0])
    candidates = (hint[1],) if hint and hint[1] in _SEPARATORS else _SEPARATORS
    heads = {separator: _head(lines, separator) for separator in candidates}
    # Spaces split most headers into words that we know, so they count only if nothing else does.
    merits = {each: min(judge(head), 0.5 if each == " " else 99) for each, head in heads.items()}
    chosen = max(heads, key=lambda each: (merits[each], _regularity(heads[each], each)))
    return InputTable(heads[chosen], lambda: _rows(file.lines(), chosen, strict=True), chosen)


def _head(lines: list[str], separator: str) -> list[TableRow]:
    head: list[TableRow] = []
    with suppress(InputError):  # It is raised again if this separator is the right one.
        head.extend(islice(_rows(lines, separator, strict=False), HEAD_ROWS))
    return head


def _regularity(head: list[TableRow], separator: str) -> float:
    """Return the share of rows that are split, or less if their widths disagree."""
    widths = Counter(len(row.cells) for row in head if len(row.cells) > 1)
    if separator == " " or not widths:
        has_figures = any(map(str.isdigit, str([row.cells for row in head])))
        return 0.01 if widths and has_figures else -len(widths)
    # Past a half the order of preference decides: a title or a triangle makes widths uneven.
    return min(0.5, widths.total() / len(head))


def _rows(lines: Iterable[str], separator: str, strict: bool) -> Iterator[TableRow]:
    tidy = _tidy(lines, separator)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for record in reader:
            cells = trimmed(list(map(str.strip, record)))
            if len(cells) > limits.TABLE_COLUMNS:
                raise InputError(
                    f"Row {number} is past the limit of {limits.TABLE_COLUMNS:,} columns."
                )
            if cells and not (number == 1 and str(cells[0]).lower().startswith("sep=")):
                yield TableRow(number, cells, len(record))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} has a quotation mark out of place ({error}).") from None


def _tidy(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Drop the padding after a closing quote, and keep a stray quote from joining rows.

    A quote that is still open at the end of a full row, above another full row, is a ditto mark
    or an inch sign. A cell that really has several lines leaves at least one of the two short.
    """
    mark = re.escape(separator)
    padding = re.compile(rf'"[ \xa0]++(?={mark}|$)')
    cell = rf'(?: *+"(?:[^"]|"")*+"[^{mark}]*+|(?! *")[^{mark}]*+)'
    still_open = re.compile(rf'((?:{cell}{mark})*+ *+)"(?:[^"]|"")*+')
    width, inside = 0, False
    for line, following in pairwise(chain(lines, [""])):
        if separator == " ":
            line = line.replace("\t", " ").strip() + "\n"
        if '"' in line:
            line = line if separator == " " else padding.sub('"', line)
            found = still_open.fullmatch('"' * inside + line)
            if found and not inside and 0 < width <= line.count(separator) + 1:
                text, *rest = line[found.end(1) :].rstrip("\n").partition(separator)
                full = following.count(separator) >= max(1, width - 1)
                if full or (text == '"' and not following.strip()):
                    quoted = '"' + text.replace('"', '""') + '"'
                    line, found = "".join([found[1], quoted, *rest, "\n"]), None
            inside = bool(found)
        if not inside and width < 2:
            bare = re.sub(r'"[^"]*+"', "", line).rstrip(f"{separator}\n")
            width = max(width, bare.count(separator))
        yield line
