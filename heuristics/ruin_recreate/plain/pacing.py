"""How far a run has got through its budget, and how many iterations to do between two looks.

Batches follow from a model of the work and never from the clock, so that a seed and a number of
iterations decide the result.
"""

import math
from copy import copy

from ....core import Run
from .problem import Problem
from .settings import Settings

POSITIONS_PER_SECOND = 4e8
"""Roughly, on any recent processor. An error costs a little quality, never the time limit."""
SLOWDOWN_WITH_RULES = 2
SECONDS_PER_BATCH = 0.01
TEMPERATURES_PER_ANNEALING = 25


class Pace:
    def __init__(self, run: Run, problem: Problem, settings: Settings, longest_route: int) -> None:
        self._slowdown = SLOWDOWN_WITH_RULES if run.instance.rules else 1
        self._run, self._began = run, run.elapsed
        self._removed = min(max(settings.removed, settings.string / 2), run.instance.customers)
        self._effort_per_stop = 2 if len(problem.distances.outward) else 6
        limit = run.budget.iterations
        by_clock = run.remaining * self._speed(longest_route) * run.threads
        self.expected_iterations: float = max(1, min(by_clock, 1e15) if limit is None else limit)
        self.own_iterations = self.expected_iterations / (run.threads if limit is None else 1)
        """What one thread would do in the whole of this budget."""

    def of_part(self, run: Run) -> "Pace":
        """Return the pace of one thread's part of the run."""
        part = copy(self)
        part._run, part._began = run, run.elapsed
        if run.budget.iterations is None:
            part.own_iterations *= run.remaining / (self._run.budget.seconds or math.inf)
        else:
            part.own_iterations = run.budget.iterations
        return part

    def progress(self) -> float:
        """Return the share of the budget that is spent."""
        run = self._run
        spent = run.elapsed - self._began
        by_clock = spent / max(spent + run.remaining, 1e-9)
        if run.budget.iterations is None:
            return by_clock
        # Under both limits the clock steers only if it is going to end the run.
        return max((run.iterations or 0) / self.own_iterations, 2 * by_clock - 1)

    def batch(self, share: float, longest_route: int) -> int:
        """Return the length of the next batch of an annealing that has a share of the budget."""
        limit = self._run.budget.iterations
        left = math.inf if limit is None else limit - (self._run.iterations or 0)
        smooth = share * self.own_iterations / TEMPERATURES_PER_ANNEALING
        return math.ceil(min(left, max(1, smooth), SECONDS_PER_BATCH * self._speed(longest_route)))

    def _speed(self, longest_route: int) -> float:
        """Estimate the iterations per second."""
        per_insertion = 50 + self._removed + self._effort_per_stop * longest_route
        return POSITIONS_PER_SECOND / (max(5, self._removed) * per_insertion * self._slowdown)
