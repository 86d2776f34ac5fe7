"""An LP that can be changed and solved again from where it stood."""

from collections.abc import Callable
from copy import copy
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.arrays import Bools, Floats, Ints
from .basis import (
    AT_LOWER,
    BASIC,
    ROW,
    Basis,
    Columns,
    fill_columns,
    invert,
    refresh,
)
from .dual import ENOUGH, UNBOUNDED, Task, dual_simplex, try_rows
from .primal import primal_simplex

Table = NDArray[np.int16]

SHIFT = 2e-6
LARGEST_ERROR = 1e-6
MOST_ROUNDS = 300


class Outcome(Enum):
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
        self._side = np.zeros(0, dtype=np.int8)
        self._basic = np.zeros(0, dtype=np.int64)
        self._inverse: Floats | None = None
        self._columns: Columns | None = None

    @property
    def rows(self) -> int:
        return self.table.shape[1]

    @property
    def costs(self) -> Floats:
        return self._costs[self.rows :]

    @property
    def slack_rows(self) -> Bools:
        return self._side[: self.rows] == BASIC

    @property
    def basic_columns(self) -> Bools:
        return self._side[self.rows :] == BASIC

    @property
    def basis(self) -> NDArray[np.int8]:
        return self._side.copy()

    def start_from(self, basis: NDArray[np.int8], rows: int) -> None:
        """Take the ``basis`` of an LP like this one, but for some rows that follow ``rows``."""
        slack = np.full(len(self._side) - len(basis), BASIC, dtype=np.int8)
        self._side, self._inverse = np.concatenate([basis[:rows], slack, basis[rows:]]), None

    def copy(self, *, light: bool = False) -> "LinearProgram":
        """A light copy takes little memory, and inverts its basis again when it is next solved."""
        other = copy(self)
        other._side, other._basic = self._side.copy(), self._basic.copy()
        other._inverse = None if light or self._inverse is None else self._inverse.copy()
        other._columns = None if light else self._columns
        return other

    def start_afresh(self) -> None:
        self.start_from(np.full(len(self.table), AT_LOWER, dtype=np.int8), 0)

    def add_columns(self, table: Table, costs: Floats, limits: ArrayLike = np.inf) -> None:
        """``table`` has a line for each new column."""
        count = len(table)
        self.table = np.concatenate([self.table, table], dtype=np.int16)
        self._costs = np.concatenate([self._costs, costs])
        self._lower = np.concatenate([self._lower, np.zeros(count)])
        self._upper = np.concatenate([self._upper, np.full(count, limits)])
        self._side = np.concatenate([self._side, np.full(count, AT_LOWER, dtype=np.int8)])
        if self._columns is not None:
            self._columns = _extended(self._columns, self.table[len(self.table) - count :])

    def add_rows(self, table: Table, lower: ArrayLike, upper: ArrayLike = np.inf) -> None:
        """``table`` has a line for each column, as ours has."""
        rows, count = self.rows, table.shape[1]
        if self._inverse is not None:
            weights, columns = np.zeros((rows, count)), self._basic >= rows
            weights[columns] = table[self._basic[columns] - rows]
            inverse = np.zeros((rows + count, rows + count))
            inverse[:rows, :rows], inverse[:rows, rows:] = self._inverse, self._inverse @ weights
            np.fill_diagonal(inverse[rows:, rows:], -1)
            self._inverse = inverse
            self._basic = np.append(self._basic + count * columns, rows + np.arange(count))
        self._costs, self._lower, self._upper, self._side = (
            np.concatenate([old[:rows], np.full(count, new, dtype=old.dtype), old[rows:]])
            for old, new in zip(self._by_variable, (0, lower, upper, BASIC), strict=True)
        )
        self.table, self._columns = np.hstack([self.table, table], dtype=np.int16), None

    def replace_rows(self, rows: Ints, table: Table, lower: Floats) -> None:
        """Put new rows in the place of slack ones, which is cheaper than dropping and adding."""
        if self._inverse is not None:
            weights, columns = np.zeros((self.rows, len(rows))), self._basic >= self.rows
            weights[columns] = table[self._basic[columns] - self.rows]
            lines = self._inverse @ weights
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

    def set_limits(self, columns: ArrayLike, limits: ArrayLike) -> None:
        self._upper = _changed(self._upper, np.add(columns, self.rows), limits)

    def solve(self, limit: float) -> Outcome:
        """Solve, or stop as soon as the duals are worth more than ``limit``."""
        columns, basis = self._start()
        lengths, shift, outcome = np.zeros(len(self._costs)), SHIFT, Outcome.FAILED
        everyone, ray = False, None
        for _ in range(MOST_ROUNDS + self.rows):
            self.check_budget()
            feasible, priced_out = self._refresh(columns, basis, lengths)
            if priced_out and (feasible or self.objective > limit):
                outcome = Outcome.OPTIMAL if feasible else Outcome.PAST_LIMIT
                break
            task = self._task(basis, shift, everyone)
            if feasible:
                pivots = primal_simplex(columns, basis, task, lengths)
            else:
                enough = 1.01 * (limit - self.objective) + 1e-3 if priced_out else np.inf
                ending, _, pivots = dual_simplex(columns, basis, task, enough)
                lengths[:] = 0
                if ending == UNBOUNDED and everyone and not pivots:
                    ray = basis.work[ROW].copy()
                    break
                everyone |= ending in (UNBOUNDED, ENOUGH)
            self.pivots += pivots
            shift *= 1 if pivots == task.most_pivots else 0.3
        self.values, self.duals = basis.values[self.rows :], basis.reduced_costs[: self.rows]
        self.reduced_costs = basis.reduced_costs[self.rows :]
        return outcome if ray is None else self._follow(ray, limit)

    def probe(self, table: Table, lower: Floats, most_pivots: int, enough: float) -> Floats:
        """Estimate what each of some rows would add to the optimum, up to ``enough``."""
        trial = copy(self)  # Adding rows gives it arrays of its own.
        trial.add_rows(table, -np.inf)
        columns, start = trial._start()
        trial._refresh(columns, start, np.zeros(0))
        task = trial._task(start, SHIFT, everyone=False)._replace(most_pivots=most_pivots)
        basis, gains = Basis._make(array.copy() for array in start), np.empty(len(lower))
        self.check_budget()
        self.pivots += try_rows(columns, start, basis, task, lower * 1.0, float(enough), gains)
        return gains

    @property
    def _by_variable(self) -> tuple[NDArray, ...]:
        return self._costs, self._lower, self._upper, self._side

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
        self._costs, self._lower, self._upper, self._side = (old[keep] for old in self._by_variable)
        self.table = self.table[columns] if rows.all() else self.table.compress(rows, axis=1)
        self._columns = None

    def _start(self) -> tuple[Columns, Basis]:
        rows, variables = self.rows, len(self._costs)
        if self._columns is None:
            own = np.arange(rows + 1, dtype=np.uint32)
            self._columns = _extended(
                Columns(own, own[:-1], np.full(rows, -1, dtype=np.float32)), self.table
            )
        inverted = self._inverse is not None
        if self._inverse is None:
            self._inverse, self._basic = np.empty((rows, rows)), np.empty(rows, dtype=np.int64)
        basis = Basis(
            *(self._lower, self._upper, self._side, np.empty(variables), np.empty(variables)),
            *(self._basic, self._inverse, np.empty((4, rows))),
        )
        if not inverted:
            self._invert(self._columns, basis)
        return self._columns, basis

    def _invert(self, columns: Columns, basis: Basis) -> None:
        wanted = self.rows + np.flatnonzero(self.basic_columns)
        invert(columns, basis, wanted[np.argsort(np.diff(columns.starts)[wanted], kind="stable")])

    def _refresh(self, columns: Columns, basis: Basis, lengths: Floats) -> tuple[bool, bool]:
        """Undo all shifts and drift. Return whether values and duals are each feasible."""
        error, self.objective, feasible, priced_out = refresh(columns, basis, self._costs)
        if not error < LARGEST_ERROR:
            self._invert(columns, basis)
            lengths[:] = 0
            _, self.objective, feasible, priced_out = refresh(columns, basis, self._costs)
        return feasible, priced_out

    def _task(self, basis: Basis, shift: float, everyone: bool) -> Task:
        """Only the most promising variables take part, which keeps pivots cheap."""
        candidates: Ints = np.flatnonzero(self._lower < self._upper)
        width = 100 + 3 * self.rows // 2
        if len(candidates) > width and not everyone:
            slopes = (basis.side * basis.reduced_costs)[candidates]
            slopes[(basis.side[candidates] == BASIC) | (candidates < self.rows)] = -np.inf
            candidates = np.sort(candidates[np.argpartition(slopes, width)[:width]])
        most_pivots = 50 + min(2_000, 400_000_000 // (1 + self.rows**2))
        return Task(candidates, np.empty(len(candidates)), most_pivots, shift)

    def _follow(self, ray: Floats, limit: float) -> Outcome:
        """The LP has no solution. Along the ray the duals gain without end, so go far enough."""
        slopes, sides = self.reduced_costs, self._side[self.rows :]
        # A column that is still worth entering costs the duals about this much.
        shortfall = 2 * np.maximum(0, -sides * slopes).sum()
        distance = max(0.0, 1.1 * (limit - self.objective) + shortfall) + 1e-3 * abs(limit)
        self.duals = self.duals + distance * ray
        self.reduced_costs = self._costs[self.rows :] - self.table @ self.duals
        self.objective += distance
        return Outcome.PAST_LIMIT


def _changed(array: Floats, places: ArrayLike, values: ArrayLike) -> Floats:
    """Copies share these arrays, so none is written in place."""
    array = array.copy()
    array[np.asarray(places)] = np.asarray(values)
    return array


def _extended(columns: Columns, table: Table) -> Columns:
    entries, spare = int(columns.starts[-1]), np.count_nonzero(table) + 1
    longer = Columns(
        np.concatenate([columns.starts, np.empty(len(table), dtype=np.uint32)]),
        np.concatenate([columns.rows[:entries], np.empty(spare, dtype=np.uint32)]),
        np.concatenate([columns.values[:entries], np.empty(spare, dtype=np.float32)]),
    )
    new = longer._replace(starts=longer.starts[len(columns.starts) - 1 :])
    fill_columns(np.ascontiguousarray(table), new)
    return longer


def warm_up() -> None:
    program = LinearProgram()
    program.add_rows(np.zeros((0, 1), dtype=np.int16), 1)
    for cost in (2.0, 1.0):
        program.add_columns(np.ones((1, 1), dtype=np.int16), np.array([cost]))
        program.solve(9)
    program.probe(np.ones((2, 1), dtype=np.int16), np.ones(1), 1, 9)
