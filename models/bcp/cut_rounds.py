"""A round of cuts: which families to try."""

import numpy as np

from ..proofs import CapacityCut, MixedCapacityCut, RankOneCut
from ..separation import capacity_sets
from .context import Context
from .master.program import Master, Optimum
from .mixed_cuts import violated_mixed
from .rank_one.memories import choose_cuts
from .rank_one.search import Support, violated_larger, violated_singles, violated_triples

CAPACITY_CUTS = 30
SINGLES = 20
TRIPLES = 50
# Before a list, the customers of a larger cut are near each other, which keeps its memory small.
NEAR = 20


def capacity_cuts(
    context: Context, master: Master, optimum: Optimum, effort: int
) -> list[CapacityCut | MixedCapacityCut]:
    problem = context.problem
    earlier = [row.members for row in master.rows if isinstance(row, CapacityCut)]
    sets = capacity_sets(
        problem.size,
        *optimum.support,
        problem.demands,
        problem.capacity,
        max(CAPACITY_CUTS, problem.size // 5),
        seed=master.lp.pivots,
        earlier=np.array(earlier) if earlier else None,
        effort=effort,
    )
    cuts: list[CapacityCut | MixedCapacityCut] = [
        CapacityCut.of(members, problem.units) for members in sets
    ]
    if len(set(problem.capacities)) > 1 and len(optimum.tours):
        rng = np.random.default_rng(master.lp.pivots)
        cuts += violated_mixed(problem, optimum, CAPACITY_CUTS, rng)
    return cuts


def rank_one_cuts(
    context: Context, master: Master, optimum: Optimum, *, larger: bool
) -> list[RankOneCut]:
    """Try one customer and three. If ``larger``, or once those run short, try four and five."""
    size, settings, listed = context.problem.size, context.settings, master.listed_at is not None
    present = [row for row in master.rows if isinstance(row, RankOneCut)]
    room, support = settings.max_subset_rows - len(present), Support.of(optimum, size)
    if room <= 0 or not len(support.amounts):
        return []
    scale = max(1, size / 120)
    cuts = choose_cuts(support, violated_singles(support), present, int(scale * SINGLES), listed)
    triples = choose_cuts(support, violated_triples(support), present, int(scale * TRIPLES), listed)
    cuts += triples
    if len(cuts) < room and settings.rank_one_cuts and (larger or len(triples) < TRIPLES // 2):
        near = context.nearest if listed else context.nearest[:, :NEAR]
        found = violated_larger(support, near, np.random.default_rng(master.lp.pivots))
        cuts += choose_cuts(support, found, present, settings.rank_one_cuts, listed)
    return cuts[:room]
