"""Ctrl-C as a request to stop, so that a method can hand in its best plan."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ..run import Run


@contextmanager
def stop_on_interrupt(run: Run) -> Iterator[None]:
    """Let the first Ctrl-C mark the run as interrupted, and a second one break in."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.getsignal(signal.SIGINT)
    if not on_main_thread or previous in (None, signal.SIG_IGN):
        yield
        return

    def request_stop(signal_number: int, frame: FrameType | None) -> None:
        if run.interrupted and not _inside_highs(frame):
            raise KeyboardInterrupt
        run.interrupted = True

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    except KeyboardInterrupt:
        run.interrupted = True
    finally:
        signal.signal(signal.SIGINT, previous)


def _inside_highs(frame: FrameType | None) -> bool:
    """An exception in one of its callbacks can hang or crash HiGHS, which is about to stop."""
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    return any(module.startswith("highspy") for module in modules)
