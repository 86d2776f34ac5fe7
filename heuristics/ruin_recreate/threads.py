"""Threads that work side by side. Compiled code releases the interpreter's lock."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...core import Budget, Routes, Run
from .plain.cooling import Annealer
from .plain.plan import Outcome

Done = TypeVar("Done")

SECONDS_BETWEEN_LOOKS = 0.05


def side_by_side(run: Run, tasks: Sequence[Callable[[], Done]]) -> list[Done]:
    """Return the tasks' results in order. Each must end soon once `is_cut_short`."""
    if run.threads == 1:
        results = []
        for task in tasks:
            run.should_stop()  # It reports progress, and hears of an interrupt.
            results.append(task())
        return results
    with ThreadPoolExecutor(run.threads) as threads:
        futures = [threads.submit(task) for task in tasks]
        try:
            while wait(futures, SECONDS_BETWEEN_LOOKS).not_done:
                run.should_stop()
        except BaseException:
            run.interrupted = True
            raise
    return [future.result() for future in futures]


def is_cut_short(run: Run) -> bool:
    """Say whether time is up or Ctrl-C was pressed. Any thread may ask."""
    return run.interrupted or run.remaining == 0


class Turns:
    """Counts tasks that go `side_by_side` as they begin and end."""

    def __init__(self, tasks: int) -> None:
        self._to_begin, self._to_end = [None] * tasks, [None] * tasks  # Any thread may pop a list.

    def begin(self) -> None:
        self._to_begin.pop()

    def end(self) -> None:
        self._to_end.pop()

    def would_wait(self) -> bool:
        """Say whether a thread that is done would have to wait for others."""
        return not self._to_begin and bool(self._to_end)


class Annealing(NamedTuple):
    routes: Routes
    heat: float
    lenience: float


@dataclass
class _Shift(Run):
    """One thread's part of a run. It hands in nothing, so that no race decides between plans."""

    whole: Run = field(kw_only=True)

    def should_stop(self) -> bool:
        return is_cut_short(self.whole) or super().should_stop()

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        return False

    def note_improvement(self, cost: float) -> None:
        self.whole.note_improvement(cost)


def cool_together(
    annealer: Annealer, annealings: Sequence[Annealing], until: float, rng: np.random.Generator
) -> list[Outcome | None]:
    """Run annealings, one for each thread, until the share ``until`` of the budget is spent."""
    run = annealer.run
    if len(annealings) == 1:
        routes, heat, lenience = annealings[0]
        return [annealer.cool(routes, heat, until, lenience)]
    twins, tasks = [], []
    budgets = _budgets(annealer, until, len(annealings))
    for budget, (routes, heat, lenience) in zip(budgets, annealings, strict=False):
        twin = annealer.fork(_Shift(run.instance, budget, int(rng.integers(2**32)), whole=run))
        twins.append(twin)
        tasks.append(partial(twin.cool, routes, heat, 1.0, lenience))
    outcomes = side_by_side(run, tasks)
    for twin, outcome in zip(twins, outcomes, strict=True):
        annealer.join(twin)
        if outcome:
            annealer.hand_in(outcome)
    return outcomes + [None] * (len(annealings) - len(outcomes))


def _budgets(annealer: Annealer, until: float, threads: int) -> list[Budget]:
    """Share out a stretch. Threads that would get nothing are left out."""
    run, progress = annealer.run, annealer.pace.progress()
    if until <= progress:
        return []
    if run.budget.iterations is None:
        stretch = run.remaining * (until - progress) / (1 - progress)
        return [Budget(stretch)] * threads if stretch else []
    left = run.budget.iterations - (run.iterations or 0)
    total = min(left, math.ceil((until - progress) * run.budget.iterations - 1e-6))
    shares = ((total + thread) // threads for thread in range(threads))
    seconds = None
    if run.budget.seconds is not None:  # By then the clock alone would have ended the stretch.
        seconds = max(1e-3, run.remaining - run.budget.seconds * (1 - until) / 2)
    return [Budget(seconds, share) for share in shares if share]
