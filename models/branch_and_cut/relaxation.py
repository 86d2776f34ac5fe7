"""The LP of a node, on a core of the *live* arcs: those not eliminated. The rest are priced in.

Its rows are x({i}) for each node; with one-way costs, each customer's flow out less its flow in;
then the node's branches; and then cuts. With two-way costs a column is an edge, lower end first.
"""

from collections.abc import Sequence
from itertools import compress
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ..arc_flows import flow_of
from ..proofs import Duals, Node, NodeUnsolved, ScaledProblem
from ..simplex import LinearProgram, LpStatus
from .first_order import FirstOrderProgram
from .row_codes import ArcFlow, ArcRow, RowCodes, activities, codes_of, coefficients
from .safe_bound import SafeBound, safe_bound

NEAREST = 5
NO_FLOW = 1e-7
# An arc joins the core if its reduced cost in the LP's unit is below minus this.
PRICING_TOLERANCE = 2e-7

Program = TypeVar("Program", LinearProgram, FirstOrderProgram)


class LpSnapshot(NamedTuple):
    """All that a child needs, in a few kilobytes."""

    live: NDArray[np.uint8]
    ends: NDArray[np.int16]
    cuts: list[ArcRow]
    basis: NDArray[np.int8] | None
    """None if the LP had no solution: that basis would lead to the same duals again."""


class TwoIndexLp(Generic[Program]):
    def __init__(self, node: Node, program: Program) -> None:
        self.node, self.problem = node, node.problem
        self.program: Program = program
        problem, size = self.problem, self.problem.size
        self.live: Bools = problem.arcs
        self.tails, self.heads = np.zeros((2, 0), np.int64)
        self.rows: list[ArcRow] = []
        self.codes: RowCodes = np.zeros((0, size), np.int8)
        self.signs = np.zeros(0, np.int16)
        self.flow = ArcFlow(self.tails, self.heads, np.zeros(0))
        """That of the last solve."""
        self.solved = False
        self.first_row = size if problem.symmetric else 2 * size - 1
        lower, upper = np.zeros((2, self.first_row))
        lower[:size] = upper[:size] = 2
        lower[0], upper[0] = 2 * problem.fewest_routes, 2 * problem.most_routes
        program.add_rows(np.zeros((0, self.first_row), np.int16), lower, upper)

    def add_first_core(self) -> None:
        core = self.as_columns(first_core(self.problem) & self.live)
        self.add_columns(*np.divmod(np.flatnonzero(core), self.problem.size))

    def start_from(self: "TwoIndexLp[LinearProgram]", snapshot: LpSnapshot) -> None:
        size = self.problem.size
        self.live = np.unpackbits(snapshot.live, count=size**2).view(np.bool_).reshape(size, size)
        self.add_rows([*self.node.branches, *snapshot.cuts])
        self.add_columns(*snapshot.ends.astype(np.int64))
        if snapshot.basis is not None:
            self.program.start_from(snapshot.basis, self.first_row + len(self.node.branches) - 1)

    def snapshot(self: "TwoIndexLp[LinearProgram]") -> LpSnapshot:
        ends = np.array([self.tails, self.heads], np.int16)
        cuts = self.rows[len(self.node.branches) :]
        return LpSnapshot(
            np.packbits(self.live), ends, cuts, self.program.basis if self.solved else None
        )

    @property
    def binding(self) -> Bools:
        return ~self.program.slack_rows[self.first_row :]

    def solve(self, min_flow: float = NO_FLOW) -> None:
        """Solve on the core. It is left unsolved if its bound passes the cutoff on the way."""
        outcome = self.program.solve(self.problem.lp_cutoff * (1 + 1e-8) + 1e-5)
        if outcome is LpStatus.FAILED:
            raise NodeUnsolved("An LP could not be solved, so the proof is incomplete.")
        used = np.flatnonzero(self.program.values > min_flow)
        self.flow = ArcFlow(self.tails[used], self.heads[used], self.program.values[used])
        self.solved = outcome is LpStatus.OPTIMAL
        if self.solved:
            self.node.lp_solution = self.flow

    def safe_bound(self) -> SafeBound:
        """Work out the true bound of the LP's duals, over all the live arcs."""
        problem, size, lp_duals = self.problem, self.problem.size, self.program.duals
        weights = lp_duals[self.first_row :]
        used = weights > 1e-9
        rows = list(compress(self.rows, used.tolist()))
        duals = Duals.of(problem, lp_duals[:size], rows, weights[used])
        potentials = None
        if not problem.symmetric:
            potentials = problem.whole(np.append(0, lp_duals[size : self.first_row]))
        return safe_bound(problem, self.live, duals, potentials)

    def eliminate_arcs(self, safe: SafeBound) -> None:
        """Eliminate the arcs whose reduced cost reaches the gap."""
        if np.count_nonzero(safe.survivors) < np.count_nonzero(self.live):
            self.node.record(safe.step, reduces=True)
            self.live = safe.survivors

    def price_in_arcs(self, safe: SafeBound) -> bool:
        """Add the arcs outside the core with the lowest reduced costs, if any are negative."""
        size, costs = self.problem.size, safe.reduced_costs
        wanted = self.as_columns(self.live & (costs < -PRICING_TOLERANCE * self.problem.lp_unit))
        wanted[self.tails, self.heads] = False
        arcs = np.flatnonzero(wanted)
        if len(arcs) > size:
            arcs = arcs[np.argpartition(costs.ravel()[arcs], size)[:size]]
        if len(arcs):
            self.add_columns(*np.divmod(arcs, size))
        return len(arcs) > 0

    def choose_core(self, safe: SafeBound, width: int, spare: Bools | None = None) -> None:
        """Keep the columns in use, and about ``width`` live arcs of low reduced cost in all.

        Columns that are ``spare`` stay besides.
        """
        size, costs = self.problem.size, safe.reduced_costs.ravel()
        arcs = np.flatnonzero(self.as_columns(self.live))
        if len(arcs) > width:
            arcs = arcs[np.argpartition(costs[arcs], width)[:width]]
        wanted = np.zeros((size, size), np.bool_)
        wanted.ravel()[arcs] = True
        if spare is not None:
            wanted |= spare
        keep = self.program.basic_columns | (self.program.values > NO_FLOW)
        keep |= wanted[self.tails, self.heads]
        wanted[self.tails, self.heads] = False
        self.program.keep_columns(keep)
        self.tails, self.heads = self.tails[keep], self.heads[keep]
        if wanted.any():
            self.add_columns(*np.divmod(np.flatnonzero(wanted), size))

    def add_columns(self, tails: Ints, heads: Ints) -> None:
        problem, arcs = self.problem, np.arange(len(tails))
        table = np.zeros((len(tails), self.first_row + len(self.rows)), np.int16)
        if not problem.symmetric:
            table[arcs, problem.size - 1 + tails] = tails > 0
            table[arcs, problem.size - 1 + heads] = -1 * (heads > 0)
        table[arcs, tails] = table[arcs, heads] = 1
        table[:, self.first_row :] = coefficients(self.codes, tails, heads, self.rows) * self.signs
        limits = 1.0 + (tails == 0) * problem.symmetric
        self.program.add_columns(table, problem.costs[tails, heads] / problem.lp_unit, limits)
        self.tails = np.concatenate([self.tails, tails])
        self.heads = np.concatenate([self.heads, heads])

    def add_rows(self, rows: Sequence[ArcRow]) -> None:
        codes = codes_of(rows, self.problem.size)
        signs = np.array([row.sign for row in rows], np.int16)
        rhs: Floats = np.array([row.rhs for row in rows], np.float64)
        self.program.add_rows(coefficients(codes, self.tails, self.heads, rows) * signs, rhs)
        self.rows = [*self.rows, *rows]
        self.codes = np.concatenate([self.codes, codes])
        self.signs = np.concatenate([self.signs, signs])

    def swap_in(self: "TwoIndexLp[LinearProgram]", cuts: Sequence[ArcRow]) -> None:
        """Let new cuts take the places of the slackest, as far as those go."""
        places = self._slack_cuts()[: len(cuts)]
        if len(places) < len(cuts):
            self.add_rows(cuts[len(places) :])
        if cuts := cuts[: len(places)]:
            self.codes[places] = codes = codes_of(cuts, self.problem.size)
            for place, cut in zip(places.tolist(), cuts, strict=True):
                self.rows[place] = cut
            table, rhs = coefficients(codes, self.tails, self.heads, cuts), [c.rhs for c in cuts]
            self.program.replace_rows(self.first_row + places, table, np.array(rhs))

    def drop_slack_cuts(self, spare: int = 0) -> None:
        """Keep only so many, the least slack."""
        slack, keep = self._slack_cuts(), np.ones(self.program.rows, np.bool_)
        if len(slack) > spare:
            keep[self.first_row + slack[: len(slack) - spare]] = False
            self.program.keep_rows(keep)
            keep = keep[self.first_row :]
            self.rows = list(compress(self.rows, keep.tolist()))
            self.codes, self.signs = self.codes[keep], self.signs[keep]

    def _slack_cuts(self) -> Ints:
        """Return their places, the slackest first."""
        places = np.flatnonzero(~self.binding)
        places = places[places >= len(self.node.branches)]
        rows = [self.rows[place] for place in places.tolist()]
        slacks = activities(self.codes[places], self.flow, rows) - [row.rhs for row in rows]
        return places[np.argsort(-slacks, kind="stable")]

    def as_columns(self, arcs: Bools) -> Bools:
        return np.triu(arcs) if self.problem.symmetric else arcs


def first_core(problem: ScaledProblem) -> Bools:
    """Return each node's cheapest arcs out and in, the depot's arcs and those of the best plan."""
    costs, nodes = np.where(problem.arcs, problem.costs, problem.ceiling), np.arange(problem.size)
    core = np.zeros_like(problem.arcs)
    core[nodes[:, None], costs.argsort(axis=1, kind="stable")[:, :NEAREST]] = True
    core[costs.argsort(axis=0, kind="stable")[:NEAREST], nodes] = True
    core[0] = core[:, 0] = True
    if routes := problem.best_routes:
        core |= flow_of(routes, problem.size) > 0
    return core | core.T if problem.symmetric else core
