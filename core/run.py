"""One run of a method: what the method is given, and where it hands in what it finds."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

from . import proof
from .checker import Routes, Solution, check
from .errors import MethodError, TooManyDigits
from .instance import Instance
from .result import History, Status
from .route_faults import BARELY, worst_misses
from .settings import Budget
from .text import number

SECONDS_BETWEEN_PROGRESS = 0.1
MISSES = "misses"
"""The key under which a run's details say by how much its last rejected plan broke its limits."""
_OFFERS = threading.RLock()


class Progress(NamedTuple):
    """A run's state, for a live display."""

    seconds: float
    budget: Budget
    cost: float | None
    lower_bound: float | None
    iterations: int | None


@dataclass
class Run:
    """A method reads its task from here and hands in plans and bounds as it finds them.

    No method sets a status. It follows from the plans that passed the checker and the bound.
    """

    instance: Instance
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    start: Routes | None = None
    """A plan to begin from. It visits everyone once, but may break the capacity or the fleet."""
    on_progress: Callable[[Progress], None] | None = None
    seek_better_plan: Callable[[Callable[[], Routes], bool], None] = lambda draw, idle: None
    """An exact method calls this when a better plan would help it. A heuristic may then run.

    It passes a function that draws routes from its LP, if it can, and whether the thread is idle.
    """
    threads: int = 1
    any_plan: bool = False
    """Whether to stop at the first plan, whatever it costs."""
    gives_up: Callable[[], bool] = lambda: False
    """Whether the method that is at work is to stop, so that another can have the time."""
    certifying: bool = False
    """Whether the method is to leave a `proof`, whose ``to_json()`` is a certificate."""
    on_node: Callable[[Any, Any], None] = lambda node, children: None
    """``bcp`` and ``cuts`` call this with each node that they have solved, for ``trace``."""

    best: Solution | None = None
    lower_bound: float | None = None
    iterations: int | None = None
    history: History = field(default_factory=list)
    bound_history: History = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    message: str = ""
    interrupted: bool = False
    proven_infeasible: bool = False
    proof: Any = None

    def __post_init__(self) -> None:
        self._last_progress = -math.inf
        self.restart_clock()

    def restart_clock(self, at: float = 0.0) -> None:
        self._started = perf_counter() - at

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """The seconds left, infinite without a time limit."""
        if self.budget.seconds is None:
            return math.inf
        return max(0.0, self.budget.seconds - self.elapsed)

    def should_stop(self) -> bool:
        """Say whether the budget is spent or Ctrl-C was pressed. Ask several times a second."""
        elapsed = self.elapsed
        if self.on_progress and elapsed - self._last_progress >= SECONDS_BETWEEN_PROGRESS:
            self._last_progress = elapsed
            cost = self.history[-1][1] if self.history else None
            self.on_progress(
                Progress(elapsed, self.budget, cost, self.lower_bound, self.iterations)
            )
        limit = self.budget.iterations
        counted_out = limit is not None and (self.iterations or 0) >= limit
        found = self.any_plan and bool(self.history)
        return self.interrupted or counted_out or found or self.remaining == 0 or self.gives_up()

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        """Hand in a plan, and learn whether it is the best so far. A bad one ends the run."""
        verdict = check(self.instance, routes, vehicle_types)
        if verdict.faults:
            more = f" ({len(verdict.faults) - 3} more faults)" if len(verdict.faults) > 3 else ""
            if misses := worst_misses(self.instance, verdict.routes, verdict.vehicle_types):
                self.details[MISSES] = misses
            barely = all(fault.endswith(BARELY) for fault in verdict.faults)
            error = TooManyDigits if barely else MethodError
            raise error(f"Bad plan: {' '.join(verdict.faults[:3])}{more}")
        with _OFFERS:
            if self.best is not None and verdict.exact_cost >= self.best.exact_cost:
                return False
            self.best = verdict.solution
            self.note_improvement(verdict.cost)
        return True

    def note_improvement(self, cost: float) -> None:
        """Record the time of a new best plan that the method will `offer` later, or better."""
        with _OFFERS:
            if not self.history or cost < self.history[-1][1] * (1 - 1e-12):
                self.history.append((self.elapsed, float(cost)))

    def raise_bound(self, bound: float) -> None:
        """Hand in a proof that no plan costs less than ``bound``. An ``int`` is taken as exact."""
        if not math.isfinite(bound):
            return
        bound = max(0.0, proof.tightened(bound, self.instance.cost_step))
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound = bound
            self.bound_history.append((self.elapsed, bound))

    def declare_infeasible(self, reason: str) -> None:
        """Hand in a proof that there is no plan."""
        self.proven_infeasible, self.message = True, reason

    @property
    def status(self) -> Status:
        """What has been shown so far. A proof that a checked plan contradicts is an error."""
        if self.best is None:
            return Status.INFEASIBLE if self.proven_infeasible else Status.UNKNOWN
        cost, bound = self.best.cost, self.lower_bound
        if self.proven_infeasible:
            raise MethodError("The method called the instance infeasible, yet it has a plan.")
        if bound is None or not proof.proves_optimal(bound, self.best, self.instance):
            return Status.FEASIBLE
        if bound - cost > proof.tolerance(cost, self.best.travel_cost) + 8 * math.ulp(cost):
            raise MethodError(
                f"The method's lower bound, {number(bound)}, exceeds a plan of {number(cost)}."
            )
        return Status.OPTIMAL


@dataclass
class SubRun(Run):
    """A run within another, with its own budget and plans. It stops when its parent does."""

    parent: Run = field(kw_only=True)

    def note_improvement(self, cost: float) -> None:
        super().note_improvement(cost)
        self.parent.note_improvement(cost)

    def should_stop(self) -> bool:
        self.interrupted = self.parent.should_stop()
        return super().should_stop()
