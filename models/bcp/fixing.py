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
from .master.tours import Tours, are_elementary, stacked
from .pricing.enumeration import EnumerationGraph
from .pricing.subproblem import TooManyLabels
from .state import NodeState, TreeContext

# Arcs are eliminated again, or the pool is cleaned, once the gap is under this share of the gap at
# the last time: RETRY_FOR_ARCS if enumeration is out of reach, and LAST_RETRY before branching.
RETRY_AT, RETRY_FOR_ARCS, LAST_RETRY = 0.75, 0.45, 0.9
# A large enumeration is first tried with this share of the gap, and of the room.
TRIAL_GAP, TRIAL_ROOM, TRIAL_FROM = 0.6, 0.15, 300_000
# After a failure in the trial, or after it, the next try waits for such a share of that gap.
AFTER_FAILED_TRIAL, AFTER_FAILURE = 0.7, 0.85
# See `NodeState.least_gap`.
LEAST_GAP = 0.4
# The number of routes grows about as this power of the gap.
POOL_EXPONENT = 5
# A gap above this share of the bound eliminates next to nothing.
MAX_RELATIVE_GAP = 0.25
# The pool may hold MIN_POOL_LIMIT + ROUTES_PER_LABEL × labels routes: hard pricing gains the most.
MIN_POOL_LIMIT, ROUTES_PER_LABEL = 40_000, 20


def elimination_is_due(problem: ScaledProblem, state: NodeState, lp_value: float) -> bool:
    """The bound will be somewhat under the LP's value. A scan is cheap beside a simplex solve."""
    if state.pool is not None and not state.approximate:
        return True
    share = 0.78 if state.approximate else 0.9
    return problem.cutoff - lp_value * problem.lp_unit < share * _gap_to_retry_at(state, RETRY_AT)


def _gap_to_retry_at(state: NodeState, share: float) -> float:
    last = state.gap_at_elimination
    if state.pool is not None:
        return share * last
    return max(RETRY_FOR_ARCS * last, min(share * last, state.enumerations.widest_gap))


def fix_by_reduced_cost(
    context: TreeContext, node: Node, exact: ExactPricing, *, before_branching: bool
) -> None:
    state, step = node.state, exact.step
    gap = context.problem.cutoff - step.bound
    retry_at = _gap_to_retry_at(state, LAST_RETRY if before_branching else RETRY_AT)
    if exact.pool_costs is not None:
        node.record(step, reduces=True)
        state.gap_at_elimination = gap
        _clean_pool(context.problem, state, step.duals, exact.pool_costs, gap)
    elif gap < min(retry_at, MAX_RELATIVE_GAP * step.bound):
        room = MIN_POOL_LIMIT + ROUTES_PER_LABEL * state.labels
        eliminate_and_enumerate(context, node, exact, gap, room)


def eliminate_and_enumerate(
    context: TreeContext, node: Node, exact: ExactPricing, gap: int, room: int
) -> None:
    """Keep the arcs of the routes under the gap, and make those a pool if they fit in ``room``."""
    problem, pricers, state = context.problem, context.pricers, node.state
    step, subproblems, _ = exact
    assert subproblems is not None
    assert step.neighbourhoods is not None
    state.gap_at_elimination, history, ng_sets = gap, state.enumerations, step.neighbourhoods
    try:
        found = [pricer.eliminate_arcs(subproblems[k], gap) for k, pricer in enumerate(pricers)]
    except TooManyLabels:
        history.widest_gap = min(history.widest_gap, AFTER_FAILED_TRIAL * gap)
        return
    arcs = np.array([surviving for surviving, _ in found])

    def routes_within(gap: int, room: int) -> Tours | None:
        pools = []
        for k, (pricer, (_, labels)) in enumerate(zip(pricers, found, strict=True)):
            graph = EnumerationGraph.of(problem.type_costs[k], arcs[k], ng_sets, node.branches, gap)
            if (tours := pricer.enumerate(subproblems[k], graph, labels, room)) is None:
                return None
            pools.append(tours)
            room = max(0, room - len(tours))
        return stacked(*pools) if pools[1:] else pools[0]

    room = min(context.settings.max_paths, room)
    if gap < history.widest_gap:
        trial = int(TRIAL_GAP * gap), int(TRIAL_ROOM * room)
        if room > TRIAL_FROM and routes_within(*trial) is None:
            history.widest_gap = AFTER_FAILED_TRIAL * gap
        elif (pool := routes_within(gap, room)) is None:
            history.widest_gap = AFTER_FAILURE * gap
        else:
            state.pool, spare = pool, (room / 2 / (1 + len(pool))) ** (1 / POOL_EXPONENT)
            history.widest_gap = max(history.widest_gap, spare * gap)
    node.record(step if state.pool is None else step._replace(kind="list"), reduces=True)
    state.use_graph(state.graph._replace(arcs=arcs), surcharge=gap / problem.lp_unit / 3)
    if state.pool is not None:
        master = state.master.after_enumeration(node.branches, are_elementary(state.master.tours))
        costs = reduced_costs(problem, state.pool, master.pricing_duals(step.duals))
        state.master, state.least_gap = master, LEAST_GAP * gap
        _clean_pool(problem, state, step.duals, costs, gap)


def _clean_pool(
    problem: ScaledProblem, state: NodeState, duals: Duals, costs: Ints, gap: int
) -> None:
    """Keep the routes with a reduced cost below the gap, in the pool and in the master."""
    assert state.pool is not None
    master, within = state.master, np.flatnonzero(costs < gap)
    state.pool = state.pool[within[np.argsort(costs[within])]]
    master.keep_routes(reduced_costs(problem, master.tours, master.pricing_duals(duals)) < gap)
