"""Doing tasks in worker processes on this machine."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from ...core import InputError
from ...core.plumbing.processes import Child, reply
from .environment import describe_environment
from .journal import Record
from .tasks import Done, Task

ATTEMPTS = 3
"""How often a task may take its worker down before it is recorded as an error."""
SECONDS_BETWEEN_LOOKS = 0.2  # Windows delivers Ctrl-C only between waits.

# A solver's own process may be killed from outside too, through no fault of the solver.
_KILLED = re.compile(r"(Its process|The command) was ended by signal (9|15)\.")


class Worker:
    """Does one task at a time in a child process, and replaces that process if it dies."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task) -> Record | None:
        """Return the task's record, or None if the worker was closed meanwhile."""
        cause = ""
        for attempt in range(1, ATTEMPTS + 1):
            if (child := self.start()) is None:
                return None
            child.call(_answer, task)
            record = None
            with suppress(EOFError):
                record = child.receive()
            if record is None or record.get("interrupted"):
                cause = self._stop()
            elif attempt == ATTEMPTS or not _KILLED.match(record.get("message", "")):
                return record
        return None if self._closed else task.failure(f"Its worker died {ATTEMPTS} times. {cause}")

    def start(self) -> Child | None:
        with self._changing:
            if self._child is None and not self._closed:
                try:
                    self._child = Child()
                except OSError as error:
                    raise InputError(f"Cannot start a worker process: {error}") from None
            return self._child

    def close(self) -> None:
        """End the process and all that it started. Any thread may call this."""
        self._closed = True
        self._stop()

    def _stop(self) -> str:
        with self._changing:
            child, self._child = self._child, None
            return child.close() if child else ""


def _answer(task: Task) -> None:
    try:
        reply(task.perform(), allow_nan=False)
    except Exception as error:
        reply(task.failure(f"{type(error).__name__}: {error}"))


def run_locally(
    tasks: Sequence[Task], jobs: int, prepare: Callable[[], None], keep: Callable[[Done], None]
) -> None:
    """Call ``keep`` as each task ends. However this returns, no worker is left.

    ``prepare`` is called while the workers start, and before any gets a task.
    """
    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    waiting, left = iter(tasks), len(tasks)
    finished: SimpleQueue[Done | Exception] = SimpleQueue()
    try:
        for worker in workers:
            worker.start()
        prepare()
        for worker in workers:
            threading.Thread(target=_feed, args=(worker, waiting, finished), daemon=True).start()
        while left:
            with suppress(Empty):
                if isinstance(done := finished.get(timeout=SECONDS_BETWEEN_LOOKS), Exception):
                    raise done
                keep(done)
                left -= 1
    finally:
        for worker in workers:
            worker.close()


def _feed(worker: Worker, waiting: Iterator[Task], finished: SimpleQueue[Done | Exception]) -> None:
    try:
        while (task := next(waiting, None)) and (record := worker.perform(task)):
            finished.put(Done(task, record, describe_environment()))
    except Exception as error:
        finished.put(error)
