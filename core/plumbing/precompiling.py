"""Filling the cache of machine code on several cores. Importing this does not import Numba.

A part is a function without arguments that calls some compiled code. Children run parts only for
what that leaves in the cache. The parent runs them all afterwards, so a child may fail freely.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from queue import SimpleQueue

from .isolation import ONE_THREAD
from .processes import APART

Part = Callable[[], object]

MOST_PROCESSES = 3
"""Late parts call the code of early ones, which yet more processes would compile twice."""
only_loading = ContextVar("only_loading", default=False)


class NotCompiled(BaseException):
    """The cache lacks a function, and `only_loading` is set. No solver may catch this."""

    def __init__(self, cache_is_writable: bool) -> None:
        self.cache_is_writable = cache_is_writable


def load(parts: Sequence[Part]) -> NotCompiled | None:
    """Run parts for as long as the cache has their code, and return what stopped that."""
    before = only_loading.set(True)
    try:
        for part in parts:
            part()
    except NotCompiled as miss:
        return miss
    finally:
        only_loading.reset(before)
    return None


@contextmanager
def compiling(parts: Sequence[Part], cores: int) -> Iterator[Callable[[], None]]:
    """Start on all cores but one, and yield a function that joins in and sees the work through.

    The children end with the block. What they have compiled by then stays in the cache.
    """
    waiting = deque(parts)
    children, feeders = list[subprocess.Popen[bytes]](), list[threading.Thread]()

    def finish() -> None:
        for part in _taken(waiting):
            part()
        for feeder in feeders:
            while feeder.is_alive():
                feeder.join(0.1)  # On Windows, Ctrl-C does not end a wait without a limit.
        for part in parts:
            part()

    try:
        with suppress(OSError):
            for _ in range(min(cores, len(parts), MOST_PROCESSES) - 1):
                children.append(_new_child())
                feeder = threading.Thread(target=_feed, args=(children[-1], waiting), daemon=True)
                feeder.start()
                feeders.append(feeder)
        yield finish
    finally:
        waiting.clear()
        for child in children:
            child.kill()
            child.wait()
        for feeder in feeders:
            feeder.join()


def _taken(waiting: deque[Part]) -> Iterator[Part]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _new_child() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD,
        **APART,
    )


def _feed(child: subprocess.Popen[bytes], waiting: deque[Part]) -> None:
    assert child.stdin is not None
    assert child.stdout is not None
    with suppress(OSError, pickle.PicklingError), child.stdout, child.stdin:
        for part in _taken(waiting):
            pickle.dump(part, child.stdin)
            child.stdin.flush()
            if not child.stdout.read(1):
                return


def serve() -> None:
    """Run the parts that the parent sends, and end at once when it hangs up or dies."""
    parts: SimpleQueue[Part] = SimpleQueue()
    answers = os.dup(1)
    os.dup2(2, 1)  # Whatever a part prints is no answer.

    def listen() -> None:
        try:
            while True:
                parts.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            parts.get()()
            os.write(answers, b".")
    finally:
        os._exit(1)
