"""Rounds of solving the LP and adding the cuts that its solution violates."""

from typing import NamedTuple

import numpy as np

from ..arc_flows import tours_of
from ..proofs import CapacityCut, ScaledProblem
from ..separation import capacity_sets, comb_sets
from ..simplex import LinearProgram
from .labels import ArcRow, Flow, LabelledComb, sets_of
from .pool import Pool
from .relaxation import Relaxation
from .safe_bound import Priced

FRACTIONAL = 1e-6
MOST_COMBS = 8


class Effort(NamedTuple):
    cuts_per_round: int
    search: int
    """The effort of `capacity_sets`."""
    patience: int
    slow: float
    """Cutting ends once ``patience`` rounds together close less than this share of the gap."""
    pricing_period: int
    most_pivots: float = np.inf


def tighten(lp: Relaxation[LinearProgram], pool: Pool | None, effort: Effort) -> Priced:
    """Cut until the node closes, or the LP's bound all but stands still. Return the last step.

    An LP that barely lacks a solution may show so only by duals too large to hold. Its node is
    left open like any other, and branching settles it.
    """
    node, problem = lp.node, lp.problem
    values: list[float] = []
    while True:
        lp.solve()
        cuts: list[ArcRow] = []
        values.append(lp.program.objective)
        tired = lp.program.pivots > effort.most_pivots
        if lp.solved and not tired:
            whole = is_whole(flow := lp.flow)
            if whole or not _is_slow(values, problem, effort):
                cuts = _violated_cuts(lp, flow, pool, effort, seed=len(values))
            if whole and not cuts:
                _offer(problem, flow)
        if not cuts or len(values) % effort.pricing_period == 0:
            priced = lp.price()
            node.record(priced.step)
            if node.closed or tired:
                return priced
            if not (lp.take_in_arcs(priced) or cuts):
                return priced
        if cuts:
            lp.swap_in(cuts)


def is_whole(flow: Flow) -> bool:
    return bool(np.abs(flow.weights - np.rint(flow.weights)).max() <= FRACTIONAL)


def _is_slow(values: list[float], problem: ScaledProblem, effort: Effort) -> bool:
    if len(values) <= effort.patience:
        return False
    gap = min(problem.lp_cutoff - values[-1], 0.03 * values[-1])
    return values[-1] - values[-1 - effort.patience] <= effort.slow * gap


def new_cuts(lp: Relaxation, flow: Flow, limit: int, effort: int, seed: int) -> list[CapacityCut]:
    problem, earlier = lp.problem, sets_of(lp.labels[lp.binding])
    demands, capacity = problem.demands, problem.capacity
    sets = capacity_sets(problem.size, *flow, demands, capacity, limit, seed, earlier, effort)
    least = 2 * np.maximum(1, -(-(sets @ demands) // capacity))
    return list(map(CapacityCut, map(np.ndarray.copy, sets), least.tolist()))


def _violated_cuts(
    lp: Relaxation, flow: Flow, pool: Pool | None, effort: Effort, seed: int
) -> list[ArcRow]:
    limit = effort.cuts_per_round
    cuts = pool.violated(flow, limit) if pool else []
    if len(cuts) >= limit // 4:
        return cuts
    known = {cut.members.tobytes() for cut in cuts if isinstance(cut, CapacityCut)}
    found = new_cuts(lp, flow, limit, effort.search, seed)
    cuts += [cut for cut in found if cut.members.tobytes() not in known]
    if len(cuts) < limit // 2:
        problem = lp.problem
        combs = comb_sets(*flow, problem.demands, problem.capacity, MOST_COMBS)
        cuts += [LabelledComb.of(handle, teeth, problem.units) for handle, teeth in combs]
    return cuts


def _offer(problem: ScaledProblem, flow: Flow) -> None:
    matrix = np.zeros((problem.size, problem.size))
    matrix[flow.tails, flow.heads] = flow.weights
    problem.offer_if_feasible(tours_of(matrix, directed=not problem.symmetric)[0])
