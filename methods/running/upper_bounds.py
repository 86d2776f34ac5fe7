"""The heuristic that works for an exact method: the better its plan, the less there is to prove."""

from dataclasses import dataclass, field

from ...core import Budget, Run, Status
from .registry import METHODS

HEURISTIC = METHODS["ruin-recreate"]
SHARE_OF_TIME = 0.15
SHARE_OF_LIMIT_AT_FIRST = 0.25


@dataclass
class _Errand(Run):
    """A run within another, which stops when that one does."""

    parent: Run = field(kw_only=True)

    def note_improvement(self, cost: float) -> None:
        super().note_improvement(cost)
        self.parent.note_improvement(cost)

    def should_stop(self) -> bool:
        self.interrupted = self.parent.should_stop()
        return super().should_stop()


class UpperBounds:
    """A short search at first, so that easy proofs stay quick, and longer ones as time passes."""

    def __init__(self, run: Run) -> None:
        self.run, self._searches, self._seconds_spent, self._last_seconds = run, 0, 0.0, 0.0

    def search_first(self) -> None:
        run = self.run
        iterations = 2_000 + 40 * run.instance.customers**2
        limit = run.budget.seconds and SHARE_OF_LIMIT_AT_FIRST * run.budget.seconds
        self._search(Budget(limit, iterations))

    def search_again(self) -> None:
        """Search if the heuristic is owed enough time for a longer search than its last."""
        run = self.run
        owed = SHARE_OF_TIME * run.elapsed - self._seconds_spent
        repeatable = run.budget.iterations is not None  # Then the clock must not steer.
        due = owed > max(0.2, 1.3 * self._last_seconds) and run.remaining > owed
        if due and not repeatable and run.status is not Status.OPTIMAL:
            self._search(Budget(owed))

    def _search(self, budget: Budget) -> None:
        run = self.run
        errand = _Errand(run.instance, budget, (run.seed + self._searches) % 2**32, parent=run)
        HEURISTIC.load().solve(errand, HEURISTIC.settings_type())
        if errand.best is not None:
            run.offer(errand.best.routes)
        self._searches += 1
        self._last_seconds = errand.elapsed
        self._seconds_spent += errand.elapsed
