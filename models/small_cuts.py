"""Branch and cut in NumPy and HiGHS alone, for small instances while the provers are compiled.

The model is that of `branch_and_cut`. HiGHS only suggests duals: each bound is worked out from
them here, so its errors can weaken a bound but not falsify it. If a node cannot be branched on, it
just stops. It hands in a bound only when its tree is closed, and never declares infeasibility.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ..core import Run, check, proof
from ..core.arrays import Bools, Floats, Ints
from .arc_flows import flow_matrix, grow_sets, tours_of
from .highs import ModelStatus, new_highs
from .simple_bounds import simple_bound

MOST_CUSTOMERS = 50  # A set is a mask of 63 bits.
CUTS_PER_ROUND = 20
CANDIDATES = 4
MIN_VIOLATION = 0.02
MIN_GAIN = 3e-4
"""Cutting ends once a round raises the bound by less than this share."""
DEMAND_WEIGHTS = (0.01, 0.5, 1.5)
INTEGRAL = 1e-6
PLAN_IN_UNITS = 2.0**14  # HiGHS's tolerances are absolute.
ARTIFICIAL_COST = 1e3 * PLAN_IN_UNITS
ROUND_OFF = 1e-12
"""As a share of the sizes of the terms, more than sums of several thousand can be off by."""


class _DenseRows(NamedTuple):
    """``lower <= counted @ x <= upper``, with a column for each arc of the node."""

    counted: Bools
    lower: Floats
    upper: Floats

    def only(self, rows: Bools | Ints | slice) -> "_DenseRows":
        return _DenseRows._make(part[rows] for part in self)

    def plus(self, more: "_DenseRows") -> "_DenseRows":
        return _DenseRows._make(map(np.concatenate, zip(self, more, strict=True)))


class _DenseNode(NamedTuple):
    tails: Ints
    heads: Ints
    rows: _DenseRows
    """The degrees and the branches."""
    cuts: _DenseRows


def solve(run: Run) -> None:
    """Prove the optimum of a small instance without rules, or stop without a bound."""
    if run.instance.rules or run.instance.customers > MOST_CUSTOMERS:
        return
    if 0 < (expected := simple_bound(run.instance)) < math.inf:
        _SmallBranchAndCut(run, unit=2.0 ** round(math.log2(expected / PLAN_IN_UNITS))).search()


class _SmallBranchAndCut:
    def __init__(self, run: Run, unit: float) -> None:
        self.run, self.instance, self.unit = run, run.instance, unit
        self.lowest_pruned = math.inf
        self.most = 2.0 * self.instance.customers  # No plan has more legs.
        self.highs = new_highs()
        self.highs.setOptionValue("presolve", "off")

    def search(self) -> None:
        run, order = self.run, count()
        waiting = [(0.0, next(order), self._root())]
        while waiting:
            bound, _, node = heapq.heappop(waiting)
            if self._prunes(bound):
                continue
            if run.should_stop() or (children := self._solve_node(node)) is None:
                return
            run.iterations = (run.iterations or 0) + 1
            for bound, child in children:
                heapq.heappush(waiting, (bound, next(order), child))
        if run.best is not None:
            run.raise_bound(min(self.lowest_pruned, run.best.cost))

    def _prunes(self, bound: float) -> bool:
        """Say whether this bound proves the incumbent optimal, and record it if so."""
        best = self.run.best
        if best is None or not proof.proves_optimal(bound, best, self.instance):
            return False
        self.lowest_pruned = min(self.lowest_pruned, bound)
        return True

    def _root(self) -> _DenseNode:
        instance, nodes = self.instance, np.arange(self.instance.size)[:, None]
        wanted = nodes < nodes.T if instance.symmetric else nodes != nodes.T
        tails, heads = np.nonzero(wanted & (instance.distances < np.inf))
        lower, upper = np.ones((2, instance.size))
        lower[0], upper[0] = instance.route_range
        if instance.symmetric:
            rows = _DenseRows((tails == nodes) | (heads == nodes), 2 * lower, 2 * upper)
        else:
            rows = _DenseRows(tails == nodes, lower, upper).plus(
                _DenseRows(heads == nodes, lower, upper)
            )
        return _DenseNode(tails, heads, rows, rows.only(slice(0)))

    def _solve_node(self, node: _DenseNode) -> list[tuple[float, _DenseNode]] | None:
        """Return the node's children with their bounds, or None if it cannot be branched on."""
        lp, before = _HighsRelaxation(self, node), -math.inf
        while not self.run.should_stop():
            bound, reduced = lp.solve()
            if self._prunes(bound):
                return []
            x, duals = lp.x, lp.duals
            whole = np.abs(x - x.round()).max(initial=0) < INTEGRAL
            sets, crossings = self._candidate_sets(node, x)
            units = self.instance.load_units
            needed = 2.0 * np.maximum(1, -(-(sets @ units.demands) // units.capacity))
            worst = np.argsort(crossings - needed, kind="stable")[:CUTS_PER_ROUND]
            worst = worst[(needed - crossings)[worst] > MIN_VIOLATION]
            tailing_off = bound - before < MIN_GAIN * abs(bound)
            if not lp.meets_rows or not len(worst) or (tailing_off and not whole):
                break
            most = np.full(len(worst), self.most)
            lp.add(_DenseRows(_crossing(node, sets[worst]), needed[worst], most))
            before = bound
        else:
            return None
        if whole:
            self._offer(node, x)
            return [] if self._prunes(bound) else None

        kept = ~np.array([self._prunes(cost) for cost in (bound + reduced).tolist()])
        fixed = len(node.rows.lower)
        cuts = lp.rows.only(fixed + np.flatnonzero(duals[fixed:]))
        children = []
        for child_bound, branch in self._strong_branching(lp, bound, sets, crossings, x):
            reduced_rows = (
                rows._replace(counted=rows.counted[:, kept])
                for rows in (node.rows.plus(branch), cuts)
            )
            children.append(
                (child_bound, _DenseNode(node.tails[kept], node.heads[kept], *reduced_rows))
            )
        return children

    def _offer(self, node: _DenseNode, x: Floats) -> None:
        flow = flow_matrix(self.instance.size, node.tails, node.heads, x).round()
        through = flow.sum(axis=0) + flow.sum(axis=1)
        if (through[1:] == 2).all():
            routes, _ = tours_of(flow, directed=not self.instance.symmetric)
            if check(self.instance, routes).feasible:
                self.run.offer(routes)

    def _candidate_sets(self, node: _DenseNode, x: Floats) -> tuple[Bools, Floats]:
        """Grow sets from each customer along the flow. Return them with the flow across each."""
        size, flow = self.instance.size, flow_matrix(self.instance.size, node.tails, node.heads, x)
        flow += flow.T
        orders = grow_sets(flow, self.instance.load_units, DEMAND_WEIGHTS)
        found = np.append(0, (1 << orders).cumsum(axis=1))
        found = np.unique(np.append(found, found ^ (2**size - 2)))[1:]
        sets = (found[:, None] >> np.arange(size) & 1).astype(bool)
        return sets, np.einsum("ij,ij->i", sets.astype(float) @ flow, ~sets)

    def _strong_branching(
        self, lp: "_HighsRelaxation", bound: float, sets: Bools, crossings: Floats, x: Floats
    ) -> list[tuple[float, _DenseRows]]:
        """A plan crosses a set's border an even number of times, and uses an arc whole times."""
        from_odd = np.abs(crossings % 2 - 1)
        loads = sets @ self.instance.load_units.demands / self.instance.load_units.capacity
        rank = from_odd + (crossings > 4) - 0.3 * np.minimum(loads, 1)
        chosen = [
            row for row in np.argsort(rank, kind="stable")[:CANDIDATES] if from_odd[row] < 0.9
        ]
        candidates = [(counted, 2) for counted in _crossing(lp.node, sets[chosen])]
        arc = np.abs(x % 1 - 0.5).argmin()
        splits = []
        for counted, step in candidates or [(np.arange(len(x)) == arc, 1)]:
            below = step * (x[counted].sum() // step)
            sides = _DenseRows(
                np.array([counted, counted]),
                np.array([0, below + step]),
                np.array([below, max(self.most, below + step)]),
            )
            branches = sides.only(slice(1)), sides.only(slice(1, 2))
            splits.append([(max(bound, lp.probe(branch)), branch) for branch in branches])
        gain = MIN_GAIN * abs(bound)
        return max(splits, key=lambda sides: math.prod(side - bound + gain for side, _ in sides))


def _crossing(node: _DenseNode, sets: Bools) -> Bools:
    return sets[:, node.tails] != sets[:, node.heads]


class _HighsRelaxation:
    """A node's LP. An artificial column meets every row alone, so that there are always duals."""

    def __init__(self, search: _SmallBranchAndCut, node: _DenseNode) -> None:
        self.highs, self.unit, self.node = search.highs, search.unit, node
        self.costs = search.instance.distances[node.tails, node.heads] / search.unit
        self.most = 1.0 + (search.instance.symmetric & (node.tails == 0))
        self.rows, columns = node.rows.only(slice(0)), len(self.costs) + 1
        self.highs.clearModel()
        self.highs.addVars(columns, np.zeros(columns), np.append(self.most, 1))
        shown = np.append(self.costs.clip(max=ARTIFICIAL_COST), ARTIFICIAL_COST)
        self.highs.changeColsCost(columns, np.arange(columns), shown)
        self.add(node.rows.plus(node.cuts))

    def add(self, more: _DenseRows) -> None:
        self.rows = self.rows.plus(more)
        matrix = np.column_stack([more.counted, more.lower])
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix)))
        self.highs.addRows(
            len(matrix), more.lower, more.upper, len(rows), starts, columns, matrix[rows, columns]
        )

    def solve(self) -> tuple[float, Floats]:
        """Return a bound that holds whatever the duals, and the least that each arc adds to it."""
        self.highs.run()
        solution, (counted, lower, upper) = self.highs.getSolution(), self.rows
        *x, artificial = solution.col_value
        self.x = np.array(x)
        self.meets_rows = (
            artificial < INTEGRAL and self.highs.getModelStatus() == ModelStatus.kOptimal
        )
        self.duals = duals = np.array(solution.row_dual)
        binding = duals != 0
        matrix = counted[binding].astype(float)
        charges = np.array([duals, np.abs(duals)])[:, binding] @ matrix
        reduced = self.costs - charges[0] - ROUND_OFF * (self.costs + charges[1])
        terms = np.append(
            duals * np.where(duals > 0, lower, upper), reduced.clip(max=0) * self.most
        )
        bound = terms.sum() - ROUND_OFF * np.abs(terms).sum()
        return float(bound) * self.unit, reduced.clip(min=0) * self.unit

    def probe(self, branch: _DenseRows) -> float:
        """Return the bound with one more row."""
        rows, basis = self.rows, self.highs.getBasis()
        self.add(branch)
        bound, _ = self.solve()
        self.highs.deleteRows(1, np.array([len(rows.lower)]))
        self.highs.setBasis(basis)
        self.rows = rows
        return bound
