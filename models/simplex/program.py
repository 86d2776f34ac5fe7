"""An LP that can be changed and solved again from where it stood."""

from collections.abc import Callable
from copy import copy
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.arrays import Bools, Floats, Ints
from . import pivoting
from .pivoting import (
    AT_LOWER,
    BASIC,
    GAIN_LIMIT,
    ROW,
    UNBOUNDED,
    Basis,
    PivotOptions,
    SparseColumns,
)

Table = NDArray[np.int16]

PERTURBATION = 2e-6
MAX_ERROR = 1e-6
MAX_ROUNDS = 300


class LpStatus(Enum):
    OPTIMAL = "optimal"
    PAST_LIMIT = "past limit"
    """The duals show the LP to cost more than the limit, or to have no solution."""
    FAILED = "failed"


class LinearProgram:
    """Minimise costs · x, with lower <= table · x <= upper and x between 0 and its own limit.

    Tolerances suit an optimum of some thousands. Costs must not be negative on unlimited columns.
    After `solve`, read ``objective``, ``values``, ``duals`` and ``reduced_costs``.
    """

    def __init__(self, check_budget: Callable[[], None] = lambda: None) -> None:
        self.check_budget = check_budget
        self.table: Table = np.zeros((0, 0), dtype=np.int16)
        """By column, then by row."""
        self.objective, self.pivots = 0.0, 0
        self.values, self.duals, self.reduced_costs = np.zeros((3, 0))
        self._costs, self._lower, self._upper = np.zeros((3, 0))
        self._status = np.zeros(0, dtype=np.int8)
        self._basic = np.zeros(0, dtype=np.int64)
        self._inverse: Floats | None = None
        self._columns: SparseColumns | None = None

    @property
    def rows(self) -> int:
        return self.table.shape[1]

    @property
    def costs(self) -> Floats:
        return self._costs[self.rows :]

    @property
    def slack_rows(self) -> Bools:
        return self._status[: self.rows] == BASIC

    @property
    def basic_columns(self) -> Bools:
        return self._status[self.rows :] == BASIC

    @property
    def basis(self) -> NDArray[np.int8]:
        return self._status.copy()

    def start_from(self, basis: NDArray[np.int8], rows: int) -> None:
        """Take the ``basis`` of an LP like this one, but for some rows that follow ``rows``."""
        slack = np.full(len(self._status) - len(basis), BASIC, dtype=np.int8)
        self._status, self._inverse = np.concatenate([basis[:rows], slack, basis[rows:]]), None

    def copy(self, *, light: bool = False) -> "LinearProgram":
        """A light copy takes little memory, and inverts its basis again when it is next solved."""
        other = copy(self)
        other._status, other._basic = self._status.copy(), self._basic.copy()
        other._inverse = None if light or self._inverse is None else self._inverse.copy()
        other._columns = None if light else self._columns
        return other

    def cold_start(self) -> None:
        self.start_from(np.full(len(self.table), AT_LOWER, dtype=np.int8), 0)

    def add_columns(self, table: Table, costs: Floats, limits: ArrayLike = np.inf) -> None:
        """``table`` has a row for each new column of the LP."""
        count = len(table)
        self.table = np.concatenate([self.table, table], dtype=np.int16)
        self._costs = np.concatenate([self._costs, costs])
        self._lower = np.concatenate([self._lower, np.zeros(count)])
        self._upper = np.concatenate([self._upper, np.full(count, limits)])
        self._status = np.concatenate([self._status, np.full(count, AT_LOWER, dtype=np.int8)])
        if self._columns is not None:
            self._columns = _extended(self._columns, self.table[len(self.table) - count :])

    def add_rows(self, table: Table, lower: ArrayLike, upper: ArrayLike = np.inf) -> None:
        """``table`` is by column and then by row, as ours is."""
        rows, count = self.rows, table.shape[1]
        if self._inverse is not None:
            inverse = np.zeros((rows + count, rows + count))
            inverse[:rows, :rows], inverse[:rows, rows:] = (
                self._inverse,
                self._new_inverse_columns(table),
            )
            np.fill_diagonal(inverse[rows:, rows:], -1)
            self._inverse = inverse
            self._basic = np.append(
                self._basic + count * (self._basic >= rows), rows + np.arange(count)
            )
        self._costs, self._lower, self._upper, self._status = (
            np.concatenate([old[:rows], np.full(count, new, dtype=old.dtype), old[rows:]])
            for old, new in zip(self._by_variable, (0, lower, upper, BASIC), strict=True)
        )
        self.table, self._columns = np.hstack([self.table, table], dtype=np.int16), None

    def replace_rows(self, rows: Ints, table: Table, lower: Floats) -> None:
        """Put new rows in the place of slack ones, which is cheaper than dropping and adding."""
        if self._inverse is not None:
            lines = self._new_inverse_columns(table)
            lines[rows, np.arange(len(rows))] = -1
            self._inverse[:, self._inverse[rows].argmin(axis=1)] = lines
        self._lower = _changed(self._lower, rows, lower)
        self._upper = _changed(self._upper, rows, np.inf)
        self.table, self._columns = self.table.copy(), None
        self.table[:, rows] = table

    def keep_columns(self, keep: Bools) -> None:
        if not keep.all():
            self._keep(np.ones(self.rows, dtype=bool), keep)

    def keep_rows(self, keep: Bools) -> None:
        """Dropping slack rows is cheap. Dropping others means inverting the basis again."""
        if not keep.all():
            self._keep(keep, np.ones(len(self.table), dtype=bool))

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        self._costs = _changed(self._costs, np.add(columns, self.rows), costs)

    def solve(self, limit: float) -> LpStatus:
        """Solve, or stop as soon as the dual objective exceeds ``limit``."""
        columns, basis = self._start()
        edge_norms, perturbation, outcome = (
            np.zeros(len(self._costs)),
            PERTURBATION,
            LpStatus.FAILED,
        )
        full_pricing, ray = False, None
        for _ in range(MAX_ROUNDS + self.rows):
            self.check_budget()
            feasible, dual_feasible = self._refresh(columns, basis, edge_norms)
            if dual_feasible and (feasible or self.objective > limit):
                outcome = LpStatus.OPTIMAL if feasible else LpStatus.PAST_LIMIT
                break
            options = self._options(basis, perturbation, full_pricing)
            if feasible:
                pivots = pivoting.primal_simplex(columns, basis, options, edge_norms)
            else:
                max_gain = 1.01 * (limit - self.objective) + 1e-3 if dual_feasible else np.inf
                ending, _, pivots = pivoting.dual_simplex(columns, basis, options, max_gain)
                edge_norms[:] = 0
                if ending == UNBOUNDED and full_pricing and not pivots:
                    ray = basis.work[ROW].copy()
                    break
                full_pricing |= ending in (UNBOUNDED, GAIN_LIMIT)
            self.pivots += pivots
            perturbation *= 1 if pivots == options.max_pivots else 0.3
        self.values, self.duals = basis.values[self.rows :], basis.reduced_costs[: self.rows]
        self.reduced_costs = basis.reduced_costs[self.rows :]
        return outcome if ray is None else self._follow_ray(ray, limit)

    def probe(self, table: Table, lower: Floats, max_pivots: int, max_gain: float) -> Floats:
        """Estimate what each of some rows would add to the optimum, up to ``max_gain``."""
        trial = copy(self)  # Adding rows gives it arrays of its own.
        trial.add_rows(table, -np.inf)
        columns, start = trial._start()
        trial._refresh(columns, start, np.zeros(0))
        options = trial._options(start, PERTURBATION, full_pricing=False)._replace(
            max_pivots=max_pivots
        )
        gains = np.empty(len(lower))
        self.check_budget()
        for index, bound in enumerate(lower):
            basis = Basis._make(array.copy() for array in start)
            basis.lower[self.rows + index] = bound
            ending, gain, pivots = pivoting.dual_simplex(columns, basis, options, float(max_gain))
            gains[index] = max_gain if ending == UNBOUNDED else min(gain, max_gain)
            self.pivots += pivots
        return gains

    @property
    def _by_variable(self) -> tuple[NDArray, ...]:
        return self._costs, self._lower, self._upper, self._status

    def _new_inverse_columns(self, table: Table) -> Floats:
        """Return what new rows, with their slacks basic, add to the inverse."""
        assert self._inverse is not None
        entries, columns = np.zeros((self.rows, table.shape[1])), self._basic >= self.rows
        entries[columns] = table[self._basic[columns] - self.rows]
        return self._inverse @ entries

    def _keep(self, rows: Bools, columns: Bools) -> None:
        keep = np.concatenate([rows, columns])
        if self.slack_rows[~rows].all() and not self.basic_columns[~columns].any():
            if self._inverse is not None:
                positions = keep[self._basic]
                self._basic = (np.cumsum(keep) - 1)[self._basic[positions]]
                if not rows.all():
                    self._inverse = self._inverse[rows].compress(positions, axis=1)
        else:
            self._inverse = None
        self._costs, self._lower, self._upper, self._status = (
            old[keep] for old in self._by_variable
        )
        self.table = self.table[columns] if rows.all() else self.table.compress(rows, axis=1)
        self._columns = None

    def _start(self) -> tuple[SparseColumns, Basis]:
        rows, variables = self.rows, len(self._costs)
        if self._columns is None:
            own = np.arange(rows + 1, dtype=np.uint32)
            self._columns = _extended(
                SparseColumns(own, own[:-1], np.full(rows, -1, dtype=np.float32)), self.table
            )
        inverted = self._inverse is not None
        if self._inverse is None:
            self._inverse, self._basic = np.empty((rows, rows)), np.empty(rows, dtype=np.int64)
        basis = Basis(
            *(self._lower, self._upper, self._status, np.empty(variables), np.empty(variables)),
            *(self._basic, self._inverse, np.empty((4, rows))),
        )
        if not inverted:
            self._invert(self._columns, basis)
        return self._columns, basis

    def _invert(self, columns: SparseColumns, basis: Basis) -> None:
        wanted = self.rows + np.flatnonzero(self.basic_columns)
        pivoting.invert(
            columns, basis, wanted[np.argsort(np.diff(columns.starts)[wanted], kind="stable")]
        )

    def _refresh(
        self, columns: SparseColumns, basis: Basis, edge_norms: Floats
    ) -> tuple[bool, bool]:
        """Remove perturbations and round-off. Return whether it is primal and dual feasible."""
        error, self.objective, feasible, dual_feasible = pivoting.refresh(
            columns, basis, self._costs
        )
        if not error < MAX_ERROR:
            self._invert(columns, basis)
            edge_norms[:] = 0
            _, self.objective, feasible, dual_feasible = pivoting.refresh(
                columns, basis, self._costs
            )
        return feasible, dual_feasible

    def _options(self, basis: Basis, perturbation: float, full_pricing: bool) -> PivotOptions:
        """Partial pricing: only the variables of lowest reduced cost may enter."""
        candidates: Ints = np.flatnonzero(self._lower < self._upper)
        width = 100 + 3 * self.rows // 2
        if len(candidates) > width and not full_pricing:
            slopes = (basis.status * basis.reduced_costs)[candidates]
            slopes[(basis.status[candidates] == BASIC) | (candidates < self.rows)] = -np.inf
            candidates = np.sort(candidates[np.argpartition(slopes, width)[:width]])
        max_pivots = 50 + min(2_000, 400_000_000 // (1 + self.rows**2))
        return PivotOptions(candidates, np.empty(len(candidates)), max_pivots, perturbation)

    def _follow_ray(self, ray: Floats, limit: float) -> LpStatus:
        """The LP is infeasible. Follow the dual ray until the dual objective passes the limit."""
        slopes, statuses = self.reduced_costs, self._status[self.rows :]
        # A column that is still worth entering costs the duals about this much.
        shortfall = 2 * np.maximum(0, -statuses * slopes).sum()
        distance = max(0.0, 1.1 * (limit - self.objective) + shortfall) + 1e-3 * abs(limit)
        self.duals = self.duals + distance * ray
        self.reduced_costs = self._costs[self.rows :] - self.table @ self.duals
        self.objective += distance
        return LpStatus.PAST_LIMIT


def _changed(array: Floats, places: ArrayLike, values: ArrayLike) -> Floats:
    """Copies share these arrays, so none is written in place."""
    array = array.copy()
    array[np.asarray(places)] = np.asarray(values)
    return array


def _extended(columns: SparseColumns, table: Table) -> SparseColumns:
    entries, spare = int(columns.starts[-1]), np.count_nonzero(table) + 1
    longer = SparseColumns(
        np.concatenate([columns.starts, np.empty(len(table), dtype=np.uint32)]),
        np.concatenate([columns.rows[:entries], np.empty(spare, dtype=np.uint32)]),
        np.concatenate([columns.values[:entries], np.empty(spare, dtype=np.float32)]),
    )
    new = longer._replace(starts=longer.starts[len(columns.starts) - 1 :])
    pivoting.fill_columns(np.ascontiguousarray(table), new)
    return longer


def warm_up() -> None:
    program = LinearProgram()
    program.add_rows(np.zeros((0, 1), dtype=np.int16), 1)
    for cost in (2.0, 1.0):
        program.add_columns(np.ones((1, 1), dtype=np.int16), np.array([cost]))
        program.solve(9)
    program.probe(np.ones((2, 1), dtype=np.int16), np.ones(1), 1, 9)
