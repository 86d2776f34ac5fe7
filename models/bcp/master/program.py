"""The restricted master, solved by the simplex method.

Column 0 is artificial. It meets every row exactly, at a cost above the cutoff. So the LP is always
feasible, and where it needs that column its duals are large enough to prune the node.
The columns s come next, and then the routes.
"""

from collections.abc import Sequence
from copy import copy
from itertools import compress

import numpy as np

from ....core.arrays import Bools, Floats
from ...proofs import BranchingRow, FleetSizeRow, NodeUnsolved, ScaledProblem
from ...simplex import LinearProgram, LpStatus
from .base import Master, MasterSolution
from .coefficients import MasterRow, Shorts
from .tours import Tours, stacked

ARTIFICIAL_COST = 1.2
"""As a multiple of the cutoff."""
MAX_DUAL = 100
"""As a multiple of that cost. A larger dual is a sign of numerical trouble."""
ROUTES_KEPT = 600
MIN_LAMBDA = 1e-6
PIVOTS_PER_PROBE = 40
LOST_PRECISION = "The LP lost its precision."


class RestrictedMaster(Master):
    def __init__(self, problem: ScaledProblem) -> None:
        super().__init__(problem)
        self.first_route = 1 + len(problem.optional)
        rhs, ones = self._fixed_rhs, np.ones(problem.size - 1)
        self.lp = LinearProgram(problem.check_budget)
        self.lp.add_rows(np.zeros((0, self.first_row), np.int16), rhs, [*ones, np.inf, np.inf])
        skips = problem.optional[:, None] == np.arange(1, self.first_row + 1)
        prizes = problem.prizes[problem.optional] / problem.lp_unit
        costs = np.append(ARTIFICIAL_COST * problem.lp_cutoff + 1, prizes)
        self.lp.add_columns(np.vstack([rhs, skips]).astype(np.int16), costs)

    def copy(self, *, light: bool = False) -> "RestrictedMaster":
        other = copy(self)
        other.lp = self.lp.copy(light=light)
        return other

    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        table, costs = self._columns_of(tours)
        useful = np.full(len(tours), True)
        if duals is not None:
            useful = costs - table.astype(float) @ duals < -2e-7
        if useful.any():
            self.lp.add_columns(table[useful], costs[useful])
            self.tours = stacked(self.tours, tours[useful])
        return int(useful.sum())

    def add_rows(self, rows: Sequence[MasterRow]) -> None:
        if rows:
            self.lp.add_rows(*self._rows_of(rows))
            self._set_rows([*self.rows, *rows])

    def keep_routes(self, keep: Bools) -> None:
        self.lp.keep_columns(np.append(np.full(self.first_route, True), keep))
        self.tours = self.tours[keep]

    def phase_out(self, unwanted: Bools, surcharge: float) -> None:
        basic = unwanted & self.lp.basic_columns[self.first_route :]
        places = self.first_route + np.flatnonzero(basic)
        self.lp.set_costs(places, self.lp.costs[places] + surcharge)
        self.keep_routes(basic | ~unwanted)

    def keep_rows(self, keep: Bools) -> None:
        if not keep.all():
            self.lp.keep_rows(np.append(np.full(self.first_row, True), keep))
            self._set_rows(list(compress(self.rows, keep)))

    def drop_expensive_routes(self, slack: float = 1) -> None:
        reduced_costs = self.lp.reduced_costs[self.first_route :]
        kept = max(ROUTES_KEPT, 3 * self.lp.rows)
        if len(self.tours) == len(reduced_costs) > slack * kept:
            cheap = reduced_costs <= max(1e-6, np.partition(reduced_costs, kept)[kept])
            self.keep_routes(cheap | ~self._are_routes)

    def drop_slack_cuts(self) -> None:
        lasting = [isinstance(row, BranchingRow | FleetSizeRow) for row in self.rows]
        self.keep_rows(np.array(lasting, bool) | ~self.lp.slack_rows[self.first_row :])

    def after_enumeration(
        self, branches: tuple[BranchingRow, ...], keep: Bools
    ) -> "RestrictedMaster":
        other = RestrictedMaster(self.problem)
        other.branches_at_enumeration = branches
        other.add_rows(self.rows)
        other._set_rows(other.rows)  # Even with no rows, the block must be marked as enumerated.
        other.add_routes(self.tours[keep])
        variables = np.append(np.full(self.lp.rows + self.first_route, True), keep)
        other.lp.start_from(self.lp.basis[variables], 0)
        return other

    def solve(self) -> MasterSolution:
        lp = self.lp
        solved = lp.solve(np.inf) is LpStatus.OPTIMAL
        if not solved or np.abs(lp.duals).max() > MAX_DUAL * lp.costs[0]:
            lp.cold_start()  # Numerical trouble usually goes away with the basis.
            if lp.solve(np.inf) is not LpStatus.OPTIMAL:
                raise NodeUnsolved(LOST_PRECISION)
        lambdas, routes = lp.values[self.first_route :], self._are_routes
        used, box_binds = routes & (lambdas > MIN_LAMBDA), lambdas[~routes].sum() > MIN_LAMBDA
        return MasterSolution(lp.objective, self.tours[used], lambdas[used], lp.duals, box_binds)

    def add_box(self) -> None:
        """Give each row a unit column, whose cost is an upper bound on the row's dual."""
        rows = self.lp.rows
        self.lp.add_columns(np.eye(rows, dtype=np.int16), np.zeros(rows))
        self.tours = stacked(self.tours, np.zeros((rows, 2), dtype=np.int16))

    def set_box(self, highest_duals: Floats) -> None:
        self.lp.set_costs(self.first_route + np.flatnonzero(~self._are_routes), highest_duals)

    def remove_box(self) -> None:
        self.keep_routes(self._are_routes)

    @property
    def _are_routes(self) -> Bools:
        """The box's columns have empty tours."""
        return self.tours[:, 1] != 0

    def probe(self, rows: Sequence[MasterRow], max_gain: float) -> Floats:
        return self.lp.probe(*self._rows_of(rows), PIVOTS_PER_PROBE, max_gain)

    @property
    def iterations(self) -> int:
        return self.lp.pivots

    def _rows_of(self, rows: Sequence[MasterRow]) -> tuple[Shorts, Floats]:
        """Return the rows' coefficients, by column, and their right-hand sides."""
        block, skips = self.block_of(rows), np.zeros((self.first_route - 1, len(rows)), np.int16)
        return np.vstack([block.rhs, skips, block.coefficients(self.tours)]), block.rhs.astype(
            float
        )
