"""Handing a PuLP problem to HiGHS, or through PuLP to a solver of the user's choice.

PuLP's own HiGHS interface says "Optimal" after a time limit, drops start solutions and the
objective's constant, and differs between PuLP 3 and 4. So we copy the rows across ourselves and
read status and bound from HiGHS.
"""

import copy
import math
import re
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import pulp

from ...core import InputError, MethodError, Run
from ...core.arrays import Floats
from ..highs import ModelStatus, new_highs, run_highs, run_interruptibly

# Here we must believe HiGHS's bounds, which can be some 1e-5 too high in its unit of cost. So
# plans cost a million or more in that unit, and far more than the error is taken off each bound.
COST_BITS = 20
BOUND_SLACK = 5e-4

# An LP with no more coefficients ends too soon to be worth interrupting.
SMALL_LP = 30_000
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

_STOPPED = (ModelStatus.kTimeLimit, ModelStatus.kInterrupt, ModelStatus.kSolutionLimit)
_KNOWN = (ModelStatus.kOptimal, ModelStatus.kInfeasible, *_STOPPED)
_LOOSENING = re.compile(r"gap|ratio|allow|cutoff|incr|tol|obj|target", re.IGNORECASE)
_GAP_KEYS = ("gapRel", "gapAbs")
# PuLP 3 and 4 name these differently, and number them alike.
_NOT_SOLVED, _OPTIMAL, _INFEASIBLE, _UNBOUNDED = 0, 1, -1, -2
_WITHIN_GAP = -7  # PuLP 4 says this of CBC even where the allowed gap is zero.


class HighsBridge:
    """A copy of a PuLP problem inside HiGHS, which picks up rows that are added later."""

    def __init__(self, problem: pulp.LpProblem) -> None:
        if problem.sense != pulp.LpMinimize:
            raise InputError("A routing model must minimise its objective.")
        self.problem, self.highs = problem, new_highs()
        self.variables = problem.variables()
        self.column = {variable.name: index for index, variable in enumerate(self.variables)}
        self._rows_copied = 0
        self.costs = np.zeros(len(self.variables))
        """The true ones, by column."""
        for variable, cost in problem.objective.items():
            self.costs[self.column[variable.name]] = cost
        self._copy_columns()

    def set_costs(self, unit: float, cap: float) -> None:
        """Show HiGHS the costs in another unit, and none above a cap. Do so before any solve."""
        # Lowering a cost is a relaxation only if its variable cannot be negative.
        signed = np.array([_limit(variable.lowBound, -1) < 0 for variable in self.variables], bool)
        self.cost_unit, self.capped = unit, (self.costs > cap) & ~signed
        shown = self.shown_costs = np.where(self.capped, cap, self.costs) / unit
        self.highs.changeColsCost(len(shown), np.arange(len(shown), dtype=np.int32), shown)
        self.highs.changeObjectiveOffset(self.problem.objective.constant / unit)

    def solve_relaxation(self, run: Run) -> float | None:
        """Return the LP's optimum: infinite if it is infeasible, None if it was stopped."""
        self._copy_new_rows()
        if self.highs.getNumNz() > SMALL_LP:
            self.highs.cbSimplexInterrupt.subscribe(lambda ask: ask.interrupt(run.should_stop()))
        self.highs.setOptionValue("solve_relaxation", True)
        if (status := run_highs(self.highs, run)) not in _KNOWN:
            status = self._solve_afresh(run)
        self.highs.cbSimplexInterrupt.clear()
        if status == ModelStatus.kOptimal:
            return self.highs.getObjectiveValue() * self.cost_unit
        return math.inf if status == ModelStatus.kInfeasible else None

    def solve_integer(
        self, run: Run, on_solution: Callable[[Floats], None], on_bound: Callable[[float], None]
    ) -> ModelStatus:
        """Run branch and bound, reporting each better solution and each bound on the way."""
        highs, nodes_before = self.highs, run.iterations or 0

        def report(progress: Any) -> None:
            run.iterations = nodes_before + max(0, progress.mip_node_count)
            on_bound((progress.mip_dual_bound - BOUND_SLACK) * self.cost_unit)

        def improved(event: Any) -> None:
            if not run.interrupted:
                on_solution(np.array(event.data_out.mip_solution))

        def poll(event: Any) -> None:
            if not run.interrupted:
                report(event.data_out)
            event.interrupt(run.should_stop())

        highs.cbMipInterrupt.subscribe(poll)
        highs.cbMipImprovingSolution.subscribe(improved)
        if (status := run_interruptibly(highs, run)) is None:
            return ModelStatus.kInterrupt
        self._known(status)
        highs.cbMipInterrupt.clear()
        highs.cbMipImprovingSolution.clear()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            on_solution(self.values)
        if status != ModelStatus.kInfeasible and highs.getInfo().valid:
            report(highs.getInfo())
        return status

    def prepare_integer(self, start: dict[str, float]) -> None:
        """Make the next solve an integer one. HiGHS works out what ``start`` leaves open."""
        self._copy_new_rows()
        self.highs.setOptionValue("solve_relaxation", False)
        self.highs.clearSolver()
        if start:
            columns = np.array([self.column[name] for name in start], dtype=np.int32)
            self.highs.setSolution(len(start), columns, np.array(list(start.values())))

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def _solve_afresh(self, run: Run) -> ModelStatus:
        """Numerical trouble usually goes away with the basis. Vast costs need primal simplex."""
        for simplex in (DUAL_SIMPLEX, PRIMAL_SIMPLEX):
            self.highs.clearSolver()
            self.highs.setOptionValue("simplex_strategy", simplex)
            if (status := run_highs(self.highs, run)) in _KNOWN:
                break
        self.highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        return self._known(status)

    def _known(self, status: ModelStatus) -> ModelStatus:
        if status not in _KNOWN:
            raise MethodError(f"HiGHS ended with: {self.highs.modelStatusToString(status)}.")
        return status

    def _copy_columns(self) -> None:
        count = len(self.variables)
        columns = np.arange(count, dtype=np.int32)
        lower = [_limit(variable.lowBound, -math.inf) for variable in self.variables]
        upper = [_limit(variable.upBound, math.inf) for variable in self.variables]
        whole = [variable.cat == pulp.LpInteger for variable in self.variables]
        self.highs.addVars(count, np.array(lower), np.array(upper))
        self.highs.changeColsIntegrality(count, columns, np.array(whole, dtype=np.uint8))
        if count == 0:  # Every road is closed. Without a column, HiGHS would not read the rows.
            self.highs.addVar(0, 0)

    def _copy_new_rows(self) -> None:
        if self.problem.numConstraints() == self._rows_copied:
            return
        rows = self.problem.constraints()[self._rows_copied :]
        self._rows_copied += len(rows)
        starts, columns, coefficients = [], list[int](), []
        for row in rows:
            starts.append(len(columns))
            for variable, coefficient in row.items():
                columns.append(self.column[variable.name])
                coefficients.append(coefficient)
        status = self.highs.addRows(
            len(rows),
            np.array([_limit(row.getLb(), -math.inf) for row in rows]),
            np.array([_limit(row.getUb(), math.inf) for row in rows]),
            len(columns),
            np.array(starts, dtype=np.int32),
            np.array(columns, dtype=np.int32),
            np.array(coefficients, dtype=np.float64),
        )
        if status == highspy.HighsStatus.kError:
            raise MethodError("HiGHS refused the model's rows.")


def _limit(value: float | None, default: float) -> float:
    return default if value is None else float(value)


class PulpBridge(HighsBridge):
    """Gives the integer program to another solver, with the costs that HiGHS would be shown.

    PuLP 3 says "Optimal" of any solution, even after a time limit or within a gap. So optimality
    here takes the solver's word for the solution itself, no allowed gap, and time to spare.
    """

    def __init__(self, problem: pulp.LpProblem, solver: Any) -> None:
        if not isinstance(solver, pulp.LpSolver):
            raise InputError(
                f"The solver must be one of PuLP's, such as pulp.COIN_CMD(), not {solver!r:.60}."
            )
        if not solver.available():
            raise InputError(f"PuLP cannot find the solver {solver.name}. Is it installed?")
        if not solver.mip:
            raise InputError("With mip=False a solver gives no routes. Call model.relax() instead.")
        super().__init__(problem)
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
