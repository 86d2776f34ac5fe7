"""Standard streams that may fail: a pipe closed by ``head``, or a file on a full disk."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from ..core import InputError
from .console import CLOSED_PIPE


class _Guarded:
    """A stream that falls silent at its first failure, and tells ``on_failure`` of it."""

    def __init__(self, stream: TextIO, on_failure: Callable[[OSError], None]) -> None:
        self._stream, self._on_failure = stream, on_failure

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # Or Python would fail again at exit, on what is left in the buffer.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._on_failure(error)


def _end_command(error: OSError) -> None:
    # Windows reports a closed pipe as an invalid argument.
    if isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL):
        sys.exit(CLOSED_PIPE)
    raise InputError(f"Cannot write to standard output: {str(error.strerror).lower()}.")


def _guard(stream: TextIO | None, on_failure: Callable[[OSError], None]) -> TextIO:
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")  # For consoles that lack a letter.
    return cast(TextIO, _Guarded(stream or io.StringIO(), on_failure))


@contextmanager
def guarded_output() -> Iterator[None]:
    """End the command, without a traceback, if its results cannot be written."""
    with redirect_stdout(_guard(sys.stdout, _end_command)) as guarded:
        try:
            yield
        finally:
            guarded.flush()


@contextmanager
def guarded_remarks() -> Iterator[None]:
    """Carry on if remarks cannot be written: they are not worth a lost solve."""
    with redirect_stderr(_guard(sys.stderr, lambda error: None)):
        yield
