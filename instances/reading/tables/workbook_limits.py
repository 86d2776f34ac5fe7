"""Measuring a workbook before it is opened."""

import re
import zipfile
import zlib

from ....core import InputError
from ..files import limits
from ..files.input_file import InputFile
from .table import HEAD_ROWS

_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


def unpacked_size(file: InputFile) -> int:
    """Return the size of a workbook's contents, which must be within the limits."""
    with file.binary() as stream:
        if stream.read(2) != b"PK":
            return stream.seek(0, 2)
        try:
            with zipfile.ZipFile(stream) as archive:
                return _measure(archive)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("The workbook is damaged or cut short. Save it again.") from None


def _measure(archive: zipfile.ZipFile) -> int:
    size = sum(part.file_size for part in archive.infolist())
    if size > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"The workbook unpacks to {size // 10**6:,} MB, past the limit of "
            f"{limits.UNPACKED_WORKBOOK_BYTES // 10**6:,} MB."
        )
    sheets = [name for name in archive.namelist() if _SHEET_PART.fullmatch(name)]
    if sheets and all(_has_too_many_rows(archive, name) for name in sheets):
        limits.ensure_nodes(limits.NODES + 1, "The workbook's number of rows")
    return size


def _has_too_many_rows(archive: zipfile.ZipFile, sheet: str) -> bool:
    """Count the rows that end in a value, which is far quicker than parsing them."""
    rows = 0
    with archive.open(sheet) as part:
        while rows <= limits.NODES + HEAD_ROWS and (block := part.read(1 << 20)):
            rows += block.count(b"</v></c></row>") + block.count(b"</is></c></row>")
    return rows > limits.NODES + HEAD_ROWS
