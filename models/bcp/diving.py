"""Diving for a better plan: fix routes of the best plan or of the LP, until the rest is easy.

Where loads pack tightly, annealing seldom finds how to pack a dozen routes anew, but an exact
search does. A dive works on a copy of the node, and no bound of it reaches the tree.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...core.arrays import Bools
from ..proofs import Node, Stuck
from .column_generation import ColumnGeneration
from .context import Context
from .master.tours import Tours, arcs_of, are_elementary, to_tours, visit_counts
from .pricing.prices import TooManyLabels
from .state import State

# The rest is searched exactly once it has so few customers, for up to so many nodes.
EASY = 55
MOST_NODES = 6
# A step fixes routes until their shortfalls from 1 add up to this.
BOLDNESS = 0.6
# One dive in so many follows the LP alone.
TURNS = 3
# How much a route's reduced cost may count, against its place, towards leaving it free.
DOUBT = 1.5
ROUGHLY, ROUNDS_PER_STEP = 0.2, 4


def dive(context: Context, start: State, solve: Callable[[Node], list[Node]]) -> None:
    problem, state = context.problem, start.copy()
    free, context.dives = np.arange(problem.size) > 0, context.dives + 1
    with suppress(Stuck, TooManyLabels):
        if context.dives % TURNS:
            _keep_of_best_plan(context, state, free)
        while free.sum() > EASY:
            optimum = ColumnGeneration(context, state).estimate(ROUGHLY, ROUNDS_PER_STEP)
            if optimum.value >= problem.lp_cutoff:
                return
            favour = optimum.amounts * context.rng.uniform(0.6, 1, len(optimum.amounts))
            favour *= are_elementary(optimum.tours)
            before, shortfall = free.sum(), 0.0
            for index in np.argsort(-favour)[: np.count_nonzero(favour)]:
                stops = optimum.tours[index, 1:]
                if free[stops[stops > 0]].all() and shortfall < BOLDNESS and free.sum() > EASY:
                    free[stops], shortfall = False, shortfall + 1 - optimum.amounts[index]
                    _fix(state, optimum.tours[index : index + 1])
            if free.sum() == before:
                return
        state.gap_at_elimination = np.inf
        waiting = [Node(problem, state, branches=state.master.branches)]
        for _ in range(MOST_NODES):
            if waiting:
                waiting += solve(waiting.pop())


def _keep_of_best_plan(context: Context, state: State, free: Bools) -> None:
    """Fix those of its routes that the duals like, and that lie far from a random customer."""
    problem, master, rng = context.problem, state.master, context.rng
    if (best := problem.run.best) is None:
        return
    tours = to_tours([[stop - problem.shift for stop in route] for route in best.routes])
    tours[:, 0] = best.vehicle_types or 0
    if not len(tours := tours[state.network.admits(tours)]):
        return
    master.add_routes(tours)
    master.solve()
    visits = visit_counts(tours, problem.size)[:, 1:] > 0
    apart = visits @ context.apart[rng.integers(1, problem.size), 1:] / visits.sum(axis=1)
    ranks = np.argsort(np.argsort([master.lp.reduced_costs[-len(tours) :], apart]))
    for index in np.argsort(rng.uniform(0, DOUBT) * ranks[0] - ranks[1]):
        if free.sum() > EASY:
            free[1:] &= ~visits[index]
            _fix(state, tours[index : index + 1])


def _fix(state: State, tour: Tours) -> None:
    """Leave a route's customers no arcs but its own."""
    arcs, stops = state.network.arcs.copy(), tour[0, 1:][tour[0, 1:] > 0]
    arcs[:, stops] = arcs[:, :, stops] = False
    tails, heads = arcs_of(tour)
    arcs[tour[0, 0], tails, heads] = state.network.arcs[tour[0, 0], tails, heads]
    arcs[tour[0, 0], heads, tails] = state.network.arcs[tour[0, 0], heads, tails]
    state.network = state.network._replace(arcs=arcs)
    state.master.keep_routes(state.network.admits(state.master.tours))
    if state.pool is not None:
        state.pool = state.pool[state.network.admits(state.pool)]
