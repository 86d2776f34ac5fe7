"""Stopping HGS-CVRP by the clock on the wall, like every other method, and on Ctrl-C.

Its own limit counts processor time, so on a busy machine it would run on long after its rivals.
It has no way to be told to stop, but in each iteration it reads the limit from a copy of its
parameters on the stack. So it runs on a stack that we provide, and we lower the limit there.
"""

import ctypes
import mmap
import struct
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

SPARE_SECONDS = 0 if sys.platform == "win32" else 0.2
"""Add this to its own limit, which then ends only a run whose parameters we could not find."""
SECONDS_BETWEEN_LOOKS = 0.01
STACK_BYTES = 2**24


def call_until(should_stop: Callable[[], bool], search: Callable[[], Any], parameters: Any) -> Any:
    """Return what ``search`` returns. ``parameters`` is the C structure that it passes on."""
    if sys.platform == "win32":  # There its clock is the one on the wall.
        return search()
    outcome: Future[Any] = Future()
    ended = threading.Event()

    @ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)
    def work(_: object) -> None:
        try:
            outcome.set_result(search())
        except Exception as error:
            outcome.set_exception(error)
        ended.set()

    stack, system = mmap.mmap(-1, STACK_BYTES), ctypes.CDLL(None)
    if (thread := _start_on(stack, work, system)) is None:
        return search()
    try:
        while not ended.wait(SECONDS_BETWEEN_LOOKS) and not should_stop():
            pass
    finally:  # The stack must outlive the thread.
        while not ended.is_set() and not _lower_limit(stack, parameters):
            ended.wait(SECONDS_BETWEEN_LOOKS)
        system.pthread_join(thread, None)
    return outcome.result()


def _start_on(stack: mmap.mmap, work: Any, system: ctypes.CDLL) -> ctypes.c_void_p | None:
    attributes, thread = (ctypes.c_int64 * 32)(), ctypes.c_void_p()
    bottom = ctypes.byref(ctypes.c_char.from_buffer(stack))
    failed = (
        system.pthread_attr_init(attributes)
        or system.pthread_attr_setstack(attributes, bottom, ctypes.c_size_t(len(stack)))
        or system.pthread_create(ctypes.byref(thread), attributes, work, None)
    )
    return None if failed else thread


def _lower_limit(stack: mmap.mmap, parameters: Any) -> bool:
    """Find the copy by the fields before the limit. Return whether it is there yet."""
    fields = type(parameters)
    known = bytes(parameters)[: fields.nbIterTraces.offset + fields.nbIterTraces.size]
    if (place := stack.rfind(known, 0)) >= 0:
        struct.pack_into("d", stack, place + fields.timeLimit.offset, 1e-9)
    return place >= 0
