"""Threads that work in parallel. Compiled code releases the interpreter's lock."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

import numpy as np

from ...core import Budget, Run
from ...core.run import SubRun
from .annealer import Annealer, AnnealingTask
from .state import Incumbent

Done = TypeVar("Done")

POLL_SECONDS = 0.05


def in_parallel(run: Run, tasks: Sequence[Callable[[], Done]]) -> list[Done]:
    """Return the tasks' results in order. Each must end soon once `is_cut_short`."""
    if run.threads == 1:
        results = []
        for task in tasks:
            run.should_stop()  # It reports progress, and checks for an interrupt.
            results.append(task())
        return results
    with ThreadPoolExecutor(run.threads) as threads:
        futures = [threads.submit(task) for task in tasks]
        try:
            while wait(futures, POLL_SECONDS).not_done:
                run.should_stop()
        except BaseException:
            run.interrupted = True
            raise
    return [future.result() for future in futures]


def is_cut_short(run: Run) -> bool:
    """Say whether time is up or Ctrl-C was pressed. Any thread may ask."""
    return run.interrupted or run.remaining == 0


class _ThreadRun(SubRun):
    """One thread's part of a run. It hands in nothing, so that no race decides between plans."""

    def should_stop(self) -> bool:
        return is_cut_short(self.parent) or Run.should_stop(self)

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        return False


def anneal_in_parallel(
    annealer: Annealer, annealings: Sequence[AnnealingTask], until: float, rng: np.random.Generator
) -> list[Incumbent | None]:
    """Run annealings, one for each thread, until the share ``until`` of the budget is spent."""
    run = annealer.run
    if len(annealings) == 1:
        return [annealer.carry_out(annealings[0], until)]
    budgets = _budgets(annealer, until, len(annealings))
    runs = [
        _ThreadRun(run.instance, each, int(rng.integers(2**32)), parent=run) for each in budgets
    ]
    workers = [annealer.fork(part) for part in runs]
    tasks = [
        partial(worker.carry_out, task, 1.0)
        for worker, task in zip(workers, annealings, strict=False)
    ]
    outcomes = in_parallel(run, tasks)
    for worker, outcome in zip(workers, outcomes, strict=True):
        annealer.join(worker)
        if outcome:
            annealer.hand_in(outcome)
    return outcomes + [None] * (len(annealings) - len(outcomes))


def _budgets(annealer: Annealer, until: float, threads: int) -> list[Budget]:
    """Share out an interval. Threads that would get nothing are left out."""
    run, progress = annealer.run, annealer.clock.progress()
    if until <= progress:
        return []
    if run.budget.iterations is None:
        interval = run.remaining * (until - progress) / (1 - progress)
        return [Budget(interval)] * threads if interval else []
    left = run.budget.iterations - (run.iterations or 0)
    total = min(left, math.ceil((until - progress) * run.budget.iterations - 1e-6))
    shares = ((total + thread) // threads for thread in range(threads))
    seconds = None
    if run.budget.seconds is not None:  # When `progress` by time alone reaches ``until``.
        seconds = max(1e-3, run.remaining - run.budget.seconds * (1 - until) / 2)
    return [Budget(seconds, share) for share in shares if share]
