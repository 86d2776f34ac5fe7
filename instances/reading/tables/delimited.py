"""Tables in text, with whatever separator they have."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from ....core import InputError
from ..files import limits
from ..files.input_file import InputFile
from .table import HEAD_ROWS, Judge, Row, Table, trimmed

# A comma comes late, since a file with another separator may be full of decimal commas.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*$', re.I)


def delimited_table(file: InputFile, judge: Judge) -> Table:
    lines = [f"{line}\n" for line in file.head.split("\n")]
    file.ensure_few_lines()
    hint = _EXCEL_HINT.match(lines[0])
    candidates = (hint[1],) if hint and hint[1] in _SEPARATORS else _SEPARATORS
    heads = {separator: _head(lines, separator) for separator in candidates}
    chosen = max(heads, key=lambda each: (judge(heads[each]), _regularity(heads[each], each)))
    return Table(heads[chosen], lambda: _rows(file.lines(), chosen, strict=True), chosen)


def _head(lines: list[str], separator: str) -> list[Row]:
    head: list[Row] = []
    with suppress(InputError):  # It is raised again if this separator is the right one.
        head.extend(islice(_rows(lines, separator, strict=False), HEAD_ROWS))
    return head


def _regularity(head: list[Row], separator: str) -> float:
    """Return the share of rows that are split, or less if their widths disagree."""
    widths = Counter(len(row.cells) for row in head if len(row.cells) > 1)
    if separator == " " or not widths:
        return 0.01 if widths else 0
    # Past a half the order of preference decides: a title or a triangle makes widths uneven.
    return min(0.5, widths.total() / len(head))


def _rows(lines: Iterable[str], separator: str, strict: bool) -> Iterator[Row]:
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
                yield Row(number, cells, len(record))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} has a quotation mark out of place ({error}).") from None


def _tidy(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Drop the padding after a closing quote, which a strict reader would refuse."""
    padding = re.compile(rf'"[ \xa0]++(?={re.escape(separator)}|$)')
    for line in lines:
        if separator == " ":
            yield line.replace("\t", " ").strip() + "\n"
        else:
            yield padding.sub('"', line) if '"' in line else line
