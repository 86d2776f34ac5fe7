"""The root's bound, for which more effort pays. ``bcp`` starts from it too."""

import math
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.plumbing.compiled import compiled
from ..arc_flows import flow_of
from ..proofs import CapacityCut, Duals, Node, ScaledProblem
from ..proofs.problem import LARGEST_DUAL
from ..simplex import LinearProgram
from .cutting import CuttingEffort, capacity_cuts, cutting_loop
from .first_order import FirstOrderProgram
from .path_cuts import PathSeparator
from .relaxation import TwoIndexLp, first_core
from .safe_bound import SafeBound, safe_bound

# Beyond this many nodes the simplex method takes too long over the first rounds of cuts.
LARGE = 150
# These are for the approximate root.
FIRST_STEPS = 60
ROUNDS_PER_PRICING = 4
COLUMNS_PER_NODE = 3
MIN_FLOW = 0.01
# It ends once the last third of its time has raised the bound by less than this share.
SLOW = 4e-4
# What a round's separation and pricing take, for each node, in arithmetic operations.
OVERHEAD = 20_000
WORK_PER_PIVOT = 1e6
SWEEPS = 6
NO_ARC = 2**60


class RootResult(NamedTuple):
    live: Bools
    cuts: list[CapacityCut]
    """The capacity cuts that bind."""
    duals: Duals
    """Those of the last step."""


def solve_root(node: Node, max_pivots: float = math.inf) -> RootResult:
    """Raise a root's bound by cuts, and eliminate arcs. The steps are recorded on the node.

    On a large instance, about a millisecond's worth of other work counts as a pivot.
    """
    lp, safe = (approximate_root if node.problem.size > LARGE else simplex_root)(node, max_pivots)
    if not node.closed:
        lp.eliminate_arcs(safe)
    duals = safe.step.duals
    return RootResult(lp.live, [row for row in duals.rows if isinstance(row, CapacityCut)], duals)


def simplex_root(
    node: Node, max_pivots: float = math.inf, paths: PathSeparator | None = None
) -> tuple[TwoIndexLp, SafeBound]:
    problem = node.problem
    lp = TwoIndexLp(node, LinearProgram(problem.check_budget))
    lp.add_first_core()
    if problem.size > LARGE:
        _, safe = approximate_root(node, max_pivots)
        if node.closed:
            return lp, safe
        lp.add_rows(safe.step.duals.rows)  # type: ignore[arg-type]
    effort = CuttingEffort(max(40, problem.size // 3), 1, 15, 0.005, 3, max_pivots)
    return lp, cutting_loop(lp, None, effort, paths)


def approximate_root(node: Node, max_pivots: float) -> tuple[TwoIndexLp, SafeBound]:
    """Cut on an LP that is never solved to the end. Return it, and the step of the best bound."""
    problem, program = node.problem, FirstOrderProgram(node.problem.check_budget)
    lp = TwoIndexLp(node, program)
    lp.add_first_core()
    # Without these the core may hold no solution, and then the duals diverge.
    plan = problem.best_routes
    spare = flow_of(plan, problem.size) > 0 if plan else first_core(problem)
    spare[0] = spare[:, 0] = True
    spare = lp.as_columns((spare | spare.T) & lp.live)
    best, rounds, history = None, count(1), []
    while True:
        for number in islice(rounds, ROUNDS_PER_PRICING):
            program.steps = FIRST_STEPS + number // 2
            lp.solve(MIN_FLOW)
            cuts = capacity_cuts(lp, lp.flow, problem.size // 4, effort=0, seed=number)
            lp.drop_slack_cuts()
            lp.add_rows(cuts)
        safe = _coordinate_ascent(problem, lp.live, lp.safe_bound())
        node.record(safe.step)
        if best is None or safe.step.bound > best.step.bound:
            best = safe
        work, bound = program.work + OVERHEAD * problem.size * number, best.step.bound
        history.append((work, bound))
        before = max((then for spent, then in history if spent <= work * 2 / 3), default=0)
        # Early on the bound may stand still only because the duals lag behind.
        settled = bound >= 0.99 * program.objective * problem.lp_unit
        slow = len(history) > (6 if settled else 40) and bound - before <= SLOW * abs(bound)
        if node.closed or slow or work > WORK_PER_PIVOT * max_pivots:
            return lp, best
        lp.choose_core(safe, COLUMNS_PER_NODE * lp.first_row, spare)


def _coordinate_ascent(problem: ScaledProblem, live: Bools, start: SafeBound) -> SafeBound:
    """Improve approximate duals by coordinate ascent on each customer's dual in turn.

    A customer has two arcs, so the bound is highest where just two of its arcs are negative.
    """
    duals, costs = start.step.duals, np.where(live, start.reduced_costs, NO_ARC)
    changes = np.zeros(problem.size, np.int64)
    _sweep(np.minimum(costs, costs.T), costs[0].copy(), costs[:, 0].copy(), changes)
    visits = (duals.visits + changes).clip(-int(LARGEST_DUAL), int(LARGEST_DUAL))
    value = duals.value + 2 * int((visits - duals.visits).sum())
    return safe_bound(
        problem, live, duals._replace(visits=visits, value=value), start.step.potentials
    )


@compiled
def _sweep(pairs: Ints, from_depot: Ints, to_depot: Ints, changes: Ints) -> None:
    for _ in range(SWEEPS):
        for customer in range(1, len(pairs)):
            first = min(from_depot[customer], to_depot[customer])
            second, third = max(from_depot[customer], to_depot[customer]), NO_ARC
            for other in range(1, len(pairs)):
                cost = pairs[customer, other] - changes[other]
                if cost < third:
                    second, third = min(second, max(first, cost)), max(second, cost)
                    first = min(first, cost)
            if third < NO_ARC // 2:
                changes[customer] = (second + third) // 2
