"""Branch and bound on a formulation, in plain Python, for reading. ``routegap trace`` runs it.

It has no heuristic, no presolve and no cut of its own, so the size of its tree shows the strength
of the formulation and little else. `node_lp.py` has what it asks of the LP solver.

References
----------
Land and Doig (1960), An automatic method of solving discrete programming problems.
Dakin (1965), A tree-search algorithm for mixed integer programming problems.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ...core import Run, check, proof
from ...core.settings import setting
from ..search_tree import Branch, Outcome, TreeNode
from .model import Model
from .node_lp import NodeLp, without_round_off


@dataclass(frozen=True)
class Settings:
    depth_first: bool = setting(False, "Take the newest node next, not that of the least bound")


class WaitingNode(NamedTuple):
    """A subproblem that has yet to be solved."""

    parent: int | None
    branches: tuple[Branch, ...]
    """Those on the way from the root."""
    bound: float
    """Its parent's, which holds for it too."""


def search(model: Model, run: Run, settings: Settings) -> Iterator[TreeNode]:
    """Yield each node as it is solved, and then those that are left when the run stops."""
    lp, numbers = NodeLp(model, run), count()
    waiting = [WaitingNode(None, (), 0.0)]
    while waiting and not run.should_stop():
        if not settings.depth_first:
            waiting.sort(key=lambda subproblem: -subproblem.bound)
        subproblem = waiting[-1]
        if cannot_beat_best_plan(subproblem.bound, run):  # A plan was found while it waited.
            yield as_node(next(numbers), waiting.pop(), Outcome.PRUNED, run)
            continue
        if (bound := lp.solve(subproblem.branches)) is None:  # The time ran out within the LP.
            break
        subproblem, number, split = waiting.pop()._replace(bound=bound), next(numbers), ""
        if bound == math.inf:
            outcome = Outcome.INFEASIBLE
        elif cannot_beat_best_plan(bound, run):
            outcome = Outcome.PRUNED
        elif fractional := lp.fractional_values():
            outcome = Outcome.BRANCHED
            variable = most_fractional(fractional)
            value = fractional[variable]
            split = f"{variable} = {value:.2f}"
            down = lp.branch(variable, at_most=math.floor(value))
            up = lp.branch(variable, at_least=math.ceil(value))
            waiting += [WaitingNode(number, (*subproblem.branches, b), bound) for b in (down, up)]
        elif check(run.instance, lp.routes()).feasible:
            outcome = Outcome.PLAN if run.offer(lp.routes()) else Outcome.PRUNED
        else:
            outcome = Outcome.NO_PLAN
        run.iterations = (run.iterations or 0) + 1
        yield as_node(number, subproblem, outcome, run, lp.arcs(), split)
        if outcome is Outcome.NO_PLAN:
            run.message = lp.missing_rows()
            break
    for subproblem in reversed(waiting):
        hopeless = cannot_beat_best_plan(subproblem.bound, run)
        yield as_node(next(numbers), subproblem, Outcome.PRUNED if hopeless else Outcome.OPEN, run)


def cannot_beat_best_plan(bound: float, run: Run) -> bool:
    """Where all costs are whole, a bound of 524.1 is enough against a plan of 525."""
    best = run.best
    return best is not None and proof.proves_optimal(without_round_off(bound), best, run.instance)


def most_fractional(values: dict[str, float]) -> str:
    """Return the variable that is farthest from a whole number, and of those the first."""
    return min(values, key=lambda variable: round(abs(values[variable] % 1 - 0.5), 6))


def as_node(
    number: int,
    subproblem: WaitingNode,
    outcome: Outcome,
    run: Run,
    arcs: dict[tuple[int, int], float] | None = None,
    split: str = "",
) -> TreeNode:
    parent, branches, bound = subproblem
    branch, best_cost = branches[-1] if branches else None, run.best.cost if run.best else None
    return TreeNode(number, parent, branch, bound, outcome, best_cost, arcs or {}, split=split)


def lower_bound(nodes: list[TreeNode]) -> float:
    """Every plan lies in some leaf, so none costs less than the least of the leaves' bounds."""
    leaves = (node for node in nodes if node.outcome is not Outcome.BRANCHED)
    return without_round_off(min(leaf.bound for leaf in leaves))
