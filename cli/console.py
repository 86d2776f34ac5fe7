"""The two streams: results on standard output, everything else on standard error."""

import errno
import io
import json
import logging
import os
import re
import sys
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TextIO

from rich.console import Console
from rich.table import Table

from ..core import InputError

# Users' text stays text: brackets are not markup and colons are not emoji.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """Spell out control characters, with which a name could rewrite the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", str(text))


def say(text: object = "", style: str | None = None) -> None:
    out.print(printable(text), style=style)


def remark(text: object, style: str | None = "dim") -> None:
    err.print(printable(text), style=style)


def print_table(
    rows: Sequence[Sequence[str]], numeric: Container[int] = (), fold: bool = False
) -> None:
    """Print titles and rows. Each is one line, for grep, unless it may ``fold`` on a terminal."""
    table = Table(box=None, pad_edge=False)
    for column, title in enumerate(rows[0]):
        table.add_column(title, justify="right" if column in numeric else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(*row)
    options = out.options if fold and out.is_terminal else out.options.update_width(10_000)
    for line in out.render_lines(table, options, pad=False):
        is_title = any(part.style and part.style.bold for part in line)
        say("".join(part.text for part in line).rstrip(), "bold" if is_title else None)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        remark(f"{'Warning: ' * warning}{record.getMessage()}", "yellow" if warning else "dim")


def show_library_notices() -> None:
    """Print what the library logs, such as that it is compiling."""
    log = logging.getLogger("routegap")
    log.handlers = [_Remarks()]
    log.setLevel(logging.INFO)


class GuardedStream:
    """A stream that may fail: a pipe closed by ``head``, a closed terminal or a full disk.

    It then falls silent, and ends the command only if it is ``essential``. Click and Rich would end
    it over a remark too, and so lose the files that it has yet to save (`test_streams.py`).
    """

    def __init__(self, stream: TextIO | None, essential: bool) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # For consoles that lack a letter.
        self._stream, self._essential = stream or io.StringIO(), essential

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return partial(self._attempt, found) if name in ("write", "flush") else found

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            with suppress(OSError):  # Or Python would fail again at exit, on what is buffered.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if not self._essential:
                return
            if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports the second.
                sys.exit(CLOSED_PIPE)
            reason = str(error.strerror).lower()
            raise InputError(f"Cannot write to standard output: {reason}.") from None
