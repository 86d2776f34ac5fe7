"""Running a method on thousands of tiny instances, in one child process that may crash or hang."""

import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any, NamedTuple

from ...core import Budget, InputError, Instance, MethodError, Routes, Run, Status, check
from ...core.plumbing.isolation import SECONDS_TO_START, overtime_allowed
from ...core.plumbing.processes import Child, reply
from ...core.settings import choose_settings
from ...methods.outside.calling import PythonSolver
from ...methods.outside.isolated import (
    BAD_PLANS,
    FIRST_BAD_PLAN,
    IsolatedSolver,
    Job,
    Work,
    describe,
)
from ...methods.outside.solutions import STATED_COST
from ...methods.running.runner import carry_out
from ...methods.running.solver import Request, Settings, Solver
from ...methods.running.warming import warm_up
from ...methods.solve import run_named
from ..campaign.built_in import BuiltIn

CRASH, HANG, INFEASIBLE, WRONG_COST = "crash", "hang", "infeasible plan", "wrong cost"
NO_PLAN, FALSE_CLAIM, REFUSED = "no plan", "false claim", "refused"
SECONDS_WITHOUT_A_LIMIT = 30


class TrialOutcome(NamedTuple):
    """What a method did on one instance. ``routes`` may be those that the checker rejected."""

    fault: str | None
    message: str
    routes: Routes | None = None
    vehicle_types: list[int] | None = None
    lower_bound: float | None = None
    seconds: float = 0.0


class Subject:
    """The method under test. Its process serves many runs, until one of them ends it."""

    def __init__(self, solver: Solver, settings: Settings, budget: Budget, seed: int) -> None:
        self.solver, self.settings, self.budget, self.seed = solver, settings, budget, seed
        limit = budget.seconds or SECONDS_WITHOUT_A_LIMIT
        self.patience = limit + overtime_allowed(limit)
        """The seconds after which a run counts as a hang, as in `solve`."""
        self._child: Child | None = None

    def run(self, instance: Instance, patience: float | None = None) -> TrialOutcome:
        if isinstance(self.solver, BuiltIn):
            try:
                self.solver.method.ensure_able(instance)
            except InputError as error:
                return TrialOutcome(REFUSED, str(error))
            warm_up(self.solver.method, instance, self.solver.methods_run[1:])
        if self._child is None:
            self._child = Child()
            self._child.call(_adopt, self.solver)
        self._child.call(_run, Request(instance, self.budget, self.seed, self.settings))
        started = False
        try:
            if failure := self._child.receive(SECONDS_TO_START):
                raise InputError(f"Could not start {self.solver.name}. {failure}")
            started = True
            return TrialOutcome(*self._child.receive(patience or self.patience))
        except Empty:
            self.close()
            if not started:
                raise InputError(f"{self.solver.name} did not start in time.") from None
            return TrialOutcome(HANG, f"It was still running after {self.patience:.1f} s.")
        except EOFError:
            cause = self.close()
            if not started:
                raise InputError(f"Could not start {self.solver.name}. {cause}") from None
            return TrialOutcome(CRASH, cause)

    def close(self) -> str:
        """End the process, so that the next run gets a fresh one. Return how it ended."""
        child, self._child = self._child, None
        return child.close() if child else ""


# What follows runs in the child.

_solver: Any = None


class _RecordingRun(Run):
    rejected: Routes | None = None

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        try:
            return super().offer(routes, vehicle_types)
        except MethodError:
            with suppress(Exception):  # It may be no list of routes at all.
                self.rejected = self.rejected or check(self.instance, routes).routes
            raise


def _adopt(solver: Solver) -> None:
    global _solver
    _solver = solver


def _run(request: Request) -> None:
    """Reply twice: when the clock starts, or why it cannot, and with the `TrialOutcome`."""
    instance, budget, seed, _, _ = request
    run = _RecordingRun(instance.anonymous(), budget, seed)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            work = _load(request, Path(scratch))
        except (Exception, SystemExit) as error:
            reply(describe(error))
            return
        reply(None)
        try:
            name = _solver.name
            result = carry_out(work, run, instance, name) if work else run_named(name, request)
        except InputError as error:
            reply(TrialOutcome(CRASH, str(error)))
            return
    message, details, fault = result.message, run.details | result.details, None
    if BAD_PLANS in details:
        fault, message = INFEASIBLE, details[FIRST_BAD_PLAN]
    elif result.status is Status.ERROR:
        fault = INFEASIBLE if "Bad plan: " in message else CRASH
        fault = NO_PLAN if message.startswith("It returned None") else fault
    elif STATED_COST in details:
        fault = WRONG_COST
    elif result.status is Status.INFEASIBLE:
        fault, message = FALSE_CLAIM, "It calls the instance infeasible."
    elif result.solution is None:
        fault, message = NO_PLAN, message or "It gave no plan."
    routes = result.routes if result.solution else None
    types: list[int] | None = result.vehicle_types
    if fault == INFEASIBLE:
        routes, types, message = run.rejected or None, None, message.replace("Bad plan: ", "")
    reply(TrialOutcome(fault, message, routes, types, result.lower_bound, run.elapsed))


_loaded: list[Work] = []


def _load(request: Request, scratch: Path) -> Work | None:
    """Return the work of a solver that would otherwise start a process for each run."""
    if isinstance(_solver, IsolatedSolver):
        if _loaded:
            return _loaded[0]
        lasting = isinstance(_solver, PythonSolver)  # A command's work holds its instance's file.
        folder = Path(tempfile.mkdtemp()) if lasting else scratch
        instance = request.instance.anonymous()
        work = _solver.load(Job(_solver, instance, request.settings, folder, request.budget))
        _loaded.extend([work] * lasting)
        return work
    method = _solver.method
    if not method.requires:
        warm_up(method, request.instance, _solver.methods_run[1:])
        return None
    module = method.load()
    getattr(module, "warm_up", bool)()
    settings = choose_settings(method.settings_type, request.settings, method.name)
    return lambda run: module.solve(run, settings)
