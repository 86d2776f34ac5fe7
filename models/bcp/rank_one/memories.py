"""Choosing among violated rank-1 cuts, each with the smallest memory that keeps it violated.

References
----------
Pecin, Contardo, Desaulniers and Uchoa (2017), New enhancements for the exact solution of the
vehicle routing problem with time windows. It keeps memories on arcs.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import RankOneCut
from ..master.tours import Tours
from .search import FAMILIES, Candidates, Support

MOST_PER_CUSTOMER = 4
MOST_PAIRS = 400
COST_OF_MEMORY = 0.5
CONSIDERED = 10


class Memories(NamedTuple):
    counts: Ints
    pairs: NDArray[np.int16]
    """By cut, its pairs of customers."""
    owners: NDArray[np.int32]
    """By pair, the last cut that took it."""


def choose_cuts(
    support: Support, found: Candidates, present: Iterable[RankOneCut], limit: int, listed: bool
) -> list[RankOneCut]:
    """Prefer strong cuts with small memories. One that is present has its old memory too."""
    found = found.only(np.argsort(-found.violations.round(6), kind="stable")[: CONSIDERED * limit])
    count, size = len(found.violations), len(support.visits)
    pairs = np.empty((count, MOST_PAIRS, 2), dtype=np.int16)
    memories = Memories(np.zeros(count, np.int64), pairs, np.full((size, size), -1, np.int32))
    if not listed:
        _remember_all(support, FAMILIES, found, memories, np.zeros(size, dtype=np.int64))
    merits = (
        found.violations / (10 + memories.counts) ** COST_OF_MEMORY * (memories.counts < MOST_PAIRS)
    )
    known = {(cut.customers, cut.numerators, cut.denominator): cut for cut in present}
    cuts: dict[object, RankOneCut] = {}
    uses: Counter[int] = Counter()
    members, families = found.members.tolist(), FAMILIES[found.families].tolist()
    for index in np.argsort(-merits.round(6), kind="stable")[: np.count_nonzero(merits)].tolist():
        if max(uses[customer] for customer in members[index]) >= MOST_PER_CUSTOMER:
            continue
        whole, *shares = families[index]
        terms = sorted(term for term in zip(members[index], shares, strict=True) if term[1])
        customers, numerators = zip(*terms, strict=True)
        if (key := (customers, numerators, whole)) in cuts:
            continue
        memory = pairs[index, : memories.counts[index]].copy()
        if key in known:
            memory = np.unique(np.concatenate([memory, known[key].memory]), axis=0)
        cuts[key] = RankOneCut(customers, numerators, whole, memory)
        uses.update(customers)
        if len(cuts) == limit:
            break
    return list(cuts.values())


@compiled
def _remember_all(
    support: Support, families: Ints, found: Candidates, memories: Memories, shares: Ints
) -> None:
    for cut, members in enumerate(found.members):
        family = families[found.families[cut]]
        for place, member in enumerate(members):
            shares[member] = family[1 + place]
            for other in members[:place]:
                if member and other:
                    _remember(memories, cut, member, other)
        for route in range(len(support.tours)):
            total, tour = 0, support.tours[route]
            for place, member in enumerate(members):
                total += family[1 + place] * support.visits[member, route]
            if total >= family[0]:
                first, last = _best_stretch(tour, shares, total - total % family[0], memories, cut)
                for position in range(first, last):
                    _remember(memories, cut, tour[position], tour[position + 1])
        for member in members:
            shares[member] = 0


@inlined
def _best_stretch(
    tour: Tours, shares: Ints, needed: int, memories: Memories, cut: int
) -> tuple[int, int]:
    """Return the ends of the stretch that has the shares needed, with the fewest new pairs."""
    best, fewest = (0, 0), len(tour)
    for first in range(1, len(tour)):
        total, last, new = shares[tour[first]], first, 0
        while 0 < total < needed and tour[last + 1] != 0:
            new += memories.owners[tour[last], tour[last + 1]] != cut
            last += 1
            total += shares[tour[last]]
        if total >= needed and new < fewest:
            best, fewest = (first, last), new
    return best


@inlined
def _remember(memories: Memories, cut: int, one: int, other: int) -> None:
    count = memories.counts[cut]
    if memories.owners[one, other] != cut and count < MOST_PAIRS:
        memories.owners[one, other] = memories.owners[other, one] = cut
        memories.pairs[cut, count, 0] = min(one, other)
        memories.pairs[cut, count, 1] = max(one, other)
        memories.counts[cut] += 1
