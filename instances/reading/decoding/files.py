"""The one place where a user's file is opened, measured and decoded."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO

from ....core import InputError
from ..common import limits
from ..common.account import naming

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
# A .npy, a pickle or a .npz. In a ZIP archive, the name of the first member starts at byte 30.
ARRAY_MARKS = re.compile(rb"\x93NUMPY|\x80[\x02-\x05]|PK\x03\x04.{26}[^\0]{1,200}?\.npy", re.S)
_BLOCK = 1 << 18
# Without this list, a few accented names are taken for a code page that no program saves today.
_ENCODINGS = [
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "mac-roman"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp850"),
    *("cp932", "cp949", "gb18030", "big5"),
]


class InputFile:
    """A file that can be read several times, a piece at a time, even if it is a pipe."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self._chosen_encoding = encoding
        self._piped = None if path.is_file() else _drain(path)
        if self._piped is None:
            _ensure_size(path.stat().st_size)

    def binary(self) -> BinaryIO:
        return self.path.open("rb") if self._piped is None else io.BytesIO(self._piped)

    def text(self) -> TextIO:
        """Open as text, with every kind of line ending turned into a newline."""
        encoding = self.encoding  # It may raise, which must not leave a file open.
        return io.TextIOWrapper(self.binary(), encoding)

    @cached_property
    def encoding(self) -> str:
        """The encoding that chardet detects. The user's replaces only a guessed code page."""
        with self.binary() as file:
            blocks = iter(lambda: file.read(_BLOCK) + file.readline(_BLOCK), b"")
            sample = next((block for block in blocks if not block.isascii() or 0 in block), None)
        if sample is None:
            return "utf-8"
        import chardet

        found = chardet.detect(sample, max_bytes=len(sample), include_encodings=_ENCODINGS)
        name = codecs.lookup(found["encoding"] or "utf-8").name
        return name if name.startswith("utf") else self._chosen_encoding or name

    @property
    def code_page(self) -> str | None:
        """The encoding, if the file has been read as text that is not Unicode."""
        known = vars(self).get("encoding", "utf")
        return None if known.startswith("utf") else known

    @cached_property
    def is_workbook(self) -> bool:
        with self.binary() as file:
            start = file.read(300)
        if ARRAY_MARKS.match(start):  # Whoever asks wants a table or text, and this is neither.
            raise InputError(
                "This is a NumPy file or a pickle, which routegap takes only as a batch "
                "(FILE or FILE#0, and not from a pipe) or as tours (sol:FILE)."
            )
        return start[:4] in (_ZIP_MARK, _OLD_EXCEL_MARK)

    @cached_property
    def head(self) -> str:
        """The start of the text, from which to tell the format."""
        with self.text() as file:
            head = file.read(_BLOCK).lstrip("\ufeff")
        if "\0" in head.rstrip("\0"):
            raise InputError(
                "The file has NUL characters, so it is neither plain text nor a workbook. "
                "If it is compressed, unpack it."
            )
        if not head.strip() and len(head) < _BLOCK:
            raise InputError("The file is empty.")
        return head

    def blocks(self) -> Iterator[str]:
        """Yield the text in pieces that end with a line or, within a huge line, with a word."""
        with self.text() as file:
            rest = ""
            while piece := file.read(_BLOCK):
                text = rest + piece.replace("\ufeff", "").replace("\x1a", "")
                end = 1 + text.rfind("\n") or 1 + max(map(text.rfind, " \t,"))
                if not end and len(text) > limits.LINE_CHARACTERS:
                    raise _too_long("A word")
                yield text[:end]
                rest = text[end:]
            yield rest

    def lines(self) -> Iterator[str]:
        with self.text() as file:
            number = 0
            while line := file.readline(limits.LINE_CHARACTERS + 1):
                number += 1
                if len(line) > limits.LINE_CHARACTERS:
                    raise _too_long(f"Line {number}")
                yield line.strip("\ufeff\x1a")

    def ensure_few_lines(self) -> None:
        """Count the lines in bulk, which is far quicker than taking them one by one."""
        with self.text() as file:
            lines = 0
            while piece := file.read(_BLOCK):
                if (lines := lines + piece.count("\n")) > limits.TABLE_ROWS:
                    raise InputError(f"The file is past the limit of {limits.TABLE_ROWS:,} lines.")


@contextmanager
def opened(path: Path, encoding: str | None = None) -> Iterator[InputFile]:
    with naming(path):
        if "\0" in str(path):
            raise FileNotFoundError
        yield InputFile(path, encoding)


def _drain(path: Path) -> bytes:
    with path.open("rb") as stream:
        pieces, size = [], 0
        while piece := stream.read(_BLOCK):
            _ensure_size(size := size + len(piece))
            pieces.append(piece)
    return b"".join(pieces)


def _ensure_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"The file's size is past the limit of {limits.FILE_BYTES // 10**6} MB.")


def _too_long(what: str) -> InputError:
    return InputError(f"{what} is past the limit of {limits.LINE_CHARACTERS:,} characters.")
