"""Ruling out the arcs and routes whose reduced cost keeps them out of any better plan."""

import numpy as np

from ...core.arrays import Ints
from ..proofs import Duals, Node, ScaledProblem
from .column_generation import Proven
from .context import Context
from .master.tours import are_elementary, stacked
from .pricing.enumeration import Ground
from .pricing.pool import scan
from .pricing.prices import TooManyLabels
from .state import State

# Elimination is tried again once the gap has shrunk to this share, or the second before a branch.
RETRY_AT = 0.75
LAST_RETRY_AT = 0.9
# It waits longer after an elimination that left this share of the arcs.
FEW_GONE = 0.85
# A gap above this share of the bound rules out next to nothing.
HOPELESS_GAP = 0.25
# The easier pricing is, the less a list is worth.
SMALLEST_LIMIT = 40_000
ROUTES_PER_LABEL = 20


def is_due(problem: ScaledProblem, state: State, lp_value: float) -> bool:
    return problem.cutoff - lp_value * problem.lp_unit < 0.9 * RETRY_AT * state.gap_at_elimination


def shrink(context: Context, node: Node, proven: Proven, *, last_chance: bool) -> None:
    state, step = node.state, proven.step
    gap = context.problem.cutoff - step.bound
    if proven.pool_costs is not None:
        node.record(step, reduces=True)
        _keep_within(context.problem, state, step.duals, proven.pool_costs, gap)
    elif gap < min(
        (LAST_RETRY_AT if last_chance else RETRY_AT) * state.gap_at_elimination,
        HOPELESS_GAP * step.bound,
    ):
        _eliminate_and_list(context, node, proven, gap)


def _eliminate_and_list(context: Context, node: Node, proven: Proven, gap: int) -> None:
    """Eliminate arcs, then list the routes that are left if they are few enough."""
    problem, state, step, prices = context.problem, node.state, proven.step, proven.prices
    assert prices is not None
    assert step.neighbourhoods is not None
    state.gap_at_elimination = gap
    try:
        useful = [pricer.useful_arcs(prices[pricer.kind], gap) for pricer in context.pricers]
    except TooManyLabels:
        return
    arcs = np.array([own_arcs for own_arcs, _ in useful])
    room, lists = (
        min(context.settings.max_paths, SMALLEST_LIMIT + ROUTES_PER_LABEL * state.labels),
        [],
    )
    for kind, pricer in enumerate(context.pricers):
        ground = Ground(problem.type_costs[kind], arcs[kind], step.neighbourhoods, node.branches)
        if (tours := pricer.listed(prices[kind], ground, useful[kind][1], gap, room)) is None:
            break
        lists.append(tours)
        room = max(0, room - len(tours))
    else:
        state.pool = stacked(*lists) if lists[1:] else lists[0]
    if np.count_nonzero(arcs) > FEW_GONE * np.count_nonzero(state.network.arcs):
        state.gap_at_elimination *= LAST_RETRY_AT
    node.record(step if state.pool is None else step._replace(kind="list"), reduces=True)
    state.use_network(state.network._replace(arcs=arcs), surcharge=gap / problem.lp_unit / 3)
    if state.pool is not None:
        master = state.master.under_list(node.branches, are_elementary(state.master.tours))
        costs = scan(problem, state.pool, master.block.counters, *master.charges(step.duals))
        state.master = master
        _keep_within(problem, state, step.duals, costs, gap)


def _keep_within(problem: ScaledProblem, state: State, duals: Duals, costs: Ints, gap: int) -> None:
    assert state.pool is not None
    master, within = state.master, np.flatnonzero(costs < gap)
    state.pool = state.pool[within[np.argsort(costs[within])]]
    costs = scan(problem, master.tours, master.block.counters, *master.charges(duals))
    master.keep_routes(costs < gap)
