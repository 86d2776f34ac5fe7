"""How a user's Python function is called, and how what it returns or yields is offered."""

import copy
import inspect
import random
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...core import InputError, Instance, MethodError, Result, Run, check
from ...core.plumbing.keys import key_of
from ...core.text import count
from ..running.runner import EXACT_SECONDS
from ..running.solver import Request
from .data_files import DataFiles
from .formulation import Examiner, adopt, is_model, solve_model
from .isolated import BAD_PLANS, FIRST_BAD_PLAN, IGNORED_RULES, IsolatedSolver, Job, Work, describe
from .logs import print_traceback
from .rules import ignored_rules, watch_rules
from .solutions import note_stated_cost

MOST_BAD_PLANS_LOGGED = 20
_PAIRS = ([True, False], [False, True])
_ARRAYS = ("distances", "coordinates", "demands", "deliveries", "pickups", "prizes")


@dataclass(frozen=True)
class Parameters:
    """The keywords that a function takes. `open` means any."""

    names: frozenset[str] = frozenset()
    open: bool = True

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Parameters":
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            return cls()
        return cls(
            frozenset(parameter.name for parameter in parameters[1:]),
            any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters),
        )

    def __contains__(self, name: str) -> bool:
        return self.open or name in self.names


class PythonSolver(IsolatedSolver):
    """``function(instance, *, seed, time_limit, iterations, **settings)``, or fewer keywords."""

    examine: Examiner | None = None
    """What ``bounds`` or ``trace`` does with the model that it returns, in place of solving it."""

    def __init__(self, name: str, identity: str, parameters: Parameters, data: DataFiles) -> None:
        self.name, self.parameters, self.data = name, parameters, data
        self.identity = key_of(identity, data.digests) if data else identity
        self.seeded = "seed" in parameters

    def solve(self, request: Request) -> Result:
        self.data.ensure_unchanged()
        result = super().solve(request)
        self.data.ensure_unchanged()
        return result

    @abstractmethod
    def load_function(self, scratch: Path) -> Callable[..., Any]: ...

    def takes(self, setting: str) -> bool:
        return setting in self.parameters

    def load(self, job: Job) -> Work:
        function = self.load_function(job.scratch)
        if not callable(function):
            raise InputError(f"It is a {type(function).__name__}, not a function.")
        return partial(_call, function, job, self.examine)


def _call(function: Callable[..., Any], job: Job, examine: Examiner | None, run: Run) -> None:
    # Code that draws from the global generators is repeatable too.
    random.seed(run.seed)
    np.random.seed(run.seed)
    their_copy = copy.deepcopy(run.instance)
    watch_rules(their_copy)
    try:
        answer = function(their_copy, **_keywords(function, run), **job.settings)
        if is_model(answer):
            _ensure_unchanged(their_copy, run.instance)
            adopt(answer, run, their_copy)
            if examine:
                examine(answer, run)
            else:
                solve_model(answer, run, job.asked.seconds or EXACT_SECONDS)
        elif examine:
            raise MethodError("It returned no model. Build one with routegap.formulate.")
        elif inspect.isgenerator(answer):
            _hand_in_each(answer, run, their_copy)
        elif answer is None:
            raise MethodError("It returned None, not a list of routes or a model.")
        else:
            _ensure_unchanged(their_copy, run.instance)
            _hand_in(answer, run)
    except (Exception, SystemExit) as error:
        print_traceback(error)
        hint = " The instance's arrays are read-only: change a copy."
        reason = describe(error) + hint * ("read-only" in str(error))
        ignored = ignored_rules(run.instance) if isinstance(error, MethodError) else ""
        raise MethodError(f"{reason} {ignored}".strip()) from None
    if ignored := ignored_rules(run.instance):
        run.details[IGNORED_RULES] = ignored


def _keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    given = {"seed": run.seed, "time_limit": run.budget.seconds}
    if run.budget.iterations is not None:
        given["iterations"] = run.budget.iterations
    parameters = Parameters.of(function)
    return {name: value for name, value in given.items() if name in parameters}


def _hand_in_each(plans: Iterator[Any], run: Run, their_copy: Instance) -> None:
    """Take plans until the budget is spent. Each yield, even of None, is one iteration."""
    run.iterations = 0
    while True:
        try:
            plan = next(plans)
        except StopIteration as end:
            _hand_in_or_count(end.value, run, their_copy)
            break
        run.iterations += 1
        _hand_in_or_count(plan, run, their_copy)
        if run.should_stop():
            break
    if run.best is None and (bad := run.details.get(BAD_PLANS)):
        raise MethodError(
            f"It gave {count(bad, 'plan')}, all rejected. {run.details[FIRST_BAD_PLAN]}"
        )


def _hand_in_or_count(plan: Any, run: Run, their_copy: Instance) -> None:
    """One rejected plan does not void the good ones."""
    if plan is None:
        return
    _ensure_unchanged(their_copy, run.instance)
    try:
        _hand_in(plan, run)
    except (MethodError, InputError) as error:
        fault = f"yield {run.iterations}: {str(error).removeprefix('Bad plan: ')}"
        run.details.setdefault(FIRST_BAD_PLAN, f"At {fault}")
        run.details[BAD_PLANS] = run.details.get(BAD_PLANS, 0) + 1
        if run.details[BAD_PLANS] <= MOST_BAD_PLANS_LOGGED:
            print(f"Rejected plan at {fault}", file=sys.__stderr__)


def _hand_in(plan: Any, run: Run) -> None:
    if "pyvrp" in sys.modules:
        from ...instances.reading.formats.pyvrp_model import is_pyvrp, routes_of_solution

        if is_pyvrp(plan, "Solution", "Result"):
            plan = routes_of_solution(plan, run.instance)[0]
    routes, types, stated = _parts(plan)
    if stated is not None and isinstance(routes, Iterable) and not isinstance(routes, str | dict):
        routes = [list(route) if isinstance(route, Iterator) else route for route in routes]
    run.offer(routes, types)
    if stated is not None:
        note_stated_cost(run, float(stated), check(run.instance, routes, types).cost, "It states")


def _parts(plan: Any) -> tuple[Any, Any, Any]:
    """Return a plan's routes, vehicle types and stated cost, of which the last two may be None.

    A plan is a list of routes, a pair of that and a cost, or a dict or object with ``routes``
    and perhaps ``vehicle_types`` and ``cost``.
    """
    if isinstance(plan, tuple) and [isinstance(part, Real) for part in plan] in _PAIRS:
        cost, routes = plan if isinstance(plan[0], Real) else plan[::-1]
        return routes, None, cost
    if isinstance(plan, Mapping) and "routes" in plan:
        routes, types, cost = (plan.get(name) for name in ("routes", "vehicle_types", "cost"))
    else:
        plan = getattr(plan, "solution", None) or plan
        routes, types = getattr(plan, "routes", plan), getattr(plan, "vehicle_types", None)
        cost = getattr(plan, "cost", None)
    return routes, types, cost if isinstance(cost, Real) else None


def _ensure_unchanged(their_copy: Instance, original: Instance) -> None:
    """Name the cause when a function has solved another problem than the one it was given.

    Costs never rest on this: the checker has its own copy of the instance.
    """
    for attribute, value in vars(their_copy).items():
        name = "distances" if attribute == "_matrix" else attribute
        if name in ("capacity", "fleet", "vehicle_types", "needs", "deliveries_first"):
            changed = value != getattr(original, name)
        elif name in _ARRAYS and isinstance(value, np.ndarray):
            changed = value.flags.writeable and not np.array_equal(value, getattr(original, name))
        else:
            continue
        if changed:
            raise MethodError(f"It changed the instance's {name}. Change a copy instead.")
