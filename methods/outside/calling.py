"""How a user's Python function is called, and how what it returns or yields is handed in."""

import copy
import inspect
import random
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core import InputError, Instance, MethodError, Run
from ..running.solver import Settings
from .isolated import IsolatedSolver, Work, describe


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

    def __init__(self, name: str, identity: str, parameters: Parameters) -> None:
        self.name, self.identity, self.parameters = name, identity, parameters
        self.seeded = "seed" in parameters

    @abstractmethod
    def load_function(self, scratch: Path) -> Callable[..., Any]: ...

    def takes(self, setting: str) -> bool:
        return setting in self.parameters

    def load(self, instance: Instance, settings: Settings, scratch: Path) -> Work:
        function = self.load_function(scratch)
        if not callable(function):
            raise InputError(f"It is a {type(function).__name__}, not a function.")
        return partial(_call, function, settings)


def _call(function: Callable[..., Any], settings: Settings, run: Run) -> None:
    # Code that draws from the global generators is repeatable too.
    random.seed(run.seed)
    np.random.seed(run.seed)
    lent = copy.deepcopy(run.instance)
    try:
        answer = function(lent, **_keywords(function, run), **settings)
        if inspect.isgenerator(answer):
            _hand_in_each(answer, run, lent)
        elif answer is None:
            raise MethodError("It returned None, not a list of routes.")
        else:
            _hand_in(answer, run, lent)
    except (Exception, SystemExit) as error:
        hint = " The instance's arrays are read-only: change a copy."
        raise MethodError(describe(error) + hint * ("read-only" in str(error))) from None


def _keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    given = {"seed": run.seed, "time_limit": run.budget.seconds}
    if run.budget.iterations is not None:
        given["iterations"] = run.budget.iterations
    parameters = Parameters.of(function)
    return {name: value for name, value in given.items() if name in parameters}


def _hand_in_each(plans: Iterator[Any], run: Run, lent: Instance) -> None:
    """Take plans until the budget is spent. Each yield, even of None, is one iteration."""
    run.iterations = 0
    while True:
        try:
            plan = next(plans)
        except StopIteration as end:
            _hand_in(end.value, run, lent)
            return
        run.iterations += 1
        _hand_in(plan, run, lent)
        if run.should_stop():
            return


def _hand_in(plan: Any, run: Run, lent: Instance) -> None:
    if plan is not None:
        _ensure_unchanged(lent, run.instance)
        run.offer(getattr(plan, "routes", plan))


def _ensure_unchanged(lent: Instance, original: Instance) -> None:
    """Name the cause when a function has solved another problem than the one it was given.

    Costs never rest on this: the checker has its own copy of the instance.
    """
    for attribute, value in vars(lent).items():
        name = "distances" if attribute == "_matrix" else attribute
        if name in ("capacity", "fleet"):
            changed = value != getattr(original, name)
        elif name in ("distances", "demands", "coordinates") and isinstance(value, np.ndarray):
            changed = value.flags.writeable and not np.array_equal(value, getattr(original, name))
        else:
            continue
        if changed:
            raise MethodError(f"It changed the instance's {name}. Change a copy instead.")
