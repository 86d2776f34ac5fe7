"""Reduced-cost fixing: arc elimination, route enumeration, and cleaning the pool.

A plan costs at least the Lagrangian bound plus the reduced cost of any one of its routes. So a
route whose reduced cost reaches the gap is in no better plan, and neither is an arc that only such
routes use (Irnich, Desaulniers, Desrosiers and Hadjar 2010).
"""

import numpy as np

from ...core.arrays import Ints
from ..proofs import Duals, Node, ScaledProblem
from .column_generation import ExactPricing
from .master.coefficients import reduced_costs
from .master.tours import are_elementary, stacked
from .pricing.enumeration import EnumerationGraph
from .pricing.subproblem import TooManyLabels
from .state import NodeState, TreeContext

# Arcs are eliminated again once the gap is under this share of the gap at the last elimination.
# Just before branching, LAST_RETRY_AT applies.
RETRY_AT, LAST_RETRY_AT = 0.75, 0.9
# If more than this share of the arcs remain, the gap must fall further before the next elimination.
FEW_ELIMINATED = 0.85
# A gap above this share of the bound eliminates next to nothing.
MAX_RELATIVE_GAP = 0.25
# The pool may hold MIN_POOL_LIMIT + ROUTES_PER_LABEL × labels routes: hard pricing gains the most.
MIN_POOL_LIMIT, ROUTES_PER_LABEL = 40_000, 20


def elimination_is_due(problem: ScaledProblem, state: NodeState, lp_value: float) -> bool:
    return problem.cutoff - lp_value * problem.lp_unit < 0.9 * RETRY_AT * state.gap_at_elimination


def fix_by_reduced_cost(
    context: TreeContext, node: Node, exact: ExactPricing, *, before_branching: bool
) -> None:
    state, step = node.state, exact.step
    gap = context.problem.cutoff - step.bound
    retry_at = (LAST_RETRY_AT if before_branching else RETRY_AT) * state.gap_at_elimination
    if exact.pool_costs is not None:
        node.record(step, reduces=True)
        _clean_pool(context.problem, state, step.duals, exact.pool_costs, gap)
    elif gap < min(retry_at, MAX_RELATIVE_GAP * step.bound):
        _eliminate_and_enumerate(context, node, exact, gap)


def _eliminate_and_enumerate(
    context: TreeContext, node: Node, exact: ExactPricing, gap: int
) -> None:
    problem, pricers, state = context.problem, context.pricers, node.state
    step, subproblems, _ = exact
    assert subproblems is not None
    assert step.neighbourhoods is not None
    state.gap_at_elimination = gap
    try:
        found = [pricer.eliminate_arcs(subproblems[k], gap) for k, pricer in enumerate(pricers)]
    except TooManyLabels:
        return
    arcs, pools = np.array([surviving for surviving, _ in found]), []
    room = min(context.settings.max_paths, MIN_POOL_LIMIT + ROUTES_PER_LABEL * state.labels)
    for k, (pricer, (_, labels)) in enumerate(zip(pricers, found, strict=True)):
        costs = problem.type_costs[k]
        graph = EnumerationGraph.of(costs, arcs[k], step.neighbourhoods, node.branches, gap)
        if (tours := pricer.enumerate(subproblems[k], graph, labels, room)) is None:
            break
        pools.append(tours)
        room = max(0, room - len(tours))
    else:
        state.pool = stacked(*pools) if pools[1:] else pools[0]
    if np.count_nonzero(arcs) > FEW_ELIMINATED * np.count_nonzero(state.graph.arcs):
        state.gap_at_elimination *= LAST_RETRY_AT
    node.record(step if state.pool is None else step._replace(kind="list"), reduces=True)
    state.use_graph(state.graph._replace(arcs=arcs), surcharge=gap / problem.lp_unit / 3)
    if state.pool is not None:
        master = state.master.after_enumeration(node.branches, are_elementary(state.master.tours))
        costs = reduced_costs(problem, state.pool, master.pricing_duals(step.duals))
        state.master = master
        _clean_pool(problem, state, step.duals, costs, gap)


def _clean_pool(
    problem: ScaledProblem, state: NodeState, duals: Duals, costs: Ints, gap: int
) -> None:
    """Keep the routes with a reduced cost below the gap, in the pool and in the master."""
    assert state.pool is not None
    master, within = state.master, np.flatnonzero(costs < gap)
    state.pool = state.pool[within[np.argsort(costs[within])]]
    master.keep_routes(reduced_costs(problem, master.tours, master.pricing_duals(duals)) < gap)
