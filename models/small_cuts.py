"""Branch and cut in NumPy and HiGHS alone, for small instances while the provers are compiled.

The model is that of `branch_and_cut`. HiGHS only suggests duals: each bound is worked out from
them here, so its errors can weaken a bound but not falsify it. Where the search is at a loss, it
just stops. It hands in a bound only when its tree is closed, and never declares infeasibility.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ..core import Run, check, proof
from ..core.arrays import Bools, Floats, Ints
from .arc_flows import growth_orders, tours_of
from .highs import ModelStatus, new_highs
from .simple_bounds import simple_bound

MOST_CUSTOMERS = 50  # A set is a mask of 63 bits.
CUTS_PER_ROUND = 20
CANDIDATES = 4
LEAST_VIOLATION = 0.02
LEAST_GAIN = 3e-4
"""Cutting ends once a round raises the bound by less than this share."""
PULLS_OF_DEMAND = (0.01, 0.5, 1.5)
WHOLE = 1e-6
PLAN_IN_UNITS = 2.0**14  # HiGHS's tolerances are absolute.
COST_OF_NO_PLAN = 1e3 * PLAN_IN_UNITS
ROUND_OFF = 1e-12
"""As a share of the sizes of the terms, more than sums of several thousand can be off by."""


class _Rows(NamedTuple):
    """``lower <= counted @ x <= upper``, with a column for each arc of the node."""

    counted: Bools
    lower: Floats
    upper: Floats

    def only(self, rows: Bools | Ints | slice) -> "_Rows":
        return _Rows._make(part[rows] for part in self)

    def plus(self, more: "_Rows") -> "_Rows":
        return _Rows._make(map(np.concatenate, zip(self, more, strict=True)))


class _Node(NamedTuple):
    tails: Ints
    heads: Ints
    rows: _Rows
    """The degrees and the branches."""
    cuts: _Rows


def solve(run: Run) -> None:
    """Prove the optimum of a small instance without rules, or stop without a bound."""
    if run.instance.rules or run.instance.customers > MOST_CUSTOMERS:
        return
    if 0 < (expected := simple_bound(run.instance)) < math.inf:
        _Search(run, unit=2.0 ** round(math.log2(expected / PLAN_IN_UNITS))).close_tree()


class _Search:
    def __init__(self, run: Run, unit: float) -> None:
        self.run, self.instance, self.unit = run, run.instance, unit
        self.lowest_dismissed = math.inf
        self.most = 2.0 * self.instance.customers  # No plan has more legs.
        self.highs = new_highs()
        self.highs.setOptionValue("presolve", "off")

    def close_tree(self) -> None:
        run, order = self.run, count()
        waiting = [(0.0, next(order), self._root())]
        while waiting:
            bound, _, node = heapq.heappop(waiting)
            if self._dismisses(bound):
                continue
            if run.should_stop() or (children := self._solve_node(node)) is None:
                return
            run.iterations = (run.iterations or 0) + 1
            for bound, child in children:
                heapq.heappush(waiting, (bound, next(order), child))
        if run.best is not None:
            run.raise_bound(min(self.lowest_dismissed, run.best.cost))

    def _dismisses(self, bound: float) -> bool:
        """Say whether plans that cost this much are of no interest, and remember it if so."""
        best = self.run.best
        if best is None or not proof.proves_optimal(bound, best, self.instance):
            return False
        self.lowest_dismissed = min(self.lowest_dismissed, bound)
        return True

    def _root(self) -> _Node:
        instance, nodes = self.instance, np.arange(self.instance.size)[:, None]
        wanted = nodes < nodes.T if instance.symmetric else nodes != nodes.T
        tails, heads = np.nonzero(wanted & (instance.distances < np.inf))
        lower, upper = np.ones((2, instance.size))
        lower[0], upper[0] = instance.route_range
        if instance.symmetric:
            rows = _Rows((tails == nodes) | (heads == nodes), 2 * lower, 2 * upper)
        else:
            rows = _Rows(tails == nodes, lower, upper).plus(_Rows(heads == nodes, lower, upper))
        return _Node(tails, heads, rows, rows.only(slice(0)))

    def _solve_node(self, node: _Node) -> list[tuple[float, _Node]] | None:
        """Return the node's children with their bounds, or None if it can be split no further."""
        lp, before = _Program(self, node), -math.inf
        while not self.run.should_stop():
            bound, reduced = lp.solve()
            if self._dismisses(bound):
                return []
            x, duals = lp.x, lp.duals
            whole = np.abs(x - x.round()).max(initial=0) < WHOLE
            sets, crossings = self._grown_sets(node, x)
            units = self.instance.load_units
            needed = 2.0 * np.maximum(1, -(-(sets @ units.demands) // units.capacity))
            worst = np.argsort(crossings - needed, kind="stable")[:CUTS_PER_ROUND]
            worst = worst[(needed - crossings)[worst] > LEAST_VIOLATION]
            stalls = bound - before < LEAST_GAIN * abs(bound)
            if not lp.meets_rows or not len(worst) or (stalls and not whole):
                break
            most = np.full(len(worst), self.most)
            lp.add(_Rows(_crossing(node, sets[worst]), needed[worst], most))
            before = bound
        else:
            return None
        if whole:
            self._offer(node, x)
            return [] if self._dismisses(bound) else None

        kept = ~np.array([self._dismisses(cost) for cost in (bound + reduced).tolist()])
        fixed = len(node.rows.lower)
        cuts = lp.rows.only(fixed + np.flatnonzero(duals[fixed:]))
        children = []
        for child_bound, branch in self._best_split(lp, bound, sets, crossings, x):
            narrowed = (
                rows._replace(counted=rows.counted[:, kept])
                for rows in (node.rows.plus(branch), cuts)
            )
            children.append((child_bound, _Node(node.tails[kept], node.heads[kept], *narrowed)))
        return children

    def _flow(self, node: _Node, x: Floats) -> Floats:
        flow = np.zeros((self.instance.size, self.instance.size))
        flow[node.tails, node.heads] = x
        return flow

    def _offer(self, node: _Node, x: Floats) -> None:
        flow = self._flow(node, x).round()
        through = flow.sum(axis=0) + flow.sum(axis=1)
        if (through[1:] == 2).all():
            routes, _ = tours_of(flow, directed=not self.instance.symmetric)
            if check(self.instance, routes).feasible:
                self.run.offer(routes)

    def _grown_sets(self, node: _Node, x: Floats) -> tuple[Bools, Floats]:
        """Grow sets from each customer along the flow. Return them with the flow across each."""
        size, units, flow = self.instance.size, self.instance.load_units, self._flow(node, x)
        flow += flow.T
        firsts = np.tile(np.arange(1, size), len(PULLS_OF_DEMAND))
        appeal = np.outer(np.repeat(PULLS_OF_DEMAND, size - 1), units.demands / units.capacity)
        found = np.append(0, (1 << growth_orders(flow, firsts, appeal)).cumsum(axis=1))
        found = np.unique(np.append(found, found ^ (2**size - 2)))[1:]
        sets = (found[:, None] >> np.arange(size) & 1).astype(bool)
        return sets, np.einsum("ij,ij->i", sets.astype(float) @ flow, ~sets)

    def _best_split(
        self, lp: "_Program", bound: float, sets: Bools, crossings: Floats, x: Floats
    ) -> list[tuple[float, _Rows]]:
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
            sides = _Rows(
                np.array([counted, counted]),
                np.array([0, below + step]),
                np.array([below, max(self.most, below + step)]),
            )
            branches = sides.only(slice(1)), sides.only(slice(1, 2))
            splits.append([(max(bound, lp.probe(branch)), branch) for branch in branches])
        gain = LEAST_GAIN * abs(bound)
        return max(splits, key=lambda sides: math.prod(side - bound + gain for side, _ in sides))


def _crossing(node: _Node, sets: Bools) -> Bools:
    return sets[:, node.tails] != sets[:, node.heads]


class _Program:
    """A node's LP. One dear column meets every row alone, so that there are always duals."""

    def __init__(self, search: _Search, node: _Node) -> None:
        self.highs, self.unit, self.node = search.highs, search.unit, node
        self.costs = search.instance.distances[node.tails, node.heads] / search.unit
        self.most = 1.0 + (search.instance.symmetric & (node.tails == 0))
        self.rows, columns = node.rows.only(slice(0)), len(self.costs) + 1
        self.highs.clearModel()
        self.highs.addVars(columns, np.zeros(columns), np.append(self.most, 1))
        shown = np.append(self.costs.clip(max=COST_OF_NO_PLAN), COST_OF_NO_PLAN)
        self.highs.changeColsCost(columns, np.arange(columns), shown)
        self.add(node.rows.plus(node.cuts))

    def add(self, more: _Rows) -> None:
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
        *x, no_plan = solution.col_value
        self.x = np.array(x)
        self.meets_rows = no_plan < WHOLE and self.highs.getModelStatus() == ModelStatus.kOptimal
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

    def probe(self, branch: _Rows) -> float:
        """Return the bound with one more row."""
        rows, basis = self.rows, self.highs.getBasis()
        self.add(branch)
        bound, _ = self.solve()
        self.highs.deleteRows(1, np.array([len(rows.lower)]))
        self.highs.setBasis(basis)
        self.rows = rows
        return bound
