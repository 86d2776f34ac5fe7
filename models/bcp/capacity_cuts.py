"""Capacity cuts for the master. They are robust: their duals only change the arcs' reduced costs.

A rounded capacity cut asks for ⌈q(S) / Q⌉ entries into a set S, and takes every vehicle for the
largest. A mixed cut gives each vehicle type k a weight w_k: Σ w_k (entries into S by type k) is at
least min {Σ w_k n_k : Σ Q_k n_k >= q(S), n whole}.

q(S) counts only required stops. Each load has such cuts, for its deliveries and for its pickups.
"""

from functools import lru_cache

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.loads import LoadUnits
from ..arc_flows import grow_sets
from ..branch_and_cut.cutting import violated_capacity_cuts
from ..proofs import CapacityCut, MixedCapacityCut
from ..proofs.rows import capacity_by_weight
from .master.base import Master, MasterSolution
from .master.tours import arcs_of

CUTS_PER_ROUND = 30
MAX_WEIGHT = 7
MIN_VIOLATION = 0.05
# Mixed cuts are separated on so many nested sequences from `grow_sets`, with these values of its w.
SEQUENCES, DEMAND_WEIGHTS = 150, (0.0, 0.5, 1.5)


def separate_capacity_cuts(
    master: Master, solution: MasterSolution, effort: int
) -> list[CapacityCut | MixedCapacityCut]:
    problem, seed = master.problem, master.iterations
    limit = max(CUTS_PER_ROUND, problem.size // 5)
    cuts = rounded_capacity_cuts(master, solution, limit, seed, effort)
    mixed, rng = list[MixedCapacityCut](), np.random.default_rng(seed)
    for amounts, capacities in problem.loads:
        if len(set(capacities)) > 1 and len(solution.tours):
            mixed += _mixed_cuts(amounts, tuple(capacities.tolist()), solution, rng)
    return [*cuts, *mixed]


def rounded_capacity_cuts(
    master: Master, solution: MasterSolution, limit: int, seed: int, effort: int
) -> list[CapacityCut]:
    problem = master.problem
    present = [row.members for row in master.rows if isinstance(row, CapacityCut)]
    earlier = np.array(present) if present else None
    cuts = violated_capacity_cuts(problem, solution.flow, limit, seed, earlier, effort)
    known = {members.tobytes() for members in present}  # An approximate solution may break them.
    return [cut for cut in cuts if cut.members.tobytes() not in known]


def _mixed_cuts(
    amounts: Ints, capacities: tuple[int, ...], solution: MasterSolution, rng: np.random.Generator
) -> list[MixedCapacityCut]:
    """Return the most violated cuts, at most one from each sequence of sets."""
    if not (weightings := _weightings(capacities)):
        return []
    units = LoadUnits(amounts, max(capacities), 1)
    orders, entries = _entries_by_type(units, len(capacities), solution, rng)
    loads = amounts[orders].cumsum(axis=1)
    violations = np.empty((len(weightings), *loads.shape))
    for violation, weights in zip(violations, weightings, strict=True):
        carried = capacity_by_weight(capacities, weights, int(loads.max()))
        violation[:] = (np.searchsorted(carried, loads) - entries @ weights) / np.mean(weights)
    by_sequence = violations.transpose(1, 0, 2).reshape(len(loads), -1)
    cuts: dict[tuple[bytes, int], MixedCapacityCut] = {}
    for sequence in np.argsort(-by_sequence.max(axis=1), kind="stable"):
        index, last = divmod(int(by_sequence[sequence].argmax()), loads.shape[1])
        if by_sequence[sequence].max() < MIN_VIOLATION or len(cuts) == CUTS_PER_ROUND:
            break
        members = np.isin(range(len(amounts)), orders[sequence, : last + 1])
        cut = MixedCapacityCut.of(members, weightings[index], amounts, capacities)
        cuts[members.tobytes(), index] = cut
    return list(cuts.values())


@lru_cache
def _weightings(capacities: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return weights to try: the capacities, rounded to each of a few coarse units."""
    sizes = np.maximum(capacities, 1)
    units = [*(sizes.max() / np.arange(2, MAX_WEIGHT + 1)), *sizes, *(sizes / 2)]
    rounded = [
        how(sizes / unit - 1e-9).clip(1).astype(int) for unit in units for how in (np.ceil, np.rint)
    ]
    reduced = {tuple((each // np.gcd.reduce(each)).tolist()) for each in rounded}
    return sorted(each for each in reduced if 1 < max(each) <= MAX_WEIGHT)


def _entries_by_type(
    units: LoadUnits, types: int, solution: MasterSolution, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return orders of the customers, and each type's entries into each prefix of each order."""
    size, tours = len(units.demands), solution.tours
    flows = np.zeros((size, size, types))
    np.add.at(flows, (*arcs_of(tours), tours[:, :1]), solution.lambdas[:, None])
    arrivals, flows = flows.sum(axis=0), flows + flows.transpose(1, 0, 2)
    chosen = rng.permutation(len(DEMAND_WEIGHTS) * (size - 1))[:SEQUENCES]
    noise = 1e-3 * rng.random((len(chosen), size))
    orders = grow_sets(flows.sum(axis=2), units, DEMAND_WEIGHTS, chosen, noise)
    inner, sequences = np.zeros((len(orders), size, types)), np.arange(len(orders))
    changes = np.empty((*orders.shape, types))
    for place, added in enumerate(orders.T):
        changes[:, place] = arrivals[added] - inner[sequences, added]
        inner += flows[added]
    return orders, changes.cumsum(axis=1)
