"""Reliability branching: try a set on the LP, until its pseudo-costs are known.

References
----------
Achterberg, Koch and Martin (2005), Branching rules revisited.
"""

import numpy as np

from ...core.arrays import Bools, Floats
from ..proofs import ScaledProblem
from ..separation import branching_sets, clusters_of, crossings
from .relaxation import TwoIndexLp
from .row_codes import ArcFlow, coefficients

CANDIDATES_OF_EACH_KIND = 12
MAX_PROBES = 8
PIVOTS_PER_PROBE = 80


class ReliabilityBranching:
    def __init__(self, problem: ScaledProblem) -> None:
        costs = np.minimum(problem.costs, problem.costs.T) / problem.lp_unit
        self.problem, self.distances, self.clusters = problem, costs, clusters_of(costs)
        self.pseudo_costs: dict[bytes, Floats] = {}
        """By set, what each side gained per unit by which it moved x(S)."""

    def choose(self, lp: TwoIndexLp, flow: ArcFlow) -> tuple[Bools, int] | None:
        """Return the set S and the k of x(S) <= 2k, or None if no branch is left to make."""
        problem, program = self.problem, lp.program
        loads = problem.demands, problem.capacity
        sets = branching_sets(
            problem.size, *flow, *loads, self.distances, self.clusters, CANDIDATES_OF_EACH_KIND
        )
        halves = crossings(sets, *flow) / 2
        # The flow of an LP without a solution may violate a branch that has been made.
        made = {(branch.members.tobytes(), branch.at_most) for branch in lp.node.branches}
        fresh = [(s.tobytes(), int(half)) not in made for s, half in zip(sets, halves, strict=True)]
        if not any(fresh):
            return _any_new_edge(flow, problem.size, made)
        sets, halves = sets[fresh], halves[fresh]
        at_most = np.floor(halves)
        moves = np.column_stack([halves - at_most, at_most + 1 - halves]).clip(1e-9)
        keys, gap = [members.tobytes() for members in sets], problem.lp_cutoff - program.objective
        gap = max(1e-6, min(gap, program.objective))
        unknown = np.full(2, np.nan)
        gains = moves * np.array([self.pseudo_costs.get(key, unknown) for key in keys])
        new = np.isnan(gains[:, 0])
        old = np.flatnonzero(~new)
        old = old[np.argsort(-_scores(gains[old], gap), kind="stable")]
        old = old[: max(MAX_PROBES // 2, MAX_PROBES - new.sum())]
        tried = np.concatenate([old, np.flatnonzero(new)[: MAX_PROBES - len(old)]])
        table = coefficients(sets[tried].view(np.int8), lp.tails, lp.heads)
        lower = np.concatenate([-2 * at_most[tried], 2 * at_most[tried] + 2])
        probed = program.probe(np.hstack([-table, table]), lower, PIVOTS_PER_PROBE, gap)
        probed = probed.reshape(2, -1).T
        for index, rates in zip(tried.tolist(), probed / moves[tried], strict=True):
            self.pseudo_costs[keys[index]] = (self.pseudo_costs.get(keys[index], rates) + rates) / 2
        best = tried[_scores(probed, gap).argmax()]
        return sets[best].copy(), int(at_most[best])


def _any_new_edge(
    flow: ArcFlow, size: int, made: set[tuple[bytes, int]]
) -> tuple[Bools, int] | None:
    """The last resort, where round-off leaves a node open though nothing is fractional."""
    for tail, head in zip(flow.tails, flow.heads, strict=True):
        members = np.isin(range(size), (tail, head))
        if not members[0] and (members.tobytes(), 1) not in made:
            return members, 1
    return None


def _scores(gains: Floats, gap: float) -> Floats:
    return gains.clip(1e-4 * gap, gap).prod(axis=1)
