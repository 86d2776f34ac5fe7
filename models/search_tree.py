"""The tree of a branch and bound, as ``trace`` returns it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from ..core import Instance, Routes, Status
from ..core.text import count, listing, number, one_line

MOST_LISTED = 25


class Outcome(StrEnum):
    """What became of a node."""

    BRANCHED = "branched"
    PLAN = "plan"
    PRUNED = "pruned"
    INFEASIBLE = "infeasible"
    NO_PLAN = "no plan"
    """Its solution is whole but breaks a rule, so the formulation lacks rows."""
    OPEN = "open"


class Branch(NamedTuple):
    """The restriction ``lowest <= quantity <= highest``, which a node adds to its parent's."""

    quantity: str
    """``x(3,7)`` for an arc and ``x{3,7}`` for the arcs that cross a set's border, by their ids."""
    lowest: float
    highest: float
    arc: tuple[int, int] | None = None
    members: tuple[int, ...] = ()
    """The arc or the set, as indices. A user's own variable has neither."""
    side: str = "="
    """Which limit is new: ``<=`` or ``>=``, or ``=`` if the two now meet."""

    @property
    def limit(self) -> str:
        return f"{self.side} {number(self.lowest if self.side == '>=' else self.highest)}"

    def __str__(self) -> str:
        return f"{self.quantity} {self.limit}"


@dataclass(frozen=True)
class TreeNode:
    """A subproblem: the plans that obey the branches from the root to here."""

    number: int
    """Its place in the order of solving. The root is 0, and nodes never reached come last."""
    parent: int | None
    branch: Branch | None
    bound: float
    """No plan here costs less. It is infinite if there is none."""
    outcome: Outcome
    best_cost: float | None = None
    """The cost of the best plan known after this node."""
    arcs: dict[tuple[int, int], float] = field(default_factory=dict, repr=False)
    """The LP's solution: the value of each arc or edge above zero."""
    columns: list[tuple[float, list[int]]] = field(default_factory=list, repr=False)
    """In ``bcp``, the LP's solution as pairs of a value and a route."""
    split: str = ""
    """What it branched on, with its fractional value where that is known."""

    @property
    def reason(self) -> str:
        """Why the node was closed or split."""
        best = bound_text(self.best_cost or 0)
        match self.outcome:
            case Outcome.BRANCHED:
                return f"The solution is fractional, so it branches on {self.split}."
            case Outcome.PLAN:
                return f"It gives a plan of {best}, the best so far, and it holds no cheaper one."
            case Outcome.PRUNED if self.bound < (self.best_cost or 0) * (1 - 1e-6):
                return f"Costs are whole, so no plan here can beat the best, {best}. It is pruned."
            case Outcome.PRUNED:
                return f"No plan here can beat the best, {best}, so it is pruned."
            case Outcome.INFEASIBLE:
                return "Not even a fractional solution obeys its branches."
            case Outcome.NO_PLAN:
                return "The solution is whole, yet it is no plan."
        return "The search stopped before it was solved."


@dataclass(frozen=True)
class SearchTree:
    """A branch and bound, node by node. The status and the bound mean what a `Result`'s do."""

    instance: Instance
    method: str
    nodes: list[TreeNode]
    status: Status
    cost: float | None
    lower_bound: float | None
    routes: Routes
    vehicle_types: list[int] | None
    directed: bool
    """Whether ``arcs`` tells i to j from j to i."""
    message: str = ""
    interrupted: bool = False
    first_cost: float | None = None
    """That of the plan to beat, if one was given or a heuristic found it before the root."""

    @property
    def preface(self) -> str:
        """What a reader must know beforehand: the first plan, and the notation."""
        branches, sentences = [node.branch for node in self.nodes if node.branch], []
        if self.first_cost is not None:
            sentences.append(f"The search starts with a plan of {number(self.first_cost)} to beat.")
        if any(branch.members for branch in branches):
            sentences.append("x{S} counts how often routes enter or leave the set S.")
        if any(branch.members and not branch.quantity.startswith("x{") for branch in branches):
            sentences.append("x2{S} counts only those of the second vehicle type, and so on.")
        if any(branch.arc for branch in branches):
            way = "from i straight to j" if self.directed else "between i and j"
            sentences.append(f"x(i,j) counts the vehicles that go {way}.")
        return " ".join(sentences)

    @property
    def census(self) -> str:
        """How many nodes there are, and what became of them."""
        tally = Counter(node.outcome for node in self.nodes)
        names = {Outcome.PLAN: "with a new best plan", Outcome.NO_PLAN: "whole but no plan"}
        parts = [f"{tally[each]:,} {names.get(each, each)}" for each in Outcome if tally[each]]
        return f"{count(len(self.nodes), 'node')}: {listing(parts, len(Outcome))}."

    @property
    def verdict(self) -> str:
        if self.status is Status.OPTIMAL:
            return f"The optimum is {number(self.cost or 0)}."
        if self.status in (Status.INFEASIBLE, Status.ERROR):
            return self.message
        best = "no plan yet" if self.cost is None else f"a best plan of {number(self.cost)}"
        return f"Unproven, with {best} and a bound of {bound_text(self.lower_bound or 0)}."

    def table(self, most: int = MOST_LISTED) -> list[str]:
        """Return a line for each of the first nodes, and for each later one that found a plan."""
        notable = (Outcome.PLAN, Outcome.NO_PLAN)
        shown = [node for node in self.nodes if node.number < most or node.outcome in notable]
        branches = [one_line(node.branch or "root") for node in shown]
        width = max(map(len, ["Branch", *branches]))
        lines = [f"Node  Parent  {'Branch':{width}}  {'Bound':>10}  Outcome"]
        for node, branch in zip(shown, branches, strict=True):
            parent = "" if node.parent is None else node.parent
            figures = (
                f"{node.number:>4}  {parent:>6}  {branch:{width}}  {bound_text(node.bound):>10}"
            )
            lines.append(f"{figures}  {one_line(_in_short(node))}")
        if hidden := len(self.nodes) - len(shown):
            lines.append(f"... and {count(hidden, 'more node')}.")
        return lines

    @property
    def conclusion(self) -> str:
        return " ".join(filter(None, dict.fromkeys([self.verdict, self.message])))

    def __str__(self) -> str:
        return "\n".join([*self.table(), self.census, self.conclusion])

    def __repr__(self) -> str:
        return f"<SearchTree of {self.method}: {count(len(self.nodes), 'node')}, {self.status}>"


def _in_short(node: TreeNode) -> str:
    return {
        Outcome.BRANCHED: f"branched on {node.split}",
        Outcome.PLAN: "plan, the best so far",
        Outcome.PRUNED: f"pruned: cannot beat {bound_text(node.best_cost or 0)}",
    }.get(node.outcome, node.outcome)


def bound_text(bound: float) -> str:
    """Write two decimals, or four digits where a bound is small."""
    if bound == math.inf:
        return "-"
    return f"{bound:.2f}".removesuffix(".00") if abs(bound) >= 10 else f"{bound + 0.0:.4g}"
