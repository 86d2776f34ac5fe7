"""Running a compiled tabu search in slices, between which the budget and Ctrl-C are heeded."""

from collections.abc import Callable
from typing import Protocol

from ...core import Run
from .plan import Stops, routes_of_tour
from .problem import Problem
from .state import Record

SECONDS_PER_SLICE = 0.01


class TabuSearch(Protocol):
    @property
    def problem(self) -> Problem: ...
    @property
    def status(self) -> Record: ...


def drive_search(
    run: Run,
    search: TabuSearch,
    best_tour: Stops,
    advance: Callable[[int], object],
    done: Callable[[], bool] = lambda: False,
) -> None:
    """Call ``advance`` until the search is done or must stop, and hand in its best plan.

    ``advance`` makes at most the iterations that it is asked for, and keeps ``best_tour`` current.
    Where the slices end must have no effect on the search, or a seed would not repeat.
    """
    status, problem, noted = search.status, search.problem, search.problem.open_below
    size, run.iterations = 1, run.iterations or 0
    try:
        while not done() and not run.should_stop():
            if run.budget.iterations is not None:
                size = min(size, run.budget.iterations - run.iterations)
            began, before = run.elapsed, status["iteration"]
            advance(size)
            if status["best_cost"] < noted:
                noted = status["best_cost"]
                if problem.has_walls:  # Only the checker knows what the plan truly costs.
                    run.offer(routes_of_tour(best_tour))
                else:
                    run.note_improvement(noted)
            made = int(status["iteration"] - before)
            run.iterations += made
            if run.elapsed - began > SECONDS_PER_SLICE:
                size = max(1, size // 2)
            elif made == size:
                size *= 2
    finally:
        if status["best_cost"] < problem.open_below:
            run.offer(routes_of_tour(best_tour))
