"""Solving with a solver of the user's choice, through PuLP.

PuLP 3 says "Optimal" of any solution that a solver hands back: after a time limit, or within a gap.
Here it takes the solver's word for the solution itself, no allowed gap, and time to spare.
"""

import copy
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pulp

from ...core import InputError, MethodError, Run
from ...core.arrays import Floats
from ..highs import ModelStatus
from .bridge import Bridge

_LOOSENING = re.compile(r"gap|ratio|allow|cutoff|incr|tol|obj|target", re.IGNORECASE)
_GAP_KEYS = ("gapRel", "gapAbs")
# PuLP 3 and 4 name these differently, and number them alike.
_NOT_SOLVED, _OPTIMAL, _INFEASIBLE, _UNBOUNDED = 0, 1, -1, -2
_WITHIN_GAP = -7  # PuLP 4 says this of CBC even where the allowed gap is zero.


class PulpBridge(Bridge):
    """Gives the integer program to another solver, with the costs that HiGHS would be shown."""

    def __init__(self, problem: pulp.LpProblem, cost_unit: float, solver: Any) -> None:
        if not isinstance(solver, pulp.LpSolver):
            raise InputError(
                f"The solver must be one of PuLP's, such as pulp.COIN_CMD(), not {solver!r:.60}."
            )
        if not solver.available():
            raise InputError(f"PuLP cannot find the solver {solver.name}. Is it installed?")
        if not solver.mip:
            raise InputError("With mip=False a solver gives no routes. Call model.relax() instead.")
        super().__init__(problem, cost_unit)
        self.solver = solver

    def solve_integer(
        self, run: Run, on_solution: Callable[[Floats], None], on_bound: Callable[[float], None]
    ) -> ModelStatus:
        solver, began = self._configured(run), run.elapsed
        status, found = self._call(solver, run)
        in_time = not run.interrupted and run.elapsed - began < (solver.timeLimit or math.inf)
        conclusive = in_time and not _is_loosened(solver)
        if status == _INFEASIBLE:
            return ModelStatus.kInfeasible if conclusive else ModelStatus.kInterrupt
        if not found or (values := self._whole_solution()) is None:
            return ModelStatus.kInterrupt
        on_solution(values)
        proven = conclusive and status in (_OPTIMAL, _WITHIN_GAP)
        return ModelStatus.kOptimal if proven else ModelStatus.kInterrupt

    def _configured(self, run: Run) -> Any:
        """Copy the solver, and give it our time limit and no gap unless the user allowed one."""
        solver = copy.copy(self.solver)
        solver.optionsDict = dict(solver.optionsDict)
        if run.remaining < (solver.timeLimit or math.inf):
            solver.timeLimit = max(run.remaining, 0.01)
        gaps = _gaps(solver)
        gaps["gapRel"] = gaps.get("gapRel") or 0
        if gaps.get("gapAbs"):
            gaps["gapAbs"] /= self.cost_unit
        return solver

    def _call(self, solver: Any, run: Run) -> tuple[int, bool]:
        """Return why the solver stopped, and whether it has a solution."""
        problem, objective = self.problem, self.problem.objective
        terms = zip(self.variables, self.shown_costs.tolist(), strict=True)
        problem.setObjective(pulp.lpSum(cost * variable for variable, cost in terms if cost))
        try:
            status, found = _ending(problem, problem.solve(solver))
        except pulp.PulpSolverError as error:
            if run.interrupted:
                return _NOT_SOLVED, False
            raise MethodError(f"{solver.name} failed: {error}") from None
        finally:
            problem.setObjective(objective)
        if status == _UNBOUNDED:
            raise MethodError(f"{solver.name} says that the model is unbounded.")
        return status, found

    def _whole_solution(self) -> Floats | None:
        """A solver that was stopped early may hand back the LP's solution, or nothing but zeros."""
        values = np.array([variable.varValue or 0.0 for variable in self.variables])
        whole = values[[variable.cat == pulp.LpInteger for variable in self.variables]]
        if np.abs(whole - np.rint(whole)).max(initial=0) > 1e-4:
            return None
        for row in self.problem.constraints():
            terms = [factor * values[self.column[each.name]] for each, factor in row.items()]
            slack = 1e-4 * (1 + sum(abs(factor) for _, factor in row.items()))
            slack += 1e-6 * sum(map(abs, terms))
            lowest, highest = row.getLb(), row.getUb()
            if lowest is not None and sum(terms) < lowest - slack:
                return None
            if highest is not None and sum(terms) > highest + slack:
                return None
        return values


def _ending(problem: pulp.LpProblem, answer: Any) -> tuple[int, bool]:
    """PuLP 4 answers with a record. PuLP 3 answers with a status, and notes the rest elsewhere."""
    if hasattr(answer, "has_solution"):
        return answer.status, answer.has_solution
    proven = problem.sol_status == pulp.LpSolutionOptimal
    found = proven or problem.sol_status == pulp.LpSolutionIntegerFeasible
    return _NOT_SOLVED if answer == _OPTIMAL and not proven else answer, found


def _gaps(solver: Any) -> dict[str, Any]:
    """Some of PuLP's solvers keep their gaps as attributes, and most among their options."""
    return vars(solver) if "gapRel" in vars(solver) else solver.optionsDict


def _is_loosened(solver: Any) -> bool:
    """Say whether an option may have let the solver stop short of a proof."""
    keywords = solver.optionsDict | getattr(solver, "solver_params", {})
    names = [*map(str, solver.options or []), *(key for key in keywords if key not in _GAP_KEYS)]
    return any(_gaps(solver).get(key) for key in _GAP_KEYS) or any(map(_LOOSENING.search, names))
