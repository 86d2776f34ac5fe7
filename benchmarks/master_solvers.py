"""Time whole proofs of ``bcp`` with our simplex method as the master's solver, and with HiGHS.

    python benchmarks/master_solvers.py [INSTANCE ...]

HiGHS keeps one model for each master, which is changed in place and solved from its last basis.
The public sets come from ROUTEGAP_DATA.
"""

import sys
from collections import Counter
from collections.abc import Callable
from copy import copy
from time import perf_counter
from typing import Any
from unittest.mock import patch

import highspy
import numpy as np
from scipy import sparse

import routegap
from routegap.models.bcp.master import program
from routegap.models.highs import ModelStatus, new_highs
from routegap.models.simplex import LinearProgram, LpStatus

INSTANCES = ["A-n55-k9", "A-n64-k9", "B-n66-k9", "E-n76-k8", "P-n70-k10"]
CHOOSE_SIMPLEX, DUAL_SIMPLEX = 0, 1
spent: Counter[str] = Counter()


def timed(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        began = perf_counter()
        answer = function(*arguments)
        spent["nanoseconds"] += round(1e9 * (perf_counter() - began))
        spent["solves"] += 1
        return answer

    return call


class TimedProgram(LinearProgram):
    solve = timed(LinearProgram.solve)


class HighsProgram:
    """What `RestrictedMaster` needs of a `LinearProgram`."""

    def __init__(self, check_budget: Callable[[], None]) -> None:
        self.check_budget, self.highs, self.pivots = check_budget, self._new_highs(), 0
        self.costs, self.reduced_costs = np.zeros((2, 0))
        self.basic_columns, self.slack_rows = np.zeros((2, 0), bool)

    @staticmethod
    def _new_highs() -> highspy.Highs:
        highs = new_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", CHOOSE_SIMPLEX)
        return highs

    @property
    def rows(self) -> int:
        return len(self.slack_rows)

    @property
    def basis(self) -> Any:
        return np.append(self.slack_rows, self.basic_columns)

    def start_from(self, basis: Any, rows: int) -> None:
        """This follows an enumeration, where HiGHS solves once from no basis."""

    def cold_start(self) -> None:
        self.highs.clearSolver()

    def copy(self, *, light: bool = False) -> "HighsProgram":
        other = copy(self)
        other.highs = self._new_highs()
        other.highs.passModel(self.highs.getLp())
        other.highs.setBasis(self.highs.getBasis())
        return other

    def add_columns(self, table: Any, costs: Any) -> None:
        count = len(table)
        self.highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *_entries(table))
        self.costs = np.append(self.costs, costs)
        self.basic_columns = np.append(self.basic_columns, np.zeros(count, bool))

    def add_rows(self, table: Any, lower: Any, upper: Any = np.inf) -> None:
        count = table.shape[1]
        self.highs.addRows(count, lower, np.full(count, upper), *_entries(table.T))
        self.slack_rows = np.append(self.slack_rows, np.ones(count, bool))

    def keep_columns(self, keep: Any) -> None:
        self.highs.deleteCols(np.count_nonzero(~keep), np.flatnonzero(~keep))
        self.costs, self.basic_columns = self.costs[keep], self.basic_columns[keep]

    def keep_rows(self, keep: Any) -> None:
        self.highs.deleteRows(np.count_nonzero(~keep), np.flatnonzero(~keep))
        self.slack_rows = self.slack_rows[keep]

    def set_costs(self, columns: Any, costs: Any) -> None:
        self.highs.changeColsCost(len(columns), columns, costs)
        self.costs = self.costs.copy()
        self.costs[columns] = costs

    def solve(self, limit: float) -> LpStatus:
        self.check_budget()
        timed(self.highs.run)()
        if self.highs.getModelStatus() != ModelStatus.kOptimal:
            return LpStatus.FAILED
        solution, basic = self.highs.getSolution(), self.highs.getBasicVariables()[1]
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.reduced_costs = np.array(solution.col_dual)
        self.objective = self.highs.getObjectiveValue()
        self.basic_columns = np.isin(np.arange(len(self.costs)), basic)
        self.slack_rows = np.isin(-1 - np.arange(self.rows), basic)
        self.pivots += self.highs.getInfo().simplex_iteration_count
        return LpStatus.OPTIMAL

    def probe(self, table: Any, lower: Any, max_pivots: int, max_gain: float) -> Any:
        trial, gains = self.copy(), []
        trial.add_rows(table, np.full(len(lower), -np.inf))
        highs = trial.highs
        highs.run()
        basis, before = highs.getBasis(), highs.getObjectiveValue()
        highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        highs.setOptionValue("simplex_iteration_limit", max_pivots)
        for row, bound in enumerate(lower, self.rows):
            highs.changeRowBounds(row, bound, np.inf)
            highs.run()
            gains.append(highs.getObjectiveValue() - before)
            highs.changeRowBounds(row, -np.inf, np.inf)
            highs.setBasis(basis)
        return np.clip(gains, 0, max_gain)


def _entries(table: Any) -> tuple[Any, ...]:
    matrix = sparse.csr_array(table, dtype=float)
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data


def main() -> None:
    print("| Instance | Ours | HiGHS | A solve, ours | A solve, HiGHS |\n|---|--:|--:|--:|--:|")
    totals = np.zeros(2)
    for name in sys.argv[1:] or INSTANCES:
        results, solves = [], []
        for solver in (TimedProgram, HighsProgram):
            spent.clear()
            with patch.object(program, "LinearProgram", solver):
                results.append(routegap.prove(routegap.read(name), "bcp", threads=1))
            solves.append(f"{spent['nanoseconds'] / spent['solves'] / 1e6:.1f} ms")
        if {(each.status, each.cost) for each in results} != {("optimal", results[0].cost)}:
            raise SystemExit(f"{name}: the two do not prove the same optimum")
        totals += (seconds := [result.seconds for result in results])
        print(f"| {name} | {seconds[0]:.1f} s | {seconds[1]:.1f} s | {' | '.join(solves)} |")
    print(f"With HiGHS the proofs take {totals[1] / totals[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
