"""A user's function that returns a model: an exact method, as far as its rows are right.

A row that cuts off a plan makes the bound false, and nothing in the run can tell. So the bound is
marked as the formulation's own, is held against every known plan, and is never a reference.
"""

import dataclasses
import math
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeGuard

from ...core import Budget, Instance, MethodError, Result, Run, Status, proof
from ...core.text import number

if TYPE_CHECKING:
    from ...models.formulations.model import Model

OWN_BOUND = "own_bound"
NO_SOLUTION = "no_solution"
"""Keys of a run's details."""

Examiner = Callable[["Model", Run], None]
"""It runs in the solver's process, and leaves what it finds in the run's details."""


def import_if_needed(*sources: bytes) -> None:
    """Load PuLP and HiGHS before the clock starts, but not beside a library that may clash."""
    if any(re.search(rb"\bformulate\b|models\.formulations", source) for source in sources):
        from ...models.formulations import model  # noqa: F401


def is_model(answer: Any) -> "TypeGuard[Model]":
    module = sys.modules.get("routegap.models.formulations.model")
    return module is not None and isinstance(answer, module.Model)


def solve_model(model: "Model", run: Run, seconds: float) -> None:
    """Hand in what HiGHS finds. Like every exact method, it counts no iterations."""
    from ...models.formulations.solver import ModelSolver

    run.budget, run.details[OWN_BOUND] = Budget(seconds), True
    if not ModelSolver(model, run).prove_users_model():
        run.details[NO_SOLUTION] = True
        run.message = "The formulation has no solution. If there is a plan, its rows cut it off."


def relax_model(model: "Model", run: Run) -> None:
    """Leave the LP's size, bound and solution in the run's details."""
    from ...models.formulations.solver import ModelSolver

    solver = ModelSolver(model, run)
    bound = solver.lp_bound()
    arcs = solver.arcs() if bound is not None and bound < math.inf else {}
    run.details |= solver.size() | {"lp_bound": bound, "arcs": [[*a, x] for a, x in arcs.items()]}


def adopt(model: "Model", run: Run, their_copy: Instance) -> None:
    if model.instance is not their_copy:
        raise MethodError("It returned a model of another instance than the one it was given.")
    model.instance = run.instance


def fault_of(bound: float | None, known_cost: float | None) -> str:
    """Say so if a formulation's bound lies above a plan. An infinite one means no solution."""
    if bound is None or known_cost is None or bound <= known_cost * (1 + proof.DECIMAL_TOLERANCE):
        return ""
    claim = "It has no solution" if bound == math.inf else f"Its bound is {number(bound)}"
    return (
        f"The formulation is at fault. {claim}, but a plan of {number(known_cost)} exists, "
        "which one of its rows cuts off."
    )


def claimed_bound(lower_bound: float | None, details: dict[str, Any]) -> float | None:
    return math.inf if details.get(NO_SOLUTION) else lower_bound


def held_against(result: Result, known_cost: float | None) -> Result:
    """Return a formulation's result with what a known plan says of its bound."""
    if fault := fault_of(claimed_bound(result.lower_bound, result.details), known_cost):
        return dataclasses.replace(
            result, status=Status.ERROR, solution=None, lower_bound=None, message=fault
        )
    caveat = "The bound is the formulation's own, and holds only if its rows cut off no plan."
    return dataclasses.replace(result, message=result.message or caveat)
