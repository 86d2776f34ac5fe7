"""The master: the set-partitioning LP over the routes found so far.

    minimise    Σ c_r λ_r
    subject to  Σ (visits of r to i) λ_r = 1    for each customer i
                the fleet rule, the cuts and the branches
                λ >= 0

Column 0 is artificial. It meets every row exactly, at a cost above the cutoff. So the LP always
has duals, and where it needs that column they are worth enough to close the node.
"""

from collections.abc import Sequence
from copy import copy
from itertools import compress
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ...proofs import BranchingRow, Duals, FleetSizeRow, ScaledProblem, Stuck
from ...simplex import LinearProgram, Outcome
from .counting import Row, RowBlock, Shorts
from .tours import Tours, along, arcs_of, stacked, visit_counts

ARTIFICIAL_COST = 1.2
ROUTES_KEPT = 600
WILD_DUAL = 100
LEAST_AMOUNT = 1e-6


class Optimum(NamedTuple):
    """A solution of the master, in the LP's unit."""

    value: float
    tours: Tours
    amounts: Floats
    """λ of each of ``tours``, which are those in use."""
    duals: Floats
    boxed_in: bool
    """Whether the box holds the duals back. The routes then do not meet all rows."""

    @property
    def support(self) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and amounts of the arcs in use."""
        tails, heads = (ends.astype(np.int64) for ends in arcs_of(self.tours))
        lines, places = np.nonzero(tails | heads)
        return tails[lines, places], heads[lines, places], self.amounts[lines]


class Master:
    """The LP's rows are the customers', the fewest and the most routes, and then ``rows``."""

    def __init__(self, problem: ScaledProblem) -> None:
        self.problem, self.first_row = problem, problem.size + 1
        self.rows: list[Row] = []
        self.tours: Tours = np.zeros((0, 2), dtype=np.int16)
        self.listed_at: tuple[BranchingRow, ...] | None = None
        self.block = self.block_of([])
        ones = np.ones(problem.size - 1)
        self._sides = np.append(ones, [problem.fewest_routes, -problem.most_routes])
        self.lp = LinearProgram(problem.check_budget)
        self.lp.add_rows(
            np.zeros((0, self.first_row), np.int16), self._sides, [*ones, np.inf, np.inf]
        )
        artificial_cost = np.array([ARTIFICIAL_COST * problem.lp_cutoff + 1])
        self.lp.add_columns(self._sides[None, :].astype(np.int16), artificial_cost)

    def copy(self, *, light: bool = False) -> "Master":
        other = copy(self)
        other.lp = self.lp.copy(light=light)
        return other

    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        """Add routes, with ``duals`` only those that they price below zero. Return how many."""
        visits = visit_counts(tours, self.problem.size)[:, 1:]
        fleet = np.broadcast_to([1, -1], (len(tours), 2))
        table = np.hstack([visits, fleet, self.block.coefficients(tours)], dtype=np.int16)
        costs = along(self.problem.type_costs, tours).sum(axis=1) / self.problem.lp_unit
        useful = (
            np.full(len(tours), True)
            if duals is None
            else costs - table.astype(float) @ duals < -2e-7
        )
        if useful.any():
            self.lp.add_columns(table[useful], costs[useful])
            self.tours = stacked(self.tours, tours[useful])
        return int(useful.sum())

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self.lp.add_rows(*self._table(rows))
            self._set_rows([*self.rows, *rows])

    def keep_routes(self, keep: Bools) -> None:
        self.lp.keep_columns(np.append(True, keep))
        self.tours = self.tours[keep]

    def phase_out(self, unwanted: Bools, surcharge: float) -> None:
        """Drop routes, but only make dearer those in the basis, so that the duals do not leap."""
        in_use = unwanted & self.lp.basic_columns[1:]
        places = 1 + np.flatnonzero(in_use)
        self.lp.set_costs(places, self.lp.costs[places] + surcharge)
        self.keep_routes(in_use | ~unwanted)

    def keep_rows(self, keep: Bools) -> None:
        if not keep.all():
            self.lp.keep_rows(np.append(np.full(self.first_row, True), keep))
            self._set_rows(list(compress(self.rows, keep)))

    def drop_dear_routes(self, spare: float = 1) -> None:
        """Just after a solve. They can come back."""
        reduced_costs, kept = self.lp.reduced_costs[1:], max(ROUTES_KEPT, 3 * self.lp.rows)
        if len(self.tours) == len(reduced_costs) > spare * kept:
            cheap = reduced_costs <= max(1e-6, np.partition(reduced_costs, kept)[kept])
            self.keep_routes(cheap | ~self._are_routes)

    def drop_slack_cuts(self) -> None:
        lasting = np.array(
            [isinstance(row, BranchingRow | FleetSizeRow) for row in self.rows], dtype=bool
        )
        self.keep_rows(lasting | ~self.lp.slack_rows[self.first_row :])

    def under_list(self, branches: tuple[BranchingRow, ...], keep: Bools) -> "Master":
        """Return a master on some of our routes whose rows count as they do under a list."""
        other = Master(self.problem)
        other.listed_at = branches
        other.add_rows(self.rows)
        other._set_rows(other.rows)
        other.add_routes(self.tours[keep])
        other.lp.start_from(self.lp.basis[np.append(np.full(self.lp.rows + 1, True), keep)], 0)
        return other

    def solve(self) -> Optimum:
        solved = self.lp.solve(np.inf) is Outcome.OPTIMAL
        if not solved or np.abs(self.lp.duals).max() > WILD_DUAL * self.lp.costs[0]:
            self.lp.start_afresh()  # Numerical trouble usually goes away with the basis.
            if self.lp.solve(np.inf) is not Outcome.OPTIMAL:
                raise Stuck("The LP lost its precision.")
        amounts, routes = self.lp.values[1:], self._are_routes
        used, boxed_in = routes & (amounts > LEAST_AMOUNT), amounts[~routes].sum() > LEAST_AMOUNT
        return Optimum(self.lp.objective, self.tours[used], amounts[used], self.lp.duals, boxed_in)

    def open_box(self) -> None:
        """Give each row a column with an empty tour, whose cost limits the row's dual."""
        rows = self.lp.rows
        self.lp.add_columns(np.eye(rows, dtype=np.int16), np.zeros(rows))
        self.tours = stacked(self.tours, np.zeros((rows, 2), dtype=np.int16))

    def set_box(self, highest_duals: Floats) -> None:
        self.lp.set_costs(1 + np.flatnonzero(~self._are_routes), highest_duals)

    def close_box(self) -> None:
        self.keep_routes(self._are_routes)

    @property
    def _are_routes(self) -> Bools:
        return self.tours[:, 1] != 0

    def probe(self, rows: Sequence[Row], most_pivots: int, enough: float) -> Floats:
        """Estimate what each of the rows would add to the LP's value."""
        return self.lp.probe(*self._table(rows), most_pivots, enough)

    def worth(self, duals: Floats) -> float:
        return float(duals @ np.append(self._sides, self.block.least))

    def proof_duals(self, duals: Floats) -> Duals:
        return Duals.of(self.problem, self._visits(duals), self.rows, self._weights(duals))

    def charges(self, duals: Floats | Duals) -> tuple[Ints, Ints]:
        """Return in whole numbers the duals of the visits, and what the counters charge."""
        if not isinstance(duals, Duals):
            weights = self.problem.whole(self._weights(duals).clip(0))
            return self.problem.whole(self._visits(duals)), self.block.charges(weights)
        by_row = dict(zip(duals.rows, duals.multipliers.tolist(), strict=True))
        weights = np.array([by_row.get(row, 0) for row in self.rows], dtype=np.int64)
        return duals.visits, self.block.charges(weights)

    @property
    def branches(self) -> tuple[BranchingRow, ...]:
        return tuple(row for row in self.rows if isinstance(row, BranchingRow))

    def block_of(self, rows: Sequence[Row]) -> RowBlock:
        return RowBlock(rows, self.problem.size, self.listed_at, len(self.problem.capacities))

    def _visits(self, duals: Floats) -> Floats:
        fewest, most = duals[self.first_row - 2 : self.first_row]
        return np.append(fewest - most, duals[: self.first_row - 2]) / 2

    def _weights(self, duals: Floats) -> Floats:
        return duals[self.first_row :] / self.block.crossings

    def _table(self, rows: Sequence[Row]) -> tuple[Shorts, Floats]:
        block = self.block_of(rows)
        return np.vstack([block.least, block.coefficients(self.tours)]), block.least.astype(float)

    def _set_rows(self, rows: list[Row]) -> None:
        self.rows, self.block = rows, self.block_of(rows)
