"""Handing a PuLP problem to HiGHS.

PuLP's own HiGHS interface says "Optimal" after a time limit, drops start solutions and the
objective's constant, and differs between PuLP 3 and 4. So we copy the rows across ourselves and
read status and bound from HiGHS.
"""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import pulp

from ...core import InputError, MethodError, Run
from ...core.arrays import Floats
from ..highs import (
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    ModelStatus,
    new_highs,
    run_highs,
    run_interruptibly,
)

# Here we must believe HiGHS's bounds, which can be some 1e-5 too high in its unit of cost. So
# plans cost a million or more in that unit, and far more than the error is taken off each bound.
COST_BITS = 20
BOUND_SLACK = 5e-4

# An LP with no more coefficients ends too soon to be worth interrupting.
SMALL_LP = 30_000

_STOPPED = (ModelStatus.kTimeLimit, ModelStatus.kInterrupt, ModelStatus.kSolutionLimit)
_KNOWN = (ModelStatus.kOptimal, ModelStatus.kInfeasible, *_STOPPED)


class Bridge:
    """A copy of a PuLP problem inside HiGHS, which picks up rows that are added later."""

    def __init__(self, problem: pulp.LpProblem, cost_unit: float) -> None:
        if problem.sense != pulp.LpMinimize:
            raise InputError("A routing model must minimise its objective.")
        self.problem, self.cost_unit, self.highs = problem, cost_unit, new_highs()
        self.variables = problem.variables()
        self.column = {variable.name: index for index, variable in enumerate(self.variables)}
        self._rows_copied = 0
        self.costs = np.zeros(len(self.variables))
        """The true ones, by column."""
        for variable, cost in problem.objective.items():
            self.costs[self.column[variable.name]] = cost
        self._copy_columns()
        self.set_costs(cost_unit, math.inf)

    def set_costs(self, unit: float, cap: float) -> None:
        """Show HiGHS the costs in another unit, and none above a cap."""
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

        def poll(event: Any) -> None:
            event.interrupt(run.should_stop())

        def improved(event: Any) -> None:
            if not run.interrupted:
                on_solution(np.array(event.data_out.mip_solution))

        def logged(event: Any) -> None:
            if not run.interrupted:
                report(event.data_out)

        highs.cbMipInterrupt.subscribe(logged)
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
