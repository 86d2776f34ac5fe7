"""The restricted master: the set-partitioning LP over the routes found so far.

    minimise    Σ c_r λ_r + Σ prize_i s_i
    subject to  Σ (visits of r to i) λ_r + s_i = 1    for each customer i
                the fewest routes <= Σ λ_r <= the most routes
                the cuts and the branching rows, each in the form ... >= rhs
                λ, s >= 0, and s_i = 0 unless i is optional

Column 0 is artificial. It meets every row exactly, at a cost above the cutoff. So the LP is always
feasible, and where it needs that column its duals are large enough to prune the node.
The columns s come next, and then the routes.
"""

from collections.abc import Sequence
from copy import copy
from itertools import compress
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ...proofs import BranchingRow, Duals, FleetSizeRow, NodeUnsolved, Row, ScaledProblem
from ...simplex import LinearProgram, LpStatus
from .coefficients import MasterRow, PricingDuals, RowBlock, Shorts
from .tours import Tours, along, arcs_of, stacked, visit_counts

ARTIFICIAL_COST = 1.2
"""As a multiple of the cutoff."""
MAX_DUAL = 100
"""As a multiple of that cost. A larger dual is a sign of numerical trouble."""
ROUTES_KEPT = 600
MIN_LAMBDA = 1e-6
LOST_PRECISION = "The LP lost its precision."


class MasterSolution(NamedTuple):
    """It is in the LP's unit, and has only the routes with λ > 0."""

    value: float
    tours: Tours
    lambdas: Floats
    duals: Floats
    box_binds: bool
    """Whether a stabilising column is in use. The routes then do not meet all rows."""

    @property
    def flow(self) -> tuple[Ints, Ints, Floats]:
        """The tail, the head and λ, for each arc of each route."""
        tails, heads = (ends.astype(np.int64) for ends in arcs_of(self.tours))
        routes, places = np.nonzero(tails | heads)
        return tails[routes, places], heads[routes, places], self.lambdas[routes]


class StoredDuals(NamedTuple):
    """Duals by row, so that they outlast changes to the master's rows."""

    fixed: Floats
    """Those of the customers and of the two rows on the number of routes."""
    rows: dict[Row, float]

    @staticmethod
    def of(duals: Floats, rows: Sequence[Row]) -> "StoredDuals":
        fixed, others = np.split(duals, [len(duals) - len(rows)])
        return StoredDuals(fixed, dict(zip(rows, others.tolist(), strict=True)))

    def for_rows(self, rows: Sequence[Row]) -> Floats:
        return np.append(self.fixed, [self.rows.get(row, 0) for row in rows])


class RestrictedMaster:
    """The LP's rows are the customers', the fewest and the most routes, and then ``rows``."""

    def __init__(self, problem: ScaledProblem) -> None:
        self.problem, self.first_row = problem, problem.size + 1
        self.first_route = 1 + len(problem.optional)
        self.rows: list[MasterRow] = []
        self.tours: Tours = np.zeros((0, 2), dtype=np.int16)
        self.branches_at_enumeration: tuple[BranchingRow, ...] | None = None
        self.block = self.block_of([])
        ones = np.ones(problem.size - 1)
        self._fixed_rhs = rhs = np.append(ones, [problem.fewest_routes, -problem.most_routes])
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
        """Add routes, with ``duals`` only those of negative reduced cost. Return how many."""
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
        """Drop routes. Basic ones stay at a higher cost instead, so that the duals do not jump."""
        basic = unwanted & self.lp.basic_columns[self.first_route :]
        places = self.first_route + np.flatnonzero(basic)
        self.lp.set_costs(places, self.lp.costs[places] + surcharge)
        self.keep_routes(basic | ~unwanted)

    def keep_rows(self, keep: Bools) -> None:
        if not keep.all():
            self.lp.keep_rows(np.append(np.full(self.first_row, True), keep))
            self._set_rows(list(compress(self.rows, keep)))

    def drop_expensive_routes(self, slack: float = 1) -> None:
        """After a solve, keep the lowest reduced costs, if there are ``slack`` times too many."""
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
        """Return a master on some of our routes, with the stronger coefficients of a pool."""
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

    def probe(self, rows: Sequence[MasterRow], max_pivots: int, max_gain: float) -> Floats:
        """Estimate what each of the rows would add to the LP's value."""
        return self.lp.probe(*self._rows_of(rows), max_pivots, max_gain)

    @property
    def rhs(self) -> Floats:
        return np.append(self._fixed_rhs, self.block.rhs)

    def dual_objective(self, duals: Floats) -> float:
        return float(duals @ self.rhs)

    def proof_duals(self, duals: Floats, margin: float) -> Duals:
        """Round the duals, after lowering customer i's by margin × (q_i / Σq + 1 / n) / 2.

        A least reduced cost of -ε lowers the Lagrangian bound by K ε, for the most routes K. The
        margin raises each route's reduced cost, and lowers the bound only by itself.
        """
        demands, duals = self.problem.demands[1:] + 1e-3, duals.copy()
        duals[: len(demands)] -= margin * (0.5 * demands / demands.sum() + 0.5 / len(demands))
        return Duals.of(self.problem, self._node_duals(duals), self.rows, self._multipliers(duals))

    def pricing_duals(self, duals: Floats | Duals) -> PricingDuals:
        if not isinstance(duals, Duals):
            multipliers = self.problem.whole(self._multipliers(duals).clip(0))
            nodes = self.problem.whole(self._node_duals(duals))
            return self.block.pricing_duals(nodes, multipliers)
        by_row = dict(zip(duals.rows, duals.multipliers.tolist(), strict=True))
        multipliers = np.array([by_row.get(row, 0) for row in self.rows], dtype=np.int64)
        return self.block.pricing_duals(duals.visits, multipliers)

    @property
    def branches(self) -> tuple[BranchingRow, ...]:
        return tuple(row for row in self.rows if isinstance(row, BranchingRow))

    def block_of(self, rows: Sequence[MasterRow]) -> RowBlock:
        size, types = self.problem.size, len(self.problem.capacities)
        return RowBlock(rows, size, self.branches_at_enumeration, types)

    def _node_duals(self, duals: Floats) -> Floats:
        fewest, most = duals[self.first_row - 2 : self.first_row]
        return np.append(fewest - most, duals[: self.first_row - 2]) / 2

    def _multipliers(self, duals: Floats) -> Floats:
        return duals[self.first_row :] / self.block.crossings

    def _columns_of(self, tours: Tours) -> tuple[Shorts, Floats]:
        """Return the routes' coefficients and costs."""
        visits = visit_counts(tours, self.problem.size)[:, 1:]
        fleet = np.broadcast_to([1, -1], (len(tours), 2))
        table = np.hstack([visits, fleet, self.block.coefficients(tours)], dtype=np.int16)
        return table, along(self.problem.type_costs, tours).sum(axis=1) / self.problem.lp_unit

    def _rows_of(self, rows: Sequence[MasterRow]) -> tuple[Shorts, Floats]:
        """Return the rows' coefficients, by column, and their right-hand sides."""
        block, skips = self.block_of(rows), np.zeros((self.first_route - 1, len(rows)), np.int16)
        return np.vstack([block.rhs, skips, block.coefficients(self.tours)]), block.rhs.astype(
            float
        )

    def _set_rows(self, rows: list[MasterRow]) -> None:
        self.rows, self.block = rows, self.block_of(rows)
