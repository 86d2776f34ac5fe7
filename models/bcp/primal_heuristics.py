"""Plans from the master LP: its integer solutions, randomised rounding, diving and false gaps.

A dive fixes routes, of the incumbent or of the LP, and searches the residual problem exactly. That
finds plans where loads pack tightly and local search seldom does. A dive works on a copy of the
node, and none of its bounds reaches the tree.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core import Routes
from ...core.arrays import Bools
from ..arc_flows import flow_matrix, tours_of
from ..proofs import Node, NodeUnsolved, ScaledProblem
from .column_generation import ExactPricing
from .fixing import eliminate_and_enumerate
from .generation import column_generation
from .master.base import MasterSolution
from .master.tours import Tours, along, arcs_of, are_elementary, to_routes, to_tours, visit_counts
from .pricing.subproblem import TooManyLabels
from .state import EnumerationHistory, NodeState, TreeContext

# The residual problem is searched exactly once it has so few customers, for up to so many nodes.
RESIDUAL_CUSTOMERS, RESIDUAL_NODES = 55, 6
# A step of a dive fixes routes until their 1 - λ add up to this.
MAX_ROUNDING = 0.6
# One dive in so many ignores the incumbent.
PURE_DIVE_PERIOD = 3
# In choosing the incumbent's routes, the most that reduced cost weighs against distance.
REDUCED_COST_WEIGHT = 1.5
TOLERANCE, ROUNDS_PER_STEP = 0.2, 4
# The first false gap as a share of the bound, and the widest as a share of the true gap.
FALSE_GAP, WIDEST_FALSE_GAP = 0.0015, 0.65
# The next is so many times as wide after a search that ended early, and after too many routes.
WIDER, NARROWER, FALSE_POOL_ROOM = 1.4, 0.65, 100_000


def offer_integer_solution(
    problem: ScaledProblem, solution: MasterSolution, *, enumerated: bool
) -> bool:
    """Offer a solution that has no branching candidate. Return whether it was a better plan."""
    if enumerated or problem.run.instance.rules:  # Routes may share a set of customers.
        costs = along(problem.type_costs, solution.tours).sum(axis=1)
        routes = to_routes(solution.tours)
        shortest = {frozenset(routes[index]): routes[index] for index in np.argsort(-costs)}
        return problem.offer_if_feasible(list(shortest.values()))
    flow = flow_matrix(problem.size, *solution.flow)
    if np.abs(flow + flow.T - np.rint(flow + flow.T)).max() > 0.01:
        return False
    costs = np.where(problem.arcs, problem.costs, problem.ceiling) * (1 - np.eye(problem.size))
    routes = [
        min(route, route[::-1], key=lambda stops: along(costs, to_tours([stops])).sum())
        for route in tours_of(flow, directed=False)[0]
    ]
    return problem.offer_if_feasible(routes)


def sample_routes(solution: MasterSolution, rng: np.random.Generator) -> Routes:
    """Draw about Σλ routes, favouring a large λ. No customer is on two, but some are on none."""
    tours = solution.tours
    visits = visit_counts(tours, 1 + int(tours[:, 1:].max(initial=0))) > 0
    routes, free = list[list[int]](), np.asarray(visits.any(axis=0))
    scores = solution.lambdas * rng.uniform(0.3, 1, len(visits))
    while free.any() and len(routes) < solution.lambdas.sum() - 0.3:
        best = int((scores * ((visits & free).sum(axis=1) / visits.sum(axis=1)) ** 6).argmax())
        routes.append([stop for stop in dict.fromkeys(tours[best, 1:].tolist()) if free[stop]])
        free &= ~visits[best]
    return routes


def dive(context: TreeContext, start: NodeState, solve: Callable[[Node], list[Node]]) -> None:
    problem, state = context.problem, start.copy()
    free, context.dives = np.arange(problem.size) > 0, context.dives + 1
    with suppress(NodeUnsolved, TooManyLabels):
        if context.dives % PURE_DIVE_PERIOD:
            _fix_incumbent_routes(context, state, free)
        while (before := free.sum()) > RESIDUAL_CUSTOMERS:
            lp = column_generation(context, state)
            value, tours, lambdas, *_ = lp.solve_heuristically(TOLERANCE, ROUNDS_PER_STEP)
            if value >= problem.lp_cutoff:
                return
            scores = lambdas * context.rng.uniform(0.6, 1, len(lambdas)) * are_elementary(tours)
            rounding = 0.0
            for index in np.argsort(-scores)[: np.count_nonzero(scores)]:
                if rounding < MAX_ROUNDING and _fix(state, tours[index : index + 1], free):
                    rounding += 1 - lambdas[index]
            if free.sum() == before:
                return
        state.gap_at_elimination, state.enumerations = np.inf, EnumerationHistory()
        waiting = [Node(problem, state, branches=state.master.branches)]
        for _ in range(RESIDUAL_NODES):
            if waiting:
                waiting += solve(waiting.pop())


def search_false_pool(
    context: TreeContext,
    start: Node,
    exact: ExactPricing,
    solve: Callable[[Node], list[Node]],
    until: float,
) -> None:
    """Enumerate within a gap far narrower than the true one, and search that pool depth first.

    The routes of an optimal plan share the true gap among them, so most are in such a pool
    (Pessoa, Sadykov, Uchoa and Vanderbeck 2020).
    """
    problem, bound = context.problem, exact.step.bound
    while problem.run.elapsed < until:
        gap = int(context.false_gap_factor * FALSE_GAP * bound)
        if not 0 < gap < WIDEST_FALSE_GAP * (problem.cutoff - bound):
            return
        state = replace(start.state.copy(), enumerations=EnumerationHistory())
        waiting = [Node(problem, state, branches=start.branches)]
        eliminate_and_enumerate(context, waiting[0], exact, gap, FALSE_POOL_ROOM)
        if state.pool is None:
            context.false_gap_factor *= NARROWER
            return
        state.gap_at_elimination = problem.cutoff - bound
        with suppress(NodeUnsolved):
            while waiting and problem.run.elapsed < until:
                waiting += solve(waiting.pop())
        context.false_gap_factor *= 1 if waiting else WIDER


def _fix_incumbent_routes(context: TreeContext, state: NodeState, free: Bools) -> None:
    """Fix those that have a low reduced cost, and lie far from a random customer."""
    problem, master, rng = context.problem, state.master, context.rng
    if (best := problem.run.best) is None:
        return
    tours = to_tours([[stop - problem.shift for stop in route] for route in best.routes])
    tours[:, 0] = best.vehicle_types or 0
    if not len(tours := tours[state.graph.admits(tours)]):
        return
    master.add_routes(tours)
    costs = master.reduced_costs_of(tours, master.solve().duals)
    visits = visit_counts(tours, problem.size)[:, 1:] > 0
    distances = visits @ context.distances[rng.integers(1, problem.size), 1:] / visits.sum(axis=1)
    ranks = np.argsort(np.argsort([costs, distances]))
    for index in np.argsort(rng.uniform(0, REDUCED_COST_WEIGHT) * ranks[0] - ranks[1]):
        _fix(state, tours[index : index + 1], free)


def _fix(state: NodeState, tour: Tours, free: Bools) -> bool:
    """Fix a route by removing its customers' other arcs. Return whether it was fixed."""
    stops = tour[0, 1:][tour[0, 1:] > 0]
    if free.sum() <= RESIDUAL_CUSTOMERS or not free[stops].all():
        return False
    free[stops], arcs = False, state.graph.arcs.copy()
    arcs[:, stops] = arcs[:, :, stops] = False
    tails, heads = arcs_of(tour)
    arcs[tour[0, 0], tails, heads] = state.graph.arcs[tour[0, 0], tails, heads]
    arcs[tour[0, 0], heads, tails] = state.graph.arcs[tour[0, 0], heads, tails]
    state.graph = state.graph._replace(arcs=arcs)
    state.master.keep_routes(state.graph.admits(state.master.tours))
    if state.pool is not None:
        state.pool = state.pool[state.graph.admits(state.pool)]
    return True
