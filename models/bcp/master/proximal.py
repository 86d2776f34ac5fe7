"""The restricted master with a proximal term, which needs no basis and no inverse.

    maximise    b·π - Σ_i (π_i - centre_i)² / (2 t_i)
    subject to  c_r - a_r·π >= 0    for each known route r

At the optimum π = centre + t (b - Aλ). So the λ are the only unknowns, and each in turn is set to
where its route's reduced cost is zero, or else to 0 (Hildreth 1957). The centre follows π, and so
comes to an optimum of the LP: this is the method of multipliers (Rockafellar 1976).

With hundreds of rank-1 cuts the simplex method takes about as many pivots as there are rows for
each batch of new routes. These steps give three or four digits in a fraction of that time, and
their duals change so smoothly that fewer pricings are needed.
"""

from collections.abc import Sequence
from copy import copy
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....core.arrays import Bools, Floats, Ints
from ....core.plumbing.compiled import approximate, compiled
from ...proofs import BranchingRow, FleetSizeRow, RankOneCut, ScaledProblem
from .base import Master, MasterSolution
from .coefficients import MasterRow
from .tours import Tours, fingerprints, stacked

Bytes = NDArray[np.int8]
Singles = NDArray[np.float32]

MIN_LAMBDA = 0.005
# A step is a sweep over all routes, and SWEEPS over those with a reduced cost under NEAR × t.
STEPS, SWEEPS, NEAR = 10, 5, 0.02
OVER_RELAXATION = 1.5
# The t of a cut is this share of a customer's, over the square root of its right-hand side.
CUT_STEP = 0.75
# A solution that misses a row by more than this is held back.
MAX_VIOLATION = 0.15
# A cut whose dual is under this share of t counts as slack, since each slows pricing down.
SMALL_DUAL = 0.015
ROUTES_KEPT, ROUTES_PER_NODE = 2_000, 5
ROUTES_PER_PROBE, STEPS_PER_PROBE = 1_200, 6
# The table's width is a multiple of this, for the processor's vector instructions.
LANES = 32
NO_BOUND = 1e30


class ProximalRows(NamedTuple):
    rhs: Singles
    t: Singles
    lowest: Singles
    highest: Singles
    """The bounds on the dual."""
    centre: Singles
    unbounded: Singles
    """centre + t (b - Aλ), before it is put within those bounds."""
    duals: Singles


class ProximalMaster(Master):
    def __init__(self, problem: ScaledProblem, centre: Floats, step_size: float = 1) -> None:
        super().__init__(problem)
        self.centre, self.duals, self.step_size = centre, centre, step_size
        self.costs, self.lambdas = np.zeros((2, 0), np.float32)
        self.reduced_costs: Singles = np.zeros(0, np.float32)
        """Those of the last sweep, and 0 for a newer route."""
        self._fingerprints: Ints = np.zeros(0, np.int64)
        self._table: Bytes | None = None
        self._steps = 0

    @property
    def table(self) -> Bytes:
        """By route and row. Like all arrays here, it is shared by copies and never written to."""
        if self._table is None:
            self._table = _joined(self._columns_of(self.tours)[0])
        return self._table

    @property
    def iterations(self) -> int:
        return self._steps

    def copy(self, *, light: bool = False) -> "ProximalMaster":
        other = copy(self)
        other._table = None if light else self._table
        return other

    def start_from(self, centre: Floats, solution: MasterSolution) -> None:
        keys = fingerprints(solution.tours, self.problem.symmetric)
        self.lambdas = (np.equal.outer(self._fingerprints, keys) @ solution.lambdas).astype(
            np.float32
        )
        self.centre = self.duals = centre

    def add_routes(self, tours: Tours, duals: Floats | None = None) -> int:
        """Routes of any reduced cost are taken, but none twice."""
        keys, firsts = np.unique(fingerprints(tours, self.problem.symmetric), return_index=True)
        if not (new := ~np.isin(keys, self._fingerprints)).any():
            return 0
        table, costs = self._columns_of(tours := tours[firsts[new]])
        self._table = np.concatenate([self.table, _joined(table)])
        self.tours, zeros = stacked(self.tours, tours), np.zeros(len(tours), np.float32)
        self._fingerprints = np.append(self._fingerprints, keys[new])
        self.costs = np.append(self.costs, costs.astype(np.float32))
        self.lambdas = np.append(self.lambdas, zeros)
        self.reduced_costs = np.append(self.reduced_costs, zeros)
        return len(tours)

    def add_rows(self, rows: Sequence[MasterRow]) -> None:
        """A rank-1 cut with a larger memory takes the place, and the dual, of its earlier form."""
        places = {row.terms: k for k, row in enumerate(self.rows) if isinstance(row, RankOneCut)}
        kept, inherited = np.full(len(self.centre), True), np.zeros(len(rows))
        for index, row in enumerate(rows):
            if isinstance(row, RankOneCut) and row.terms in places:
                place = self.first_row + places[row.terms]
                kept[place], inherited[index] = False, self.centre[place]
        self._change_rows(kept, rows, inherited)

    def keep_rows(self, keep: Bools) -> None:
        self._change_rows(np.append(np.full(self.first_row, True), keep), [], np.zeros(0))

    def _change_rows(self, kept: Bools, rows: Sequence[MasterRow], duals: Floats) -> None:
        if rows or not kept.all():
            old = self.table[:, : len(kept)] if kept.all() else self.table.compress(kept, axis=1)
            self._table = _joined(old, self.block_of(rows).coefficients(self.tours))
            self.centre = np.append(self.centre[kept], duals)
            self.duals = np.append(self.duals[kept], duals)
            self._set_rows([*compress(self.rows, kept[self.first_row :]), *rows])

    def keep_routes(self, keep: Bools | Ints) -> None:
        self._table = None if self._table is None else self._table[keep]
        self.tours, self._fingerprints = self.tours[keep], self._fingerprints[keep]
        self.costs, self.lambdas = self.costs[keep], self.lambdas[keep]
        self.reduced_costs = self.reduced_costs[keep]

    def cheapest_routes(self, count: int) -> Ints:
        """Return the indices of the routes in use, and then of those of least reduced cost."""
        order = np.argsort(np.where(self.lambdas > 0, -np.inf, self.reduced_costs), kind="stable")
        return order[: max(count, np.count_nonzero(self.lambdas))]

    def drop_expensive_routes(self, slack: float = 1) -> None:
        kept = max(ROUTES_KEPT, ROUTES_PER_NODE * self.problem.size)
        if len(self.costs) > slack * kept:
            self.keep_routes(self.cheapest_routes(kept))

    def drop_slack_cuts(self) -> None:
        lasting = np.array(
            [isinstance(row, BranchingRow | FleetSizeRow) for row in self.rows], bool
        )
        self.keep_rows(lasting | (self.duals[self.first_row :] > SMALL_DUAL * self.step_size))

    def rank_one_cuts_by_worth(self) -> Ints:
        """By dual for each pair of its memory."""
        cuts = super().rank_one_cuts_by_worth()
        pairs = [len(row.memory) for row in self.rows if isinstance(row, RankOneCut)]
        return cuts[
            np.argsort(-self.duals[self.first_row + cuts] / np.add(pairs, 1), kind="stable")
        ]

    def after_enumeration(
        self, branches: tuple[BranchingRow, ...], keep: Bools
    ) -> "ProximalMaster":
        other = self.copy(light=True)
        other.branches_at_enumeration = branches
        other._set_rows(self.rows)
        other.keep_routes(keep)
        return other

    def solve(self, steps: int = STEPS, share: float = 1, *, fixed: bool = False) -> MasterSolution:
        """Take steps with this share of the step size. The centre follows, unless ``fixed``."""
        self.problem.check_budget()
        rows, count = self._row_data(self.table.shape[1], share), len(self.centre)
        self.lambdas, self._steps = self.lambdas.copy(), self._steps + steps
        self.reduced_costs = self._run(self.table, self.costs, self.lambdas, rows, steps, fixed)
        self.duals = rows.duals[:count].astype(float)
        self.centre = self.centre if fixed else self.duals
        violations = np.abs(rows.duals - rows.centre) / rows.t / np.sqrt(np.abs(rows.rhs).clip(1))
        used, value = self.lambdas > MIN_LAMBDA, self.dual_objective(self.duals)
        lambdas, held_back = self.lambdas[used].astype(float), violations.max() > MAX_VIOLATION
        return MasterSolution(value, self.tours[used], lambdas, self.duals, held_back)

    def probe(self, rows: Sequence[MasterRow], max_gain: float) -> Floats:
        """Take a few steps with each row, and compare with as many steps without one."""
        chosen, block, last = self.cheapest_routes(ROUTES_PER_PROBE), self.block_of(rows), -1
        columns = _joined(block.coefficients(self.tours[chosen])).T
        table = _joined(self.table[chosen, : len(self.centre)], np.zeros((len(chosen), 1)))
        start, costs, values = self._row_data(table.shape[1], 1), self.costs[chosen], []
        start.t[last] = 2 * self.step_size
        for column, rhs in [(0, 0), *zip(columns, block.rhs, strict=False)]:
            self.problem.check_budget()
            data, lambdas = ProximalRows._make(np.array(start)), self.lambdas[chosen]
            table[:, last], data.rhs[last] = column, rhs
            reduced_costs = self._run(table, costs, lambdas, data, STEPS_PER_PROBE, fixed=False)
            # The Lagrangian is accurate where only the duals or only the λ are.
            values.append(data.rhs.astype(float) @ data.duals + reduced_costs @ lambdas)
        return np.minimum(np.subtract(values[1:], values[0]), max_gain)

    def _row_data(self, width: int, share: float) -> ProximalRows:
        problem, rhs, customers = self.problem, self.rhs, self.problem.size - 1
        rows = ProximalRows._make(np.zeros((len(ProximalRows._fields), width), np.float32))
        rows.rhs[: len(rhs)], rows.centre[: len(rhs)] = rhs, self.centre
        # A row in many columns adds to each one's curvature, and so shortens its steps in λ.
        rows.t[:] = share * self.step_size * CUT_STEP / np.sqrt(np.abs(rows.rhs).clip(1))
        rows.t[:customers], rows.lowest[:customers] = share * self.step_size, -NO_BOUND
        rows.highest[:] = NO_BOUND
        rows.highest[problem.optional - 1] = problem.prizes[problem.optional] / problem.lp_unit
        return rows

    def _run(
        self,
        table: Bytes,
        costs: Singles,
        lambdas: Singles,
        rows: ProximalRows,
        steps: int,
        fixed: bool,
    ) -> Singles:
        routes = ProximalRoutes(table, costs, lambdas, *np.zeros((2, len(costs)), np.float32))
        near = np.empty(len(costs), np.uint32)
        _take_steps(routes, rows, near, steps, fixed, self._steps)
        return routes.reduced_costs


class ProximalRoutes(NamedTuple):
    table: Bytes
    costs: Singles
    lambdas: Singles
    reduced_costs: Singles
    curvatures: Singles
    """Σ t_i a_ir², or 0 until that is needed."""


def _joined(*parts: ArrayLike) -> Bytes:
    """Return tables side by side, in bytes, and padded with zeros."""
    tables = [np.asarray(part) for part in parts]
    ends = np.cumsum([table.shape[1] for table in tables])
    joined = np.zeros((len(tables[0]), -(-ends[-1] // LANES) * LANES), np.int8)
    for table, end in zip(tables, ends, strict=True):
        joined[:, end - table.shape[1] : end] = table
    return joined


@compiled
def _take_steps(
    routes: ProximalRoutes,
    rows: ProximalRows,
    near: NDArray[np.uint32],
    steps: int,
    fixed: bool,
    seed: int,
) -> None:
    """``near`` is scratch for the routes that most sweeps keep to."""
    for row in range(len(rows.t)):
        rows.unbounded[row] = rows.centre[row] + rows.t[row] * rows.rhs[row]
        rows.duals[row] = min(max(rows.unbounded[row], rows.lowest[row]), rows.highest[row])
    for index, value in enumerate(routes.lambdas):
        if value != 0:
            _move_duals(rows, routes.table[index], value)
    count = 0
    for sweep in range(steps * (1 + SWEEPS)):
        full = sweep % (1 + SWEEPS) == 0
        if full and sweep and not fixed:
            _move_centre(rows)
        last, count = (len(near), 0) if full else (count, count)
        for place in range(last):
            route = np.uint32(place)
            if not full:  # A fixed order converges far more slowly.
                seed = seed * 6364136223846793005 + 1442695040888963407
                other = place + ((seed >> 32 & 0xFFFFFFFF) * (last - place) >> 32)
                route, near[other] = near[other], near[place]
                near[place] = route
            column, value = routes.table[route], routes.lambdas[route]
            reduced_cost = routes.costs[route] - _dot(column, rows.duals)
            routes.reduced_costs[route] = reduced_cost
            if value > 0 or reduced_cost < 0:
                if routes.curvatures[route] == 0:
                    routes.curvatures[route] = _curvature(column, rows.t)
                wanted = value - OVER_RELAXATION * reduced_cost / routes.curvatures[route]
                routes.lambdas[route] = max(0.0, wanted)
                _move_duals(rows, column, routes.lambdas[route] - value)
            if full and (value > 0 or reduced_cost < NEAR * rows.t[0]):
                near[count] = route
                count += 1
    for route in near[:count]:
        routes.reduced_costs[route] = routes.costs[route] - _dot(routes.table[route], rows.duals)


@approximate
def _dot(column: Bytes, duals: Singles) -> np.float32:
    total = np.float32(0)
    for row in range(len(column)):
        total += np.float32(column[row]) * duals[row]
    return total


@approximate
def _curvature(column: Bytes, t: Singles) -> np.float32:
    total = np.float32(0)
    for row in range(len(column)):
        total += np.float32(column[row]) * np.float32(column[row]) * t[row]
    return total


@approximate
def _move_duals(rows: ProximalRows, column: Bytes, change: float) -> None:
    factor = np.float32(change)
    for row in range(len(column)):
        dual = rows.unbounded[row] - factor * np.float32(column[row]) * rows.t[row]
        rows.unbounded[row] = dual
        rows.duals[row] = min(max(dual, rows.lowest[row]), rows.highest[row])


@approximate
def _move_centre(rows: ProximalRows) -> None:
    for row in range(len(rows.t)):
        rows.unbounded[row] += rows.duals[row] - rows.centre[row]
        rows.centre[row] = rows.duals[row]
        rows.duals[row] = min(max(rows.unbounded[row], rows.lowest[row]), rows.highest[row])
