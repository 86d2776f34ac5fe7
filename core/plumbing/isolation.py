"""Running a method in a process of its own, where a crash or a hang costs only that run.

The child gets a `Run` like any other. What it hands in travels back and is handed in again on the
parent's side, where the checker is out of the method's reach.
"""

import math
from collections.abc import Iterable, Iterator
from importlib import import_module
from queue import Empty
from typing import IO, Any

from ..checker import check
from ..errors import MethodError, RoutegapError
from ..result import History
from ..run import Run
from ..settings import Budget
from . import c_output
from .interrupts import stop_on_interrupt
from .processes import Child, reply

SECONDS_TO_START = 120
SECONDS_TO_OBEY_INTERRUPT = 1.0


def solve_isolated(module: str, run: Run, settings: Any, log: IO[bytes] | None = None) -> None:
    """Call ``solve(run, settings)`` of the named module in a `Child`, which prints to ``log``.

    The time that the child takes to start, import and warm up is not counted.
    """
    spent, died = run.elapsed, False
    start = run.start if run.best is None else run.best.routes
    child = Child(log)
    try:
        own = run.instance, run.budget, run.seed, start
        child.call(_solve, module, own, spent, settings)
        _relay(child, run, spent)
    except EOFError:
        died = True
    finally:
        cause = child.close()
    if died and not run.interrupted:
        raise MethodError(cause)


def overtime_allowed(seconds: float) -> float:
    """Return how long past its limit a child may take to hand in its plan."""
    return 2 + 0.25 * seconds


def _relay(child: Child, run: Run, spent: float) -> None:
    """Pass the child's messages on to the run, until it finishes or its time is up."""
    deadline, started, told_to_stop = spent + SECONDS_TO_START, False, False
    earlier = list(run.history)
    extensions: Iterator[bool] = iter(())
    while True:
        if run.elapsed >= deadline:
            if not next(extensions, False):
                break
            deadline = run.elapsed + 1
        if started:
            run.should_stop()  # Keeps the live display going.
        if run.interrupted and not told_to_stop:
            deadline, told_to_stop = run.elapsed + SECONDS_TO_OBEY_INTERRUPT, True
            child.interrupt()
        try:
            kind, value = child.receive(timeout=0.05)
        except Empty:
            continue
        if kind == "started" and not told_to_stop:
            run.restart_clock(spent)
            extensions = _extensions(child, run, child.processor_seconds())
            started, deadline = True, spent + run.remaining + overtime_allowed(run.remaining)
        elif kind == "state":
            run.budget, run.details = Budget(*value[:2]), run.details | value[2]
            if started and not told_to_stop and (limit := run.budget.seconds):
                deadline = max(deadline, limit + overtime_allowed(limit - spent))
        elif kind == "finished":
            run.iterations, run.details, run.message, history = value
            _adopt_history(run, earlier, history)
            return
        else:
            _hand_in(run, kind, value)
    if run.interrupted:
        return
    if not started:
        raise MethodError(f"It did not start within {SECONDS_TO_START} s.")
    if run.best is None:
        raise MethodError(f"It ran past its time limit of {run.budget.seconds:g} s with no plan.")
    run.message = "It ran past its time limit and was stopped."


def _extensions(child: Child, run: Run, at_start: float) -> Iterator[bool]:
    """Grant more time while a child without a plan is working and short of processor time.

    HGS-CVRP's limit counts processor time, which on a busy machine runs behind the clock.
    """
    limit, used = run.budget.seconds or 0, 0.0
    while run.best is None and not run.interrupted:
        before, used = used, child.processor_seconds() - at_start
        if not before + 0.02 < used < limit + overtime_allowed(limit) / 2:
            return
        yield True


def _hand_in(run: Run, kind: str, value: Any) -> None:
    if kind == "plan":
        run.offer(*value)
    elif kind == "improvement":
        run.note_improvement(value)
    elif kind == "bound":
        run.raise_bound(value)
    elif kind == "infeasible":
        run.declare_infeasible(value)
    elif kind == "interrupted":
        run.interrupted = True
    elif kind == "failed" and not run.interrupted:
        raise MethodError(value)


def _adopt_history(run: Run, earlier: History, own: History) -> None:
    """Take the child's times, which say when a plan was found rather than when we heard of it."""
    before, now = earlier[-1][1] if earlier else math.inf, run.elapsed
    run.history = earlier + [(min(seconds, now), cost) for seconds, cost in own if cost < before]


# What follows runs in the child.


class ReportingRun(Run):
    """A run that also tells the parent what it is handed."""

    _told: object = None

    def tell(self, kind: str, value: Any = None) -> None:
        self._tell_state()
        reply([kind, value])

    def _tell_state(self) -> None:
        """Send the budget and the details as they change, so that a kill does not lose them."""
        if (self.budget, self.details) != self._told:
            self._told = self.budget, dict(self.details)
            reply(["state", [self.budget.seconds, self.budget.iterations, self.details]])

    def should_stop(self) -> bool:
        self._tell_state()
        return super().should_stop()

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        try:
            improved = super().offer(routes, vehicle_types)
        except MethodError:
            self._tell_state()  # By how much the plan missed.
            raise
        if improved and self.best is not None:
            self.tell("plan", [self.best.routes, self.best.vehicle_types])
        return improved

    def note_improvement(self, cost: float) -> None:
        super().note_improvement(cost)
        self.tell("improvement", float(cost))

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self.tell("bound", float(bound))

    def declare_infeasible(self, reason: str) -> None:
        super().declare_infeasible(reason)
        self.tell("infeasible", reason)


def _solve(module_name: str, arguments: tuple[Any, ...], spent: float, settings: Any) -> None:
    run = ReportingRun(*arguments)
    outcome: tuple[str, Any]
    try:
        module = import_module(module_name)
        import_module("numpy.ma")  # Or the first median would, on the clock.
        if hasattr(module, "warm_up"):
            module.warm_up()
        run.tell("started")
        run.restart_clock(spent)
        if run.start is not None and check(run.instance, run.start).feasible:
            run.offer(run.start)
        with stop_on_interrupt(run):
            module.solve(run, settings)
        outcome = "finished", [run.iterations, run.details, run.message, run.history]
    except RoutegapError as error:
        outcome = "failed", str(error)
    except Exception as error:
        outcome = "failed", f"{type(error).__name__}: {error}"
    c_output.flush()  # What C code has printed would end with the process.
    if run.interrupted:  # A signal may reach the child alone, or first.
        run.tell("interrupted")
    run.tell(*outcome)
