"""The threads of a proof. Compiled code runs without Python's lock, so they work side by side."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class ThreadPool:
    """Each thread solves nodes. One that finds no node runs tasks that another has queued by `map`.

    With ``concurrent.futures``, a thread could not turn from nodes to tasks and back.
    """

    def __init__(self, threads: int) -> None:
        self.threads, self.idle, self.shut_down = threads, 0, False
        """The idle threads are those without a node, though one may be seeking a plan."""
        self.condition = threading.Condition()
        self._main_thread = threading.get_ident()
        self._tasks: deque[tuple[Future[Any], Callable[[Any], Any], Any]] = deque()

    @property
    def on_main_thread(self) -> bool:
        """Whether this is the caller's own thread, which alone reports progress."""
        return threading.get_ident() == self._main_thread

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Apply a function to each item, with the help of any thread that is idle."""
        if not self.idle:
            return [function(item) for item in items]
        tasks = [(Future[Answer](), function, item) for item in items]
        with self.condition:
            self._tasks += tasks
            self.condition.notify_all()
        while not all(task[0].done() for task in tasks) and self.run_pending_task():
            pass
        return [future.result() for future, _, _ in tasks]

    def run_pending_task(self) -> bool:
        """Run one queued task, and return whether there was one."""
        try:
            future, function, item = self._tasks.popleft()
        except IndexError:
            return False
        try:
            future.set_result(function(item))
        except BaseException as error:  # Even after Ctrl-C, the task's owner needs an answer.
            future.set_exception(error)
        return True

    def wait(self) -> None:
        """Wait briefly for a node or a task. The caller holds ``condition``."""
        if not self._tasks:
            self.condition.wait(0.05)

    def run_on_all(self, job: Callable[[], None]) -> None:
        """Run a job on every thread. The first to end shuts the pool down."""
        errors: list[BaseException] = []

        def run() -> None:
            try:
                job()
            except BaseException as error:
                errors.append(error)
            with self.condition:
                self.shut_down = True
                self.condition.notify_all()

        workers = [threading.Thread(target=run, daemon=True) for _ in range(self.threads - 1)]
        for worker in workers:
            worker.start()
        run()
        for worker in workers:
            worker.join()
        if errors:
            raise errors[0]
