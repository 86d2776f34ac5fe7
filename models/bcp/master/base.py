"""The restricted master: the set-partitioning LP over the routes found so far.

    minimise    Σ c_r λ_r + Σ prize_i s_i
    subject to  Σ (visits of r to i) λ_r + s_i = 1    for each customer i
                the fewest routes <= Σ λ_r <= the most routes
                the cuts and the branching rows, each in the form ... >= rhs
                λ, s >= 0, and s_i = 0 unless i is optional

`program` solves it by the simplex method, and `proximal` approximately.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ...proofs import BranchingRow, Duals, RankOneCut, Row, ScaledProblem
from .coefficients import MasterRow, PricingDuals, RowBlock, Shorts
from .tours import Tours, along, arcs_of, visit_counts


class MasterSolution(NamedTuple):
    """It is in the LP's unit, and has only the routes with λ > 0."""

    value: float
    tours: Tours
    lambdas: Floats
    duals: Floats
    held_back: bool
    """Whether stabilisation holds the duals back. The routes then do not meet all rows."""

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


class Master(ABC):
    """The LP's rows are the customers', the fewest and the most routes, and then ``rows``."""

    def __init__(self, problem: ScaledProblem) -> None:
        self.problem, self.first_row = problem, problem.size + 1
        self.rows: list[MasterRow] = []
        self.tours: Tours = np.zeros((0, 2), dtype=np.int16)
        self.branches_at_enumeration: tuple[BranchingRow, ...] | None = None
        self.block = self.block_of([])
        ones = np.ones(problem.size - 1)
        self._fixed_rhs = np.append(ones, [problem.fewest_routes, -problem.most_routes])

    @abstractmethod
    def solve(self) -> MasterSolution: ...

    @abstractmethod
    def probe(self, rows: Sequence[MasterRow], max_gain: float) -> Floats:
        """Estimate what each of the rows would add to the LP's value."""

    @abstractmethod
    def copy(self, *, light: bool = False) -> Self:
        """A light copy leaves out what is large and can be worked out again."""

    @abstractmethod
    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        """Add routes, with ``duals`` only those of negative reduced cost. Return how many."""

    @abstractmethod
    def add_rows(self, rows: Sequence[MasterRow]) -> None: ...

    @abstractmethod
    def keep_routes(self, keep: Bools) -> None: ...

    @abstractmethod
    def keep_rows(self, keep: Bools) -> None: ...

    @abstractmethod
    def drop_expensive_routes(self, slack: float = 1) -> None:
        """After a solve, keep the lowest reduced costs, if there are ``slack`` times too many."""

    @abstractmethod
    def drop_slack_cuts(self) -> None: ...

    @abstractmethod
    def after_enumeration(self, branches: tuple[BranchingRow, ...], keep: Bools) -> Self:
        """Return a master on some of our routes, with the stronger coefficients of a pool."""

    @property
    @abstractmethod
    def iterations(self) -> int:
        """The work done so far. It also seeds separation."""

    def take_over(self, other: "Master", tours: Tours) -> None:
        """Fill an empty master with another's rows, and with these routes."""
        self.branches_at_enumeration = other.branches_at_enumeration
        self.add_rows(other.rows)
        self._set_rows(self.rows)  # Even with no rows, the block must know of an enumeration.
        self.add_routes(tours)

    def phase_out(self, unwanted: Bools, surcharge: float) -> None:
        """Drop routes. Some may stay at a higher cost instead, so that the duals do not jump."""
        self.keep_routes(~unwanted)

    def rank_one_cuts_by_worth(self) -> Ints:
        """Return their indices in ``rows``, the best first. Here that is the oldest."""
        return np.flatnonzero([isinstance(row, RankOneCut) for row in self.rows])

    def reduced_costs_of(self, tours: Tours, duals: Floats) -> Floats:
        table, costs = self._columns_of(tours)
        return costs - table @ duals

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

    def _set_rows(self, rows: list[MasterRow]) -> None:
        self.rows, self.block = rows, self.block_of(rows)
