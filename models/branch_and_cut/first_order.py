"""An LP solved approximately, by the primal-dual hybrid gradient method.

On a thousand customers one round of cuts takes the simplex method seconds. Here a step is two
products with the sparse matrix. Such duals serve, since any duals give a true bound, and cuts
against such a point, which blends many vertices, last longer than cuts against one vertex.

References
----------
Pock and Chambolle (2011), Diagonal preconditioning for first order primal-dual algorithms in
convex optimization.
Lu and Yang (2024), Restarted Halpern PDHG for linear programming.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

from ...core.arrays import Bools, Floats
from ...core.plumbing.compiled import approximate, compiled
from ..simplex import LpStatus

Singles = NDArray[np.float32]
# The primal weight, as a multiple of the median cost.
PRIMAL_WEIGHT = 2.5


class CompressedMatrix(NamedTuple):
    """A sparse matrix by rows, or by columns, for compiled code."""

    starts: NDArray[np.uint32]
    indices: NDArray[np.uint32]
    values: NDArray

    @staticmethod
    def of(matrix: sparse.csr_array) -> "CompressedMatrix":
        starts, indices = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        return CompressedMatrix(starts, indices, matrix.data)


class PdhgIterate(NamedTuple):
    """The primal or the dual half of the iterate."""

    matrix: CompressedMatrix
    step_sizes: Singles
    anchor: Singles
    point: Singles
    """Where the next step starts."""
    stepped: Singles
    reflected: Singles


class FirstOrderProgram:
    """It stands in for `LinearProgram`, but `solve` only takes some more steps."""

    def __init__(self, check_budget: Callable[[], None]) -> None:
        self.check_budget, self.steps, self.work = check_budget, 1, 0
        self.objective, self._weight = 0.0, 0.0
        self.values, self.duals = np.zeros((2, 0))
        self._matrix = sparse.csr_array((0, 0), dtype=np.float32)
        self._costs, self._limits, self._lower, self._upper = np.zeros((4, 0), np.float32)

    @property
    def rows(self) -> int:
        return len(self.duals)

    @property
    def slack_rows(self) -> Bools:
        return self.duals == 0

    @property
    def basic_columns(self) -> Bools:
        return self.values > 0

    def add_columns(self, table: NDArray[np.int16], costs: Floats, limits: ArrayLike) -> None:
        self._matrix = sparse.hstack(
            [self._matrix, to_sparse(table, np.float32).T.tocsr()], format="csr"
        )
        self._costs = np.concatenate([self._costs, costs], dtype=np.float32)
        self._limits = np.concatenate([self._limits, np.full(len(table), limits, np.float32)])
        self.values = np.append(self.values, np.zeros(len(table)))

    def add_rows(
        self, table: NDArray[np.int16], lower: ArrayLike, upper: ArrayLike = np.inf
    ) -> None:
        count = table.shape[1]
        self._matrix = sparse.vstack(
            [self._matrix, to_sparse(table, np.float32).T.tocsr()], format="csr"
        )
        self._lower = np.concatenate([self._lower, np.full(count, lower, np.float32)])
        self._upper = np.concatenate([self._upper, np.full(count, upper, np.float32)])
        self.duals = np.append(self.duals, np.zeros(count))

    def keep_columns(self, keep: Bools) -> None:
        self._matrix, self.values = self._matrix[:, keep], self.values[keep]
        self._costs, self._limits = self._costs[keep], self._limits[keep]

    def keep_rows(self, keep: Bools) -> None:
        self._matrix, self.duals = self._matrix[keep], self.duals[keep]
        self._lower, self._upper = self._lower[keep], self._upper[keep]

    def solve(self, limit: float) -> LpStatus:
        self.check_budget()
        self._weight = self._weight or PRIMAL_WEIGHT * max(1e-2, float(np.median(self._costs)))
        columns = _iterate(self._matrix.tocsc(), self.values, 1 / self._weight)
        rows = _iterate(self._matrix, self.duals, self._weight)
        _pdhg(columns, rows, self._costs, self._limits, self._lower, self._upper, self.steps)
        self.values, self.duals = columns.stepped.astype(float), rows.stepped.astype(float)
        self.objective = float(self._costs @ self.values)
        self.work += 2 * self.steps * self._matrix.nnz
        return LpStatus.OPTIMAL


def to_sparse(table: NDArray[np.int16], dtype: DTypeLike) -> sparse.csr_array:
    """On a mask, NumPy finds the nonzero entries several times as fast as SciPy does."""
    rows, columns = np.divmod(np.flatnonzero(table != 0), max(1, table.shape[1]))
    values, starts = table[rows, columns], np.searchsorted(rows, np.arange(len(table) + 1))
    return sparse.csr_array((values.astype(dtype), columns, starts), shape=table.shape)


def _iterate(matrix: sparse.csr_array, start: Floats, scale: float) -> PdhgIterate:
    """A row's or a column's step size is ``scale`` / its 1-norm, which ensures convergence."""
    sums = np.diff(np.append(0, np.cumsum(np.abs(matrix.data), dtype=float))[matrix.indptr])
    step_sizes = (scale / np.maximum(1, sums)).astype(np.float32)
    return PdhgIterate(
        CompressedMatrix.of(matrix), step_sizes, *(start.astype(np.float32) for _ in range(4))
    )


@approximate
def _product(matrix: CompressedMatrix, index: int, vector: Singles) -> np.float32:
    total = np.float32(0)
    for entry in range(matrix.starts[index], matrix.starts[index + 1]):
        total += matrix.values[entry] * vector[matrix.indices[entry]]
    return total


@compiled
def _pdhg(
    columns: PdhgIterate,
    rows: PdhgIterate,
    costs: Singles,
    limits: Singles,
    lower: Singles,
    upper: Singles,
    steps: int,
) -> None:
    """Reflected Halpern steps of PDHG: z ← (1 - a) (2 T(z) - z) + a z₀, a = 1 / (k + 2)."""
    for step in range(steps):
        anchor_weight = 1 / (step + 2)
        for column in range(len(costs)):
            reduced_cost = costs[column] - _product(columns.matrix, column, rows.point)
            value = columns.point[column] - columns.step_sizes[column] * reduced_cost
            _halpern_update(columns, column, min(max(value, 0.0), limits[column]), anchor_weight)
        for row in range(len(lower)):
            step_size = rows.step_sizes[row]
            dual = rows.point[row] - step_size * _product(rows.matrix, row, columns.reflected)
            dual = max(0.0, dual + step_size * lower[row]) + min(0.0, dual + step_size * upper[row])
            _halpern_update(rows, row, dual, anchor_weight)


@approximate
def _halpern_update(iterate: PdhgIterate, index: int, value: float, anchor_weight: float) -> None:
    iterate.stepped[index], iterate.reflected[index] = value, 2 * value - iterate.point[index]
    iterate.point[index] = (1 - anchor_weight) * iterate.reflected[
        index
    ] + anchor_weight * iterate.anchor[index]
