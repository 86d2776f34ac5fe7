"""The master with its duals tied to a centre, which makes it easy to solve roughly.

    maximise    the duals' worth - Σ (dual - centre)² / (2 stride)
    subject to  no known route has a negative reduced cost

At the optimum, each dual is its centre plus its stride times what the routes leave unmet of its
row. So the routes' amounts are the only unknowns, and each in turn is set to where its reduced cost
is zero (Hildreth 1957). That takes no inverse, only passes over the sparse columns.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....core.arrays import Bools, Floats, Ints
from ....core.plumbing.compiled import compiled
from ...proofs import ScaledProblem
from ..master.counting import Row, RowBlock, Shorts
from ..master.program import Master, Optimum
from ..master.tours import Tours, along, stacked, visit_counts

LEAST_AMOUNT = 0.005
SWEEPS = 40
# Only every so many sweeps look at the routes that are not in use.
FULL_SWEEP = 5
ROUTES_PER_NODE = 5


class Columns(NamedTuple):
    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    counts: Floats
    costs: Floats
    curvatures: Floats
    """By how much a unit of a route raises its own reduced cost."""


class ProximalMaster(Master):
    """It shares the rows of `Master` and the meaning of their duals, but not its LP."""

    def __init__(self, problem: ScaledProblem, centre: Floats) -> None:
        super().__init__(problem)
        self.centre, self.duals = centre.copy(), centre.copy()
        self.costs, self.amounts = np.zeros((2, 0))
        self._columns = sparse.csr_array((0, len(centre)))

    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        visits = visit_counts(tours, self.problem.size)[:, 1:]
        fleet = np.broadcast_to([1, -1], (len(tours), 2))
        table = np.hstack([visits, fleet, self.block.coefficients(tours)], dtype=np.int16)
        costs = along(self.problem.costs, tours).sum(axis=1) / self.problem.lp_unit
        self._columns = sparse.vstack([self._columns, _sparse(table)], format="csr")
        self.costs, self.tours = np.append(self.costs, costs), stacked(self.tours, tours)
        self.amounts = np.pad(self.amounts, (0, len(tours)))
        return len(tours)

    def add_rows(self, rows: Sequence[Row]) -> None:
        table = RowBlock(rows, self.problem.size, None).coefficients(self.tours)
        self._columns = sparse.hstack([self._columns, _sparse(table)], format="csr")
        self.centre = np.pad(self.centre, (0, len(rows)))
        self.duals = np.pad(self.duals, (0, len(rows)))
        self._set_rows([*self.rows, *rows])

    def keep_routes(self, keep: Bools) -> None:
        self._columns, self.tours = self._columns[keep], self.tours[keep]
        self.costs, self.amounts = self.costs[keep], self.amounts[keep]

    def keep_rows(self, keep: Bools) -> None:
        self._set_rows(list(compress(self.rows, keep)))
        keep = np.append(np.full(self.first_row, True), keep)
        self._columns = self._columns[:, keep]
        self.centre, self.duals = self.centre[keep], self.duals[keep]

    def drop_dear_routes(self, spare: float = 1) -> None:
        if len(self.costs) > spare * (kept := ROUTES_PER_NODE * self.problem.size):
            costs = self.reduced_costs
            self.keep_routes((self.amounts > 0) | (costs <= np.partition(costs, kept)[kept]))

    def drop_slack_cuts(self) -> None:
        self.keep_rows(self.duals[self.first_row :] > 0)

    @property
    def reduced_costs(self) -> Floats:
        return self.costs - self._columns @ self.duals

    def step(self, stride: float, order: Ints) -> Optimum:
        """Move ``duals`` towards the optimum, taking the routes in that order."""
        table, sides = self._columns, np.append(self._sides, self.block.least)
        is_customer = np.arange(len(sides)) < self.problem.size - 1
        # A row that many routes enter would hold them all back, if its stride were as long.
        strides = stride * np.where(is_customer, 1, 0.5 / np.sqrt(np.abs(sides).clip(1)))
        floors = np.where(is_customer, -np.inf, 0)
        duals = self.centre + strides * (sides - self.amounts @ table)
        places = table.indptr.astype(np.uint32), table.indices.astype(np.uint32)
        columns = Columns(*places, table.data, self.costs, table.power(2) @ strides)
        _sweep(columns, order, strides, floors, self.amounts, duals)
        self.duals, used = np.maximum(duals, floors), self.amounts > LEAST_AMOUNT
        amounts = self.amounts[used]
        return Optimum(self.worth(self.duals), self.tours[used], amounts, self.duals, boxed_in=True)


def _sparse(table: Shorts) -> sparse.csr_array:
    lines, places = np.divmod(np.flatnonzero(table != 0), max(1, table.shape[1]))
    starts = np.searchsorted(lines, np.arange(len(table) + 1))
    return sparse.csr_array((table[lines, places].astype(float), places, starts), shape=table.shape)


@compiled
def _sweep(
    columns: Columns, order: Ints, strides: Floats, floors: Floats, amounts: Floats, duals: Floats
) -> None:
    """A dual that lies under its floor counts as the floor."""
    starts, rows, counts, costs, curvatures = columns
    for sweep in range(SWEEPS):
        for route in order:
            if sweep % FULL_SWEEP and amounts[route] == 0:
                continue
            reduced_cost = costs[route]
            for entry in range(starts[route], starts[route + 1]):
                reduced_cost -= counts[entry] * max(duals[rows[entry]], floors[rows[entry]])
            change = max(-amounts[route], -reduced_cost / curvatures[route])
            if change != 0:
                amounts[route] += change
                for entry in range(starts[route], starts[route + 1]):
                    duals[rows[entry]] -= change * counts[entry] * strides[rows[entry]]
