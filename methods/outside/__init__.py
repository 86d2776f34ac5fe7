"""Anyone's solver: a Python function, a command, or plans that already exist."""

from collections.abc import Callable
from typing import Any

from ...core import InputError
from ..running.solver import Solver
from .callables import CallableSolver
from .command import CommandSolver
from .functions import function_solver, is_pattern
from .solutions import TourRows, stored_plans


def is_outside(spec: object) -> bool:
    """Say whether a method is a user's own rather than a name in the registry."""
    return callable(spec) or (isinstance(spec, str) and (":" in spec or spec.endswith(".py")))


def find_outside(spec: str | Callable[..., Any]) -> Solver:
    """Resolve a callable, ``file.py:function``, ``module:function``, ``cmd:...`` or ``sol:DIR``.

    None of the user's code is run.
    """
    if callable(spec):
        return CallableSolver(spec)
    if not isinstance(spec, str):
        return TourRows.of(spec)
    if spec.startswith("cmd:"):
        return CommandSolver(spec.removeprefix("cmd:"))
    if spec.startswith("sol:"):
        return stored_plans(spec.removeprefix("sol:"))
    if spec.endswith(".py"):
        raise InputError(f"Name the function too, as in {spec}:solve.")
    if is_pattern(spec):
        raise InputError(f"{spec} stands for several solvers. Give it to routegap compare.")
    return function_solver(spec)
