"""The restricted master with a proximal term, which needs no basis and no inverse.

    maximise    b·π - Σ_i (π_i - centre_i)² / (2 t_i)
    subject to  c_r - a_r·π >= 0    for each known route r

At the optimum π = centre + t (b - Aλ). So the λ are the only unknowns, and each in turn is set to
where its route's reduced cost is zero, or else to 0 (Hildreth 1957).
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import sparse

from ....core.arrays import Bools, Floats, Ints
from ....core.plumbing.compiled import compiled
from ...branch_and_cut.first_order import CompressedMatrix, to_sparse
from ...proofs import ScaledProblem
from .coefficients import MasterRow
from .program import MasterSolution, RestrictedMaster
from .tours import Tours, stacked

MIN_LAMBDA = 0.005
SWEEPS = 40
# Only every so many sweeps look at the routes with λ = 0.
FULL_SWEEP = 5
ROUTES_PER_NODE = 5


class ProximalMaster(RestrictedMaster):
    """It shares the rows of `RestrictedMaster` and the meaning of their duals, but not its LP."""

    def __init__(self, problem: ScaledProblem, centre: Floats) -> None:
        super().__init__(problem)
        self.centre, self.duals = centre.copy(), centre.copy()
        self.costs, self.lambdas = np.zeros((2, 0))
        self._columns = sparse.csr_array((0, len(centre)))

    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        table, costs = self._columns_of(tours)
        self._columns = sparse.vstack([self._columns, to_sparse(table, float)], format="csr")
        self.costs, self.tours = np.append(self.costs, costs), stacked(self.tours, tours)
        self.lambdas = np.pad(self.lambdas, (0, len(tours)))
        return len(tours)

    def add_rows(self, rows: Sequence[MasterRow]) -> None:
        table = self.block_of(rows).coefficients(self.tours)
        self._columns = sparse.hstack([self._columns, to_sparse(table, float)], format="csr")
        self.centre = np.pad(self.centre, (0, len(rows)))
        self.duals = np.pad(self.duals, (0, len(rows)))
        self._set_rows([*self.rows, *rows])

    def keep_routes(self, keep: Bools) -> None:
        self._columns, self.tours = self._columns[keep], self.tours[keep]
        self.costs, self.lambdas = self.costs[keep], self.lambdas[keep]

    def keep_rows(self, keep: Bools) -> None:
        self._set_rows(list(compress(self.rows, keep)))
        keep = np.append(np.full(self.first_row, True), keep)
        self._columns = self._columns[:, keep]
        self.centre, self.duals = self.centre[keep], self.duals[keep]

    def drop_expensive_routes(self, slack: float = 1) -> None:
        if len(self.costs) > slack * (kept := ROUTES_PER_NODE * self.problem.size):
            costs = self.reduced_costs
            self.keep_routes((self.lambdas > 0) | (costs <= np.partition(costs, kept)[kept]))

    def drop_slack_cuts(self) -> None:
        self.keep_rows(self.duals[self.first_row :] > 0)

    @property
    def reduced_costs(self) -> Floats:
        return self.costs - self._columns @ self.duals

    def step(self, step_size: float, order: Ints) -> MasterSolution:
        """Move ``duals`` towards the optimum, taking the routes in that order."""
        table, rhs = self._columns, self.rhs
        is_customer = np.arange(len(rhs)) < self.problem.size - 1
        # A row in many columns adds to each one's curvature, and so shortens its steps in λ.
        t = step_size * np.where(is_customer, 1, 0.5 / np.sqrt(np.abs(rhs).clip(1)))
        floors = np.where(is_customer, -np.inf, 0)
        duals = self.centre + t * (rhs - self.lambdas @ table)
        columns, curvatures = CompressedMatrix.of(table), table.power(2) @ t
        _sweep(columns, self.costs, curvatures, order, t, floors, self.lambdas, duals)
        self.duals, used = np.maximum(duals, floors), self.lambdas > MIN_LAMBDA
        value = self.dual_objective(self.duals)
        return MasterSolution(value, self.tours[used], self.lambdas[used], self.duals, True)


@compiled
def _sweep(
    columns: CompressedMatrix,
    costs: Floats,
    curvatures: Floats,
    order: Ints,
    t: Floats,
    floors: Floats,
    lambdas: Floats,
    duals: Floats,
) -> None:
    """A route's curvature is Σ t_i a_ir². A dual that lies under its floor counts as the floor."""
    starts, rows, values = columns
    for sweep in range(SWEEPS):
        for route in order:
            if sweep % FULL_SWEEP and lambdas[route] == 0:
                continue
            reduced_cost = costs[route]
            for entry in range(starts[route], starts[route + 1]):
                reduced_cost -= values[entry] * max(duals[rows[entry]], floors[rows[entry]])
            change = max(-lambdas[route], -reduced_cost / curvatures[route])
            if change != 0:
                lambdas[route] += change
                for entry in range(starts[route], starts[route + 1]):
                    duals[rows[entry]] -= change * values[entry] * t[rows[entry]]
