"""An LP solved roughly, by the primal-dual hybrid gradient method.

On a thousand customers one round of cuts takes the simplex method seconds. Here a step is two
products with the sparse matrix. Rough duals serve, since any duals give a true bound, and cuts
against a rough solution, which blends many vertices, last longer than cuts against one vertex.

References
----------
Pock and Chambolle (2011), Diagonal preconditioning for first order primal-dual algorithms in
convex optimization.
Lu and Yang (2024), Restarted Halpern PDHG for linear programming.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ...core.arrays import Bools, Floats
from ...core.plumbing.compiled import approximate, compiled
from ..simplex import Outcome

Singles = NDArray[np.float32]
# Duals take longer strides than values, by this many times the median cost.
WEIGHT = 2.5


class Lines(NamedTuple):
    """A sparse matrix by rows, or by columns."""

    starts: NDArray[np.uint32]
    places: NDArray[np.uint32]
    values: Singles


class Side(NamedTuple):
    """The columns' values, or the rows' duals."""

    lines: Lines
    strides: Singles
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
        self._matrix = sparse.hstack([self._matrix, _sparse(table)], format="csr")
        self._costs = np.concatenate([self._costs, costs], dtype=np.float32)
        self._limits = np.concatenate([self._limits, np.full(len(table), limits, np.float32)])
        self.values = np.append(self.values, np.zeros(len(table)))

    def add_rows(
        self, table: NDArray[np.int16], lower: ArrayLike, upper: ArrayLike = np.inf
    ) -> None:
        count = table.shape[1]
        self._matrix = sparse.vstack([self._matrix, _sparse(table)], format="csr")
        self._lower = np.concatenate([self._lower, np.full(count, lower, np.float32)])
        self._upper = np.concatenate([self._upper, np.full(count, upper, np.float32)])
        self.duals = np.append(self.duals, np.zeros(count))

    def keep_columns(self, keep: Bools) -> None:
        self._matrix, self.values = self._matrix[:, keep], self.values[keep]
        self._costs, self._limits = self._costs[keep], self._limits[keep]

    def keep_rows(self, keep: Bools) -> None:
        self._matrix, self.duals = self._matrix[keep], self.duals[keep]
        self._lower, self._upper = self._lower[keep], self._upper[keep]

    def solve(self, limit: float) -> Outcome:
        self.check_budget()
        self._weight = self._weight or WEIGHT * max(1e-2, float(np.median(self._costs)))
        columns = _side(self._matrix.tocsc(), self.values, 1 / self._weight)
        rows = _side(self._matrix, self.duals, self._weight)
        _descend(columns, rows, self._costs, self._limits, self._lower, self._upper, self.steps)
        self.values, self.duals = columns.stepped.astype(float), rows.stepped.astype(float)
        self.objective = float(self._costs @ self.values)
        self.work += 2 * self.steps * self._matrix.nnz
        return Outcome.OPTIMAL


def _sparse(table: NDArray[np.int16]) -> sparse.csr_array:
    columns, rows = np.divmod(np.flatnonzero(table != 0), max(1, table.shape[1]))
    values = table[columns, rows].astype(np.float32)
    return sparse.csr_array((values, (rows, columns)), shape=table.shape[::-1])


def _side(matrix: sparse.csr_array, start: Floats, scale: float) -> Side:
    """A line's stride is one over the sum of its entries' sizes, which ensures convergence."""
    lines = Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    sums = np.diff(np.append(0, np.cumsum(np.abs(matrix.data), dtype=float))[matrix.indptr])
    strides = (scale / np.maximum(1, sums)).astype(np.float32)
    return Side(lines, strides, *(start.astype(np.float32) for _ in range(4)))


@approximate
def _product(lines: Lines, line: int, vector: Singles) -> np.float32:
    total = np.float32(0)
    for entry in range(lines.starts[line], lines.starts[line + 1]):
        total += lines.values[entry] * vector[lines.places[entry]]
    return total


@compiled
def _descend(
    columns: Side,
    rows: Side,
    costs: Singles,
    limits: Singles,
    lower: Singles,
    upper: Singles,
    steps: int,
) -> None:
    """Values go against their reduced costs, and duals follow the violations, in turn.

    Each step is then doubled, and pulled back towards the start by a share that dwindles.
    """
    for step in range(steps):
        pull = 1 / (step + 2)
        for column in range(len(costs)):
            reduced_cost = costs[column] - _product(columns.lines, column, rows.point)
            value = columns.point[column] - columns.strides[column] * reduced_cost
            _settle(columns, column, min(max(value, 0.0), limits[column]), pull)
        for row in range(len(lower)):
            stride = rows.strides[row]
            dual = rows.point[row] - stride * _product(rows.lines, row, columns.reflected)
            dual = max(0.0, dual + stride * lower[row]) + min(0.0, dual + stride * upper[row])
            _settle(rows, row, dual, pull)


@approximate
def _settle(side: Side, line: int, value: float, pull: float) -> None:
    side.stepped[line], side.reflected[line] = value, 2 * value - side.point[line]
    side.point[line] = (1 - pull) * side.reflected[line] + pull * side.anchor[line]
