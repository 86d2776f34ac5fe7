"""A node of the search tree, and the steps by which its bound is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .problem import ScaledProblem
from .rows import BranchingRow, MixedCapacityCut, Row

LARGEST_SUM_OF_DUALS = 2.0**54


class Stuck(Exception):
    """The node cannot be solved. It keeps the bound that it has."""


class Duals(NamedTuple):
    """Whole numbers of the right signs. They need not be optimal to give a bound."""

    visits: Ints
    """By node, the dual of its crossings: two for a customer, and two a route for the depot."""
    rows: list[Row]
    multipliers: Ints
    """The dual of each of ``rows``, above zero."""
    value: int
    """The dual objective."""

    @staticmethod
    def of(problem: ScaledProblem, visits: Floats, rows: Sequence[Row], weights: Floats) -> "Duals":
        """Round an LP's duals, and scale them down if sums of them could overflow."""
        weights = np.nan_to_num(weights, posinf=0, neginf=0)  # They would hide the true size.
        heaviest = max(
            (max(row.weights) for row in rows if isinstance(row, MixedCapacityCut)), default=1
        )
        size = 8 * heaviest * np.abs(weights).sum() * problem.lp_unit / LARGEST_SUM_OF_DUALS
        whole, prizes = problem.whole(weights / max(1, size)), problem.whole(visits / max(1, size))
        rows, whole = list(compress(rows, whole > 0)), whole[whole > 0]
        routes = problem.fewest_routes if prizes[0] > 0 else problem.most_routes
        value = 2 * (routes * int(prizes[0]) + int(prizes[1:].sum()))
        value += sum(weight * row.least for weight, row in zip(whole.tolist(), rows, strict=True))
        return Duals(prizes, rows, whole, value)


class ProofStep(NamedTuple):
    """A bound, as docs/certificates.md defines it for each kind."""

    kind: str
    """``arcs``, ``routes``, ``list`` or ``scan``."""
    duals: Duals
    bound: int
    potentials: Ints | None = None
    neighbourhoods: Bools | None = None
    relaxed: bool = False
    """Whether the routes that were priced could exceed the capacity."""


@dataclass(eq=False)
class Node:
    """The plans that agree with some branches."""

    problem: ScaledProblem
    state: Any
    """What the method needs in order to solve it."""
    on_bound: Callable[[], None] = lambda: None
    branches: tuple[BranchingRow, ...] = ()
    bound: int = 0
    """No plan here that is under the cutoff costs less."""
    reductions: list[ProofStep] = field(default_factory=list)
    """The steps that ruled out arcs or routes. These fields are kept only for a certificate."""
    best: tuple[int, ProofStep] | None = None
    """The step that gave the bound, and how many of the narrowing ones came before it."""
    children: list["Node"] = field(default_factory=list)

    @property
    def closed(self) -> bool:
        return self.bound >= self.problem.cutoff

    def record(self, step: ProofStep, *, reduces: bool = False) -> None:
        """Take a step's bound. Say so if arcs or routes are ruled out on the strength of it."""
        if self.problem.run.certifying:
            if step.bound > self.bound:
                self.best = (len(self.reductions), step)
            if reduces:
                self.reductions.append(step)
        if step.bound > self.bound:
            self.bound = step.bound
            self.on_bound()

    def branch_on_set(self, members: Bools, at_most: int, states: Sequence[Any]) -> list["Node"]:
        """Return the plans that enter a set at most so often, and those that enter it more."""
        rows = BranchingRow(members, at_most, -1), BranchingRow(members, at_most, 1)
        return self.branch_on_rows(list(zip(rows, states, strict=True)))

    def branch_on_rows(self, sides: list[tuple[BranchingRow, Any]]) -> list["Node"]:
        """The same, from the two rows of a branch, each with its child's state."""
        children = [
            Node(self.problem, state, self.on_bound, (*self.branches, row), self.bound)
            for row, state in sides
        ]
        if self.problem.run.certifying:
            self.children = children
        return children


def cheapest_arcs_step(problem: ScaledProblem) -> ProofStep:
    """Charge each node half of its cheapest arc, so that no reduced cost is negative."""
    costs = np.where(problem.arcs, problem.costs, 2 * problem.ceiling)
    visits = np.minimum(costs.min(axis=0), costs.min(axis=1)) // 2
    value = 2 * (problem.fewest_routes * int(visits[0]) + int(visits[1:].sum()))
    if problem.fewest_routes > problem.most_routes:  # The checker needs no step to see this.
        value = problem.ceiling
    return ProofStep("arcs", Duals(visits, [], np.zeros(0, dtype=np.int64), value), value)
