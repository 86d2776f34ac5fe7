"""Strong branching on the number of entries into a set of customers.

It has the three phases of Pecin et al. (2017). Candidates come from the flow and from pseudo-costs.
Each is evaluated on the restricted master, without pricing, and the best few with heuristic
pricing. A candidate's score is the product of its two children's gains in the LP's value.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats
from ..proofs import BranchingRow, ScaledProblem
from ..separation import branching_sets
from .generation import column_generation
from .master.base import MasterSolution
from .master.tours import visit_counts
from .pricing.subproblem import TooManyLabels
from .rank_one_cuts import FractionalRoutes
from .state import BranchingKey, NodeState, TreeContext

# How far from whole a candidate must be: in an exact solution, and in an approximate one.
FRACTIONAL, CLEARLY_FRACTIONAL = 1e-5, 0.1
PSEUDO_COST_CANDIDATES = 200
# A branch on the number of routes moves all duals far, so a few proximal steps underrate it.
FLEET_WEIGHT = 5
ROUNDS_WITH_PRICING, PROXIMAL_ROUNDS = 4, 2


def branching_candidates(
    context: TreeContext, state: NodeState, solution: MasterSolution, count: int
) -> list[BranchingRow]:
    """Return the down branches of fractional candidates: new ones, and the best by pseudo-cost."""
    problem = context.problem
    flow = problem.size, *solution.flow, problem.demands, problem.capacity
    sets = list(branching_sets(*flow, context.distances, context.clusters, count))
    if state.pool is not None:
        sets = _ryan_foster_pairs(context, solution, count) + sets
    keys: list[BranchingKey] = [(members.tobytes(), None) for members in sets]
    if problem.run.instance.rules:
        keys = _fleet_candidates(problem, solution, count) + keys
        keys = _optional_stops(problem, solution, count) + keys
    new, history = len(keys), context.pseudo_costs.copy()
    keys += sorted(history, key=lambda key: -history[key].prod())[:PSEUDO_COST_CANDIDATES]
    rows = [BranchingRow(np.frombuffer(members, bool), 0, -1, types) for members, types in keys]
    entries = -solution.lambdas @ state.master.block_of(rows).coefficients(solution.tours)
    fractionality = np.abs(entries - np.rint(entries))
    least = CLEARLY_FRACTIONAL if state.approximate else FRACTIONAL
    chosen = np.flatnonzero(fractionality[:new] > least).tolist()
    chosen += (new + np.flatnonzero(fractionality[new:] > 0.2))[:count].tolist()
    unique = {keys[index]: index for index in chosen}
    # An approximate solution may break a branching row, which must not be branched on again.
    made = {(row.members.tobytes(), row.types, row.at_most) for row in state.master.branches}
    return [
        replace(rows[index], at_most=int(entries[index]))
        for key, index in unique.items()
        if (*key, int(entries[index])) not in made
    ]


def _optional_stops(
    problem: ScaledProblem, solution: MasterSolution, limit: int
) -> list[BranchingKey]:
    """How many stops of a tier of prizes or above are served, and whether each stop is."""
    prizes, nodes = problem.prizes[problem.optional], np.arange(problem.size)
    levels = np.unique(prizes)
    tiers = levels[np.diff(levels, prepend=-1) > levels / 3][-limit:]
    keys: list[BranchingKey] = [
        (np.isin(nodes, problem.optional[prizes >= tier]).tobytes(), ()) for tier in tiers
    ]
    served = (solution.lambdas @ visit_counts(solution.tours, problem.size))[problem.optional]
    most_fractional = problem.optional[np.argsort(-served * (1 - served))[:limit]]
    return keys + [((nodes == stop).tobytes(), None) for stop in most_fractional]


def _fleet_candidates(
    problem: ScaledProblem, solution: MasterSolution, limit: int
) -> list[BranchingKey]:
    """The number of routes, of all types and of each, and which type serves a customer."""
    nodes, types = np.arange(problem.size), range(len(problem.capacities))
    everyone = (nodes > 0).tobytes()
    if len(types) == 1:
        return [(everyone, None)]
    lambdas = np.equal.outer(types, solution.tours[:, 0]) * solution.lambdas
    served = lambdas @ visit_counts(solution.tours, problem.size)
    most_fractional = np.argsort(-(served * (1 - served)).ravel())[:limit]
    assignments = [divmod(int(cell), problem.size) for cell in most_fractional]
    return [
        (everyone, None),
        *((everyone, (k,)) for k in types),
        *(((nodes == customer).tobytes(), (k,)) for k, customer in assignments if customer),
    ]


def _ryan_foster_pairs(context: TreeContext, solution: MasterSolution, limit: int) -> list[Bools]:
    """Two customers are on one route or on two (Ryan and Foster 1981). This needs the pool."""
    size = context.problem.size
    together = np.triu(FractionalRoutes.of(solution, size).together, 1)
    scores = (together * (1 - together)).ravel()
    best = np.argsort(-scores * (1 + context.distances.ravel()) ** 0.2)[:limit]
    return [np.isin(range(size), divmod(pair, size)) for pair in best if scores[pair] > FRACTIONAL]


def strong_branching(
    context: TreeContext,
    state: NodeState,
    solution: MasterSolution,
    candidates: list[BranchingRow],
    finalists: int,
) -> list[tuple[BranchingRow, NodeState]]:
    """Return the row and the state of each child of the candidate with the best score."""
    problem, value = context.problem, solution.value
    pairs = [(at_most, replace(at_most, sign=1)) for at_most in candidates]
    gap = max(1e-6, problem.lp_cutoff - value)
    on_fleet = [bool(row.members[1:].all()) and row.types is None for row in candidates]
    weights = np.where(on_fleet, FLEET_WEIGHT if state.approximate else 1, 1)
    scores = weights * _gains_without_pricing(context, state, pairs, gap).prod(axis=1)
    order = np.argsort(-scores, kind="stable")[:finalists]
    rows = [row for index in order for row in pairs[index]]

    def evaluate(row: BranchingRow) -> tuple[NodeState, float]:
        child, gain = state.copy(), 0.0
        child.master.add_rows([row])
        if len(rows) > 2:
            with suppress(TooManyLabels):
                rounds = PROXIMAL_ROUNDS if child.approximate else ROUNDS_WITH_PRICING
                lp = column_generation(context, child)
                gain = lp.solve_heuristically(0.03, rounds).value - value
        return child, min(max(gain, 1e-3 * gap), 1.2 * gap)

    children, gains = zip(*problem.thread_pool.map(evaluate, rows), strict=True)
    best = 2 * int((weights[order] * np.reshape(gains, (-1, 2)).prod(axis=1)).argmax())
    return [(rows[index], children[index]) for index in (best, best + 1)]


def _gains_without_pricing(
    context: TreeContext,
    state: NodeState,
    pairs: list[tuple[BranchingRow, BranchingRow]],
    gap: float,
) -> Floats:
    """Estimate each child's gain by a few pivots or steps, and update the pseudo-costs."""
    threads = context.problem.thread_pool
    shares = np.array_split(np.arange(len(pairs)), min(len(pairs), 1 + threads.idle))
    parts = [[row for index in share for row in pairs[index]] for share in shares]
    probes = threads.map(lambda rows: state.master.probe(rows, 1.5 * gap), parts)
    gains = np.concatenate(probes).reshape(-1, 2).clip(1e-3 * gap)
    for (row, _), gain in zip(pairs, gains, strict=True):
        key = row.members.tobytes(), row.types
        context.pseudo_costs[key] = (context.pseudo_costs.get(key, gain) + gain) / 2
    return gains
