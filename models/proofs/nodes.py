"""A node of the search tree, and the steps by which its bound is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .problem import ScaledProblem
from .rows import BranchingRow, Row

LARGEST_SUM_OF_DUALS = 2.0**54


class NodeUnsolved(Exception):
    """The node cannot be solved. It keeps the bound that it has."""


class Duals(NamedTuple):
    """Whole numbers of the right signs. They need not be optimal to give a bound."""

    visits: Ints
    """By node, the dual of its degree row: x({i}) is 2, or at the depot twice the routes.

    Twice the dual is at most the node's prize, so a plan that skips the node pays no less.
    """
    rows: list[Row]
    multipliers: Ints
    """The dual of each of ``rows``, above zero."""
    value: int
    """The dual objective."""

    @staticmethod
    def of(problem: ScaledProblem, nodes: Floats, rows: Sequence[Row], duals: Floats) -> "Duals":
        """Round an LP's duals, and scale them down if sums of them could overflow."""
        duals = np.nan_to_num(duals, posinf=0, neginf=0)  # They would spoil the sum below.
        types = range(len(problem.capacities))
        max_weight = max([1, *(row.weight(k) for k in types for row in rows)]) if types[1:] else 1
        size = max(1, 8 * max_weight * np.abs(duals).sum() * problem.lp_unit / LARGEST_SUM_OF_DUALS)
        whole, visits = problem.whole(duals / size), problem.whole(nodes / size)
        visits = np.minimum(visits, problem.prizes // 2)
        rows, whole = list(compress(rows, whole > 0)), whole[whole > 0]
        routes = problem.fewest_routes if visits[0] > 0 else problem.most_routes
        value = 2 * (routes * int(visits[0]) + int(visits[1:].sum()))
        value += sum(dual * row.rhs for dual, row in zip(whole.tolist(), rows, strict=True))
        return Duals(visits, rows, whole, value)


class ProofStep(NamedTuple):
    """A bound, as docs/certificates.md defines it for each kind."""

    kind: str
    """``arcs`` (two-index LP), ``routes`` (pricing), ``list`` (enumeration) or ``scan`` (pool)."""
    duals: Duals
    bound: int
    potentials: Ints | None = None
    neighbourhoods: Bools | None = None
    relaxed: bool = False
    """Whether the routes that were priced could exceed the capacity."""


@dataclass(eq=False)
class Node:
    """The plans that satisfy some branching rows. It is *closed*, or pruned, at the cutoff."""

    problem: ScaledProblem
    state: Any
    """What the method needs in order to solve it."""
    on_bound: Callable[[], None] = lambda: None
    branches: tuple[BranchingRow, ...] = ()
    bound: int = 0
    """No plan here that is under the cutoff costs less."""
    reductions: list[ProofStep] = field(default_factory=list)
    """The steps that eliminated arcs or routes. These fields are kept only for a certificate."""
    best: tuple[int, ProofStep] | None = None
    """The step that gave the bound, and how many of the reductions came before it."""
    children: list["Node"] = field(default_factory=list)
    lp_solution: Any = None
    """Its latest `ArcFlow` or `MasterSolution`, which only ``trace`` and ``bounds`` read."""

    @property
    def closed(self) -> bool:
        return self.bound >= self.problem.cutoff

    def record(self, step: ProofStep, *, reduces: bool = False) -> None:
        """Take a step's bound. With ``reduces``, arcs or routes are eliminated by it."""
        if self.problem.run.certifying:
            if step.bound > self.bound:
                self.best = (len(self.reductions), step)
            if reduces:
                self.reductions.append(step)
        if step.bound > self.bound:
            self.bound = step.bound
            self.on_bound()

    def branch_on_set(self, members: Bools, at_most: int, states: Sequence[Any]) -> list["Node"]:
        """Return the children with x(S) <= 2 ``at_most`` and x(S) >= 2 ``at_most`` + 2."""
        rows = BranchingRow(members, at_most, -1), BranchingRow(members, at_most, 1)
        return self.branch_on_rows(list(zip(rows, states, strict=True)))

    def branch_on_rows(self, sides: list[tuple[BranchingRow, Any]]) -> list["Node"]:
        """Return a child for each of the two branching rows, with its state."""
        children = [
            Node(self.problem, state, self.on_bound, (*self.branches, row), self.bound)
            for row, state in sides
        ]
        if self.problem.run.certifying:
            self.children = children
        return children


def cheapest_arcs_step(problem: ScaledProblem) -> ProofStep:
    """A bound without an LP: each node's dual is half its cheapest arc, which is feasible."""
    costs = np.where(problem.arcs, problem.costs, 2 * problem.ceiling)
    visits = np.min([costs.min(axis=0), costs.min(axis=1), problem.prizes], axis=0) // 2
    value = 2 * (problem.fewest_routes * int(visits[0]) + int(visits[1:].sum()))
    if problem.fewest_routes > problem.most_routes:  # The checker needs no step to see this.
        value = problem.ceiling
    return ProofStep("arcs", Duals(visits, [], np.zeros(0, dtype=np.int64), value), value)
