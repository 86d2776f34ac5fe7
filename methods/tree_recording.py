"""Following the trees of ``cuts`` and ``bcp``, in the instance's own costs and nodes."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import Instance, Run
from ..models.search_tree import Branch, Outcome, TreeNode

if TYPE_CHECKING:
    from ..models.proofs import Node

Arcs = dict[tuple[int, int], float]
Columns = list[tuple[float, list[int]]]

MOST_NAMED = 8


class TreeRecorder:
    """A run's ``on_node``. If the prover starts again under a higher ceiling, so does this."""

    def __init__(self, run: Run) -> None:
        self.run, self._best = run, run.best
        self._solved: list[TreeNode] = []
        self._parents: dict[Node, int] = {}
        """The children that have not been solved, each with its parent's number."""

    def __call__(self, node: "Node", children: "list[Node] | None") -> None:
        if not node.branches:
            self._solved, self._parents = [], {}
        number, improved = len(self._solved), self.run.best is not self._best
        self._solved.append(self._described(node, children or [], improved))
        self._parents |= dict.fromkeys(children or [], number)
        self._best = self.run.best

    def nodes(self) -> list[TreeNode]:
        """Return the solved nodes, and then those that were pruned unsolved or are still open."""
        for node in list(self._parents):
            self._solved.append(self._described(node, [], False))
        return self._solved

    def _described(self, node: "Node", children: "list[Node]", improved: bool) -> TreeNode:
        problem, best, instance = node.problem, self.run.best, self.run.instance
        bound, split = math.ldexp(node.bound, -problem.scale), ""
        if children:
            outcome, split = Outcome.BRANCHED, _branch_of(children[0], instance).quantity
        elif not node.closed:
            outcome = Outcome.OPEN
        elif best is None:
            outcome, bound = Outcome.INFEASIBLE, math.inf
        else:
            # Arcs that no cheaper plan uses were left out, so a bound above its cost is none.
            bound = min(float(problem.true_bound(node.bound)), best.cost)
            outcome = Outcome.PLAN if improved else Outcome.PRUNED
        arcs, columns = lp_solution_of(node, instance) if bound < math.inf else ({}, [])
        place = len(self._solved), self._parents.pop(node, None)
        branch = _branch_of(node, instance) if node.branches else None
        best_cost = best.cost if best else None
        return TreeNode(*place, branch, bound, outcome, best_cost, arcs, columns, split)


def _branch_of(node: "Node", instance: Instance) -> Branch:
    row, shift = node.branches[-1], node.problem.shift
    members = tuple(stop and stop + shift for stop in np.flatnonzero(row.members).tolist())
    inside = ",".join(str(instance.ids[member]) for member in members[:MOST_NAMED])
    inside += f" and {len(members) - MOST_NAMED} more" * (len(members) > MOST_NAMED)
    inside = "all" if members == tuple(instance.customer_nodes) else inside
    quantity = f"x{','.join(str(kind + 1) for kind in row.types or ())}{{{inside}}}"
    if row.sign > 0:
        return Branch(quantity, row.rhs, math.inf, members=members, side=">=")
    return Branch(quantity, 0, -row.rhs, members=members, side="<=")


def lp_solution_of(node: "Node", instance: Instance) -> tuple[Arcs, Columns]:
    """Return the arcs of a node's last LP, as edges if costs are symmetric, and any routes."""
    solution: Any = node.lp_solution
    legs, columns, shift = [], [], node.problem.shift
    if hasattr(solution, "tours"):
        for (kind, *stops), share in zip(
            solution.tours.tolist(), solution.lambdas.tolist(), strict=True
        ):
            route, depot = [s + shift for s in stops if s], instance.vehicle_types[kind].depot
            columns.append((round(share, 9), route))
            legs += [(*leg, share) for leg in zip([depot, *route], [*route, depot], strict=True)]
    elif solution is not None and not shift:  # Arcs alone do not say which depot they leave.
        legs = list(zip(*(part.tolist() for part in solution), strict=True))
    arcs: Arcs = defaultdict(float)
    for i, j, value in legs:
        arcs[(j, i) if j < i and has_edges(instance) else (i, j)] += value
    return {arc: round(value, 9) for arc, value in arcs.items()}, sorted(columns, reverse=True)


def has_edges(instance: Instance) -> bool:
    return instance.symmetric and not instance.timing
