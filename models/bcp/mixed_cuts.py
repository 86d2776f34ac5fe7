"""Capacity cuts for vehicles of several sizes.

A plain capacity cut must take every vehicle for the largest. Here each type has a weight, and the
vehicles that enter a set weigh at least as much as the lightest mix that could carry its demand.
"""

from functools import lru_cache

import numpy as np

from ...core.arrays import Floats, Ints
from ..arc_flows import growth_orders
from ..proofs import MixedCapacityCut, ScaledProblem
from ..proofs.rows import carried_by_weight
from .master.program import Optimum
from .master.tours import arcs_of

HEAVIEST = 7
SETS_GROWN = 150
PULLS_OF_DEMAND = (0.0, 0.5, 1.5)
LEAST_VIOLATION = 0.05


def violated_mixed(
    problem: ScaledProblem, optimum: Optimum, limit: int, rng: np.random.Generator
) -> list[MixedCapacityCut]:
    """Return the deepest cuts, at most one from each growing set."""
    if not (families := _weightings(tuple(problem.capacities))):
        return []
    joined, entries = _grown_sets(problem, optimum, rng)
    loads = problem.demands[joined].cumsum(axis=1)
    depths = np.empty((len(families), *loads.shape))
    for depth, weights in zip(depths, families, strict=True):
        carried = carried_by_weight(problem.capacities, weights, int(loads.max()))
        depth[:] = (np.searchsorted(carried, loads) - entries @ weights) / np.mean(weights)
    by_set = depths.transpose(1, 0, 2).reshape(len(loads), -1)
    cuts: dict[tuple[bytes, int], MixedCapacityCut] = {}
    for line in np.argsort(-by_set.max(axis=1), kind="stable"):
        family, last = divmod(int(by_set[line].argmax()), loads.shape[1])
        if by_set[line].max() < LEAST_VIOLATION or len(cuts) == limit:
            break
        members = np.isin(range(problem.size), joined[line, : last + 1])
        cut = MixedCapacityCut.of(members, families[family], problem.demands, problem.capacities)
        cuts[members.tobytes(), family] = cut
    return list(cuts.values())


@lru_cache
def _weightings(capacities: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Round the capacities to a few coarse units."""
    sizes = np.maximum(capacities, 1)
    units = [*(sizes.max() / np.arange(2, HEAVIEST + 1)), *sizes, *(sizes / 2)]
    rounded = [
        how(sizes / unit - 1e-9).clip(1).astype(int) for unit in units for how in (np.ceil, np.rint)
    ]
    reduced = {tuple((each // np.gcd.reduce(each)).tolist()) for each in rounded}
    return sorted(each for each in reduced if 1 < max(each) <= HEAVIEST)


def _grown_sets(
    problem: ScaledProblem, optimum: Optimum, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Grow sets along the flow. Return their customers in order, and each type's entries so far."""
    size, kinds = problem.size, len(problem.capacities)
    flows = np.zeros((size, size, kinds))
    np.add.at(flows, (*arcs_of(optimum.tours), optimum.tours[:, :1]), optimum.amounts[:, None])
    arrivals, flows = flows.sum(axis=0), flows + flows.transpose(1, 0, 2)
    starts = rng.permutation(len(PULLS_OF_DEMAND) * (size - 1))[:SETS_GROWN]
    pulls, firsts = np.divmod(starts, size - 1)
    appeal = np.outer(np.take(PULLS_OF_DEMAND, pulls), problem.demands / problem.capacity)
    joined = growth_orders(flows.sum(axis=2), firsts + 1, appeal + 1e-3 * rng.random(appeal.shape))
    links, lines = np.zeros((len(starts), size, kinds)), np.arange(len(starts))
    changes = np.empty((*joined.shape, kinds))
    for place, added in enumerate(joined.T):
        changes[:, place] = arrivals[added] - links[lines, added]
        links += flows[added]
    return joined, changes.cumsum(axis=1)
