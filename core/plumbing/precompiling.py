"""Filling the cache of machine code on several cores. Importing this does not import Numba.

A part is a function without arguments that calls some compiled code. Children run parts only for
what that leaves in the cache. The parent runs them all afterwards, so a child may fail freely.
"""

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar

from .processes import Child, reply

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
    waiting, feeders = iter(parts), list[threading.Thread]()

    def finish() -> None:
        for part in waiting:
            part()
        for feeder in feeders:
            while feeder.is_alive():
                feeder.join(0.1)  # On Windows, Ctrl-C does not end a wait without a limit.
        for part in parts:
            part()

    with ExitStack() as children:
        with suppress(OSError):
            for _ in range(min(cores, len(parts), MOST_PROCESSES) - 1):
                children.callback((child := Child()).close)
                feeders.append(threading.Thread(target=_feed, args=(child, waiting), daemon=True))
                feeders[-1].start()
        yield finish


def _feed(child: Child, waiting: Iterator[Part]) -> None:
    with suppress(EOFError, pickle.PicklingError):
        for part in waiting:
            child.call(_compile, part)
            child.receive()


def _compile(part: Part) -> None:
    part()
    reply("done")
