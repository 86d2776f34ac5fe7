"""What C code prints, which passes by ``sys.stdout``."""

import ctypes
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_diverting = threading.Lock()


def flush() -> None:
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def without_lines_from(speaker: bytes) -> Iterator[None]:
    """Drop the lines of standard output that start so. All others follow when the block ends."""
    with ExitStack() as undo:
        if _diverting.acquire(blocking=False):  # Otherwise another thread has diverted it.
            undo.callback(_diverting.release)
            with suppress(OSError):  # There may be no standard output, or no room for a file.
                undo.enter_context(_filtered(speaker))
        yield


@contextmanager
def _filtered(speaker: bytes) -> Iterator[None]:
    with tempfile.TemporaryFile() as kept, os.fdopen(os.dup(1), "wb", buffering=0) as usual:
        try:
            os.dup2(kept.fileno(), 1)
            yield
        finally:
            flush()
            os.dup2(usual.fileno(), 1)
            kept.seek(0)
            with suppress(OSError):
                usual.writelines(line for line in kept if not line.startswith(speaker))
