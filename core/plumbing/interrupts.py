"""Ctrl-C as a request to stop, so that a method can hand in its best plan.

The command and its child processes treat SIGTERM and SIGHUP alike. A program that imports routegap
keeps its own handling of those.
"""

import math
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from ..run import Run

Handler = Callable[[int, FrameType | None], object]

# SIGBREAK is Ctrl-Break on Windows.
_TERMINATIONS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
SECONDS_OF_ONE_REQUEST = 2.0
"""`timeout` signals a process and then its group, and a closed terminal sends SIGHUP twice."""

_ctrl_c_handlers: list[Handler] = [signal.default_int_handler]


class _AsCtrlC:
    """A handler that does what Ctrl-C would now do, once for signals that come close together."""

    last = -math.inf

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if time.monotonic() - self.last > SECONDS_OF_ONE_REQUEST:
            self.last = time.monotonic()
            _ctrl_c_handlers[-1](number, frame)


@contextmanager
def termination_as_ctrl_c(*also: int) -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C, unless it is ignored, as under ``nohup``."""
    numbers = [each for each in _TERMINATIONS if signal.getsignal(each) is signal.SIG_DFL]
    with _handling([*numbers, *also], _AsCtrlC()):
        yield


@contextmanager
def stop_on_interrupt(run: Run) -> Iterator[None]:
    """Let the first Ctrl-C mark the run as interrupted, and a second one break in."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def request_stop(number: int, frame: FrameType | None) -> None:
        if run.interrupted and not _inside_highs(frame):
            raise KeyboardInterrupt
        run.interrupted = True

    usual = signal.getsignal(signal.SIGINT)
    left_alone = usual in (None, signal.SIG_IGN) or isinstance(usual, _AsCtrlC)
    _ctrl_c_handlers.append(request_stop)
    try:
        with _handling([] if left_alone else [signal.SIGINT], request_stop):
            yield
    except KeyboardInterrupt:
        run.interrupted = True
    finally:
        _ctrl_c_handlers.pop()


@contextmanager
def _handling(numbers: list[int], handler: Handler) -> Iterator[None]:
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, usual in previous.items():
            signal.signal(number, usual)


def _inside_highs(frame: FrameType | None) -> bool:
    """An exception in one of its callbacks can hang or crash HiGHS, which is about to stop."""
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    return any(module.startswith("highspy") for module in modules)
