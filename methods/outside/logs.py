"""What a user's solver prints, tracebacks included, on its way to a file."""

import os
import sys
import tempfile
import traceback
from typing import IO

from ...core import InputError

PRINTED = "printed"
"""The key under which a run's details carry the text, until it has been written."""
FIRST_BYTES, LAST_BYTES = 100_000, 400_000


class CannotStart(InputError):
    """A solver failed before its run began."""

    def __init__(self, message: str, printed: str = "") -> None:
        super().__init__(message)
        self.printed = printed


def read_printed(file: IO[bytes]) -> str:
    """Return the text, without its middle if it is long."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    text = file.read(FIRST_BYTES)
    if (skipped := size - FIRST_BYTES - LAST_BYTES) > 0:
        text += f"\n[{skipped:,} bytes are left out.]\n".encode()
        file.seek(skipped, os.SEEK_CUR)
    return (text + file.read(LAST_BYTES)).decode(errors="replace")


def print_traceback(error: BaseException) -> None:
    """Print an exception from the first line that is the user's, if any is."""
    entry = error.__traceback__
    while entry and entry.tb_frame.f_globals.get("__name__", "").startswith("routegap."):
        entry = entry.tb_next
    if entry:
        traceback.print_exception(type(error), error, entry, file=sys.__stderr__)


def with_log(message: str, printed: str) -> str:
    """Keep the text of a run that has no campaign's folder, and add where to its message."""
    if not printed:
        return message
    try:
        handle, path = tempfile.mkstemp(prefix="routegap-", suffix=".log")
        with os.fdopen(handle, "wb") as file:
            file.write(printed.encode(errors="replace"))
    except OSError as error:
        return f"{message}\nIts log could not be kept: {error.strerror}.".strip()
    return f"{message}\nIts log is {path}".strip()
