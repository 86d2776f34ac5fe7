"""Separation of rank-1 cuts with limited arc memory, on one to five customers.

With multipliers p_i for the rows of a set C of customers, and a_ir the visits of route r to i,

    Σ_r ⌊Σ_{i∈C} p_i a_ir⌋ λ_r <= ⌊Σ_{i∈C} p_i⌋.

With three rows and p = 1/2 this is the subset-row cut. These cuts are non-robust: each adds a state
to the labels. So each gets a small memory that keeps most of its violation.

References
----------
Jepsen, Petersen, Spoorendonk and Pisinger (2008), Subset-row inequalities applied to the
vehicle-routing problem with time windows.
Pecin, Pessoa, Poggi, Uchoa and Santos (2017), Limited memory rank-1 cuts for vehicle routing
problems. It finds the multipliers below to be all that matter for up to five rows.
Pecin, Contardo, Desaulniers and Uchoa (2017), New enhancements for the exact solution of the
vehicle routing problem with time windows. It keeps memories on arcs.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..proofs import RankOneCut
from .master.base import Master, MasterSolution
from .master.proximal import ProximalMaster
from .master.tours import Tours, to_tours, visit_counts
from .state import TreeContext

# A denominator, and five numerators.
MULTIPLIERS = np.array([
    (2, 1, 0, 0, 0, 0),
    (2, 1, 1, 1, 0, 0),
    (3, 2, 1, 1, 1, 0),
    (3, 1, 1, 1, 1, 1),
    (4, 2, 2, 1, 1, 1),
    (4, 3, 1, 1, 1, 1),
    (5, 3, 2, 2, 1, 1),
    (2, 1, 1, 1, 1, 1),
    (3, 2, 2, 2, 1, 1),
    (4, 3, 3, 2, 2, 1),
])  # fmt: skip
MIN_VIOLATION = 0.03
SINGLES_PER_ROUND, TRIPLES_PER_ROUND, CUTS_PER_CUSTOMER = 20, 50, 4
CANDIDATES_PER_CUT, TRIPLES_PER_CUSTOMER = 10, 200
LOCAL_SEARCH_STEPS = 20
# Before enumeration, a larger cut keeps to so many nearest customers, so its memory stays small.
NEAREST = 20
MAX_MEMORY = 400
# A memory leaves out a route that adds less than this to the violation for each pair that it
# needs, as long as the cut loses under MAX_LOSS of its violation in all.
VIOLATION_PER_PAIR, MAX_LOSS = 0.01, 0.4
# A route with a higher λ counts as whole: an approximate solution has few at exactly 1.
NEARLY_ONE = 0.98
MAX_CUTS_FOR_SIMPLEX = 400


class FractionalRoutes(NamedTuple):
    lambdas: Floats
    tours: Tours
    visits: NDArray[np.int16]
    """By customer and route."""
    together: Floats
    """By pair of customers, Σ_r a_ir a_jr λ_r: if elementary, the routes that visit both."""

    @staticmethod
    def of(solution: MasterSolution, size: int, one: float = 1 - 1e-6) -> "FractionalRoutes":
        """Take those with λ under ``one``, from the highest λ down."""
        order = np.argsort(-solution.lambdas, kind="stable")
        fractional = order[solution.lambdas[order] < one]
        lambdas, tours = solution.lambdas[fractional], solution.tours[fractional]
        visits = np.ascontiguousarray(visit_counts(tours, size).T, dtype=np.int16)
        return FractionalRoutes(lambdas, tours, visits, visits * lambdas @ visits.T)


class RankOneCandidates(NamedTuple):
    families: Ints
    """Rows of `MULTIPLIERS`."""
    members: Ints
    """Five to a cut, with the depot in the places that it does not use."""
    violations: Floats

    @staticmethod
    def blank(count: int, family: int) -> "RankOneCandidates":
        families = np.full(count, family, np.int64)
        return RankOneCandidates(families, np.zeros((count, 5), np.int64), np.zeros(count))

    def only(self, chosen: NDArray) -> "RankOneCandidates":
        return RankOneCandidates(*(part[chosen] for part in self))


class ArcMemories(NamedTuple):
    counts: Ints
    pairs: NDArray[np.int16]
    """By cut, its pairs of customers."""
    last_cut: NDArray[np.int32]
    """By pair, the last cut whose memory took it."""


def separate_rank_one_cuts(
    context: TreeContext, master: Master, solution: MasterSolution, *, larger: bool
) -> list[RankOneCut]:
    """Try one row and three. If ``larger``, or once those run short, try four and five."""
    size, settings = context.problem.size, context.settings
    present = [row for row in master.rows if isinstance(row, RankOneCut)]
    most = math.inf if isinstance(master, ProximalMaster) else MAX_CUTS_FOR_SIMPLEX
    room = int(min(settings.max_subset_rows, most)) - len(present)
    routes = FractionalRoutes.of(solution, size, NEARLY_ONE)
    if room <= 0 or not len(routes.lambdas):
        return []
    enumerated, scale = master.branches_at_enumeration is not None, max(1, size / 120)
    select = partial(select_cuts, routes, present=present, enumerated=enumerated)
    cuts = select(violated_singles(routes), int(scale * SINGLES_PER_ROUND))
    cuts += (triples := select(violated_triples(routes), int(scale * TRIPLES_PER_ROUND)))
    larger = larger or len(triples) < TRIPLES_PER_ROUND // 2
    if larger and len(cuts) < room and settings.rank_one_cuts:
        near = context.nearest if enumerated else context.nearest[:, :NEAREST]
        found = violated_larger(routes, near, np.random.default_rng(master.iterations))
        cuts += select(found, settings.rank_one_cuts)
    return cuts[:room]


def violated_singles(routes: FractionalRoutes) -> RankOneCandidates:
    """One row with p = 1/2 forbids cycles through its customer, within the cut's memory."""
    found = RankOneCandidates.blank(len(routes.visits), 0)
    found.members[:, 0] = range(len(routes.visits))
    found.violations[:] = routes.visits // 2 @ routes.lambdas
    return found.only(found.violations > MIN_VIOLATION)


def violated_triples(routes: FractionalRoutes) -> RankOneCandidates:
    """Separate the subset-row cuts by enumerating triples."""
    found = RankOneCandidates.blank(TRIPLES_PER_CUSTOMER * len(routes.visits), 1)
    return found.only(np.arange(_all_triples(routes, found)))


def violated_larger(
    routes: FractionalRoutes, near: Ints, rng: np.random.Generator
) -> RankOneCandidates:
    """Separate by local search, from each customer and each family of four or five multipliers.

    ``near`` lists, by customer, those that may be in a cut with it.
    """
    seeds = np.flatnonzero(routes.visits.any(axis=1))
    if min(len(seeds), near.shape[1]) < 5:
        return RankOneCandidates.blank(0, 0)
    families = np.repeat(np.arange(2, len(MULTIPLIERS)), len(seeds))
    seeds = np.tile(seeds, len(MULTIPLIERS) - 2)
    near = near[seeds]
    closeness = (1e-9 + routes.together[seeds[:, None], near]) * rng.random(near.shape)
    members = np.take_along_axis(near, np.argsort(-closeness, axis=1)[:, :5], axis=1)
    members[MULTIPLIERS[families, 1:] == 0] = 0
    found = RankOneCandidates(families, members, np.zeros(len(seeds)))
    sums, gains = np.empty(len(routes.lambdas), np.int16), np.empty(len(routes.visits))
    _local_search(routes, MULTIPLIERS, near, found, sums, gains)
    return found.only(found.violations > MIN_VIOLATION)


def select_cuts(
    routes: FractionalRoutes,
    found: RankOneCandidates,
    limit: int,
    present: Iterable[RankOneCut],
    enumerated: bool,
) -> list[RankOneCut]:
    """Rank by violation / √(10 + memory size). A cut that is present keeps its old memory too."""
    order = np.argsort(-found.violations.round(6), kind="stable")
    found = found.only(order[: CANDIDATES_PER_CUT * limit])
    count, size = len(found.violations), len(routes.visits)
    pairs, sizes = np.empty((count, MAX_MEMORY, 2), np.int16), np.zeros(count, np.int64)
    if not enumerated:
        memories = ArcMemories(sizes, pairs, np.full((size, size), -1, np.int32))
        _build_memories(routes, MULTIPLIERS, found, memories, np.zeros(size, dtype=np.int64))
    scores = found.violations / (10 + sizes) ** 0.5 * (sizes < MAX_MEMORY)
    known = {cut.terms: cut for cut in present}
    cuts: dict[object, RankOneCut] = {}
    uses: Counter[int] = Counter()
    members, families = found.members.tolist(), MULTIPLIERS[found.families].tolist()
    for index in np.argsort(-scores.round(6), kind="stable")[: np.count_nonzero(scores)].tolist():
        if max(uses[customer] for customer in members[index]) >= CUTS_PER_CUSTOMER:
            continue
        denominator, *padded = families[index]
        terms = sorted(term for term in zip(members[index], padded, strict=True) if term[1])
        customers, numerators = zip(*terms, strict=True)
        if (key := (customers, numerators, denominator)) in cuts:
            continue
        memory = pairs[index, : sizes[index]].copy()
        if key in known:
            memory = np.unique(np.concatenate([memory, known[key].memory]), axis=0)
            if len(memory) == len(known[key].memory):  # Only an approximate solution violates it.
                continue
        cuts[key] = RankOneCut(customers, numerators, denominator, memory)
        uses.update(customers)
        if len(cuts) == limit:
            break
    return list(cuts.values())


def warm_up() -> None:
    ring = to_tours([(stop, stop % 5 + 1) for stop in range(1, 6)])
    routes = FractionalRoutes.of(MasterSolution(0, ring, np.full(5, 0.5), np.empty(0), False), 6)
    violated_triples(routes)
    found = violated_larger(routes, np.tile(np.arange(1, 6), (6, 1)), np.random.default_rng(0))
    select_cuts(routes, found, 1, [], enumerated=False)


@compiled
def _all_triples(routes: FractionalRoutes, found: RankOneCandidates) -> int:
    together, visits, count = routes.together, routes.visits, 0
    for i in range(1, len(visits)):
        for j in range(i + 1, len(visits)):
            # In a violated triple, all three pairs share a route.
            for k in range(j + 1, len(visits) if together[i, j] > 0 else 0):
                pairs = together[i, j] + together[i, k] + together[j, k]
                if pairs <= 1 + MIN_VIOLATION or together[i, k] * together[j, k] == 0:
                    continue
                lhs, first, second, third = 0.0, visits[i], visits[j], visits[k]
                for route, value in enumerate(routes.lambdas):
                    lhs += value * (first[route] + second[route] + third[route] >> 1)
                if lhs > 1 + MIN_VIOLATION and count < len(found.violations):
                    found.members[count, 0], found.members[count, 1] = i, j
                    found.members[count, 2], found.violations[count] = k, lhs - 1
                    count += 1
    return count


@compiled
def _local_search(
    routes: FractionalRoutes,
    multipliers: Ints,
    near: Ints,
    found: RankOneCandidates,
    sums: NDArray,
    gains: Floats,
) -> None:
    """Replace one member at a time by the best customer. ``sums`` is Σ p_i a_ir, in numerators."""
    for index, family in enumerate(found.families):
        cut, numerators = found.members[index], multipliers[family, 1:]
        denominator, size, total, unchanged = multipliers[family, 0], 4 + (numerators[4] > 0), 0, 0
        for route in range(len(sums)):
            sums[route] = 0
        for place in range(size):
            _add_row(routes, sums, cut[place], numerators[place])
            total += numerators[place]
        for step in range(1, LOCAL_SEARCH_STEPS):
            place = step % size
            _add_row(routes, sums, cut[place], -numerators[place])
            _gains(routes, sums, numerators[place], denominator, gains)
            best, to_beat = cut[place], gains[cut[place]] + 1e-9
            for member in cut:
                gains[member] = 0
            for customer in near[index]:
                if gains[customer] > to_beat:
                    best, to_beat = customer, gains[customer]
            unchanged = unchanged + 1 if best == cut[place] else 1
            cut[place] = best
            _add_row(routes, sums, best, numerators[place])
            if unchanged == size:
                break
        found.violations[index] = -(total // denominator)
        for route, value in enumerate(routes.lambdas):
            if sums[route] >= denominator:
                coefficient = np.uint16(sums[route]) // np.uint16(denominator)
                found.violations[index] += value * coefficient


@inlined
def _gains(
    routes: FractionalRoutes, sums: NDArray, numerator: int, denominator: int, gains: Floats
) -> None:
    """Write by how much each customer, with this multiplier, would raise the left-hand side."""
    for customer in range(len(gains)):
        gains[customer] = 0
    for route, total in enumerate(sums):
        if total > 0 and np.uint16(total) % np.uint16(denominator) + numerator >= denominator:
            for stop in routes.tours[route, 1:]:
                if stop == 0:
                    break
                gains[np.uint16(stop)] += routes.lambdas[route]


@inlined
def _add_row(routes: FractionalRoutes, sums: NDArray, customer: int, numerator: int) -> None:
    visits = routes.visits[customer]
    for route in range(len(sums)):
        sums[route] += np.int16(numerator) * visits[route]


@compiled
def _build_memories(
    routes: FractionalRoutes,
    multipliers: Ints,
    found: RankOneCandidates,
    memories: ArcMemories,
    numerators: Ints,
) -> None:
    """A memory has all pairs in C, and for most routes a subpath that keeps their coefficient."""
    for cut, members in enumerate(found.members):
        family, spare = multipliers[found.families[cut]], MAX_LOSS * found.violations[cut]
        for place, member in enumerate(members):
            numerators[member] = family[1 + place]
            for other in members[:place]:
                if member and other:
                    _remember(memories, cut, member, other)
        for route in range(len(routes.tours)):
            total, tour = 0, routes.tours[route]
            for place, member in enumerate(members):
                total += family[1 + place] * routes.visits[member, route]
            if total >= family[0]:
                needed = total - total % family[0]
                first, last, new = _best_subpath(tour, numerators, needed, memories, cut)
                worth = routes.lambdas[route] * (total // family[0])
                if worth < min(spare, VIOLATION_PER_PAIR * new):
                    spare -= worth
                    found.violations[cut] -= worth
                    continue
                for position in range(first, last):
                    _remember(memories, cut, tour[position], tour[position + 1])
        for member in members:
            numerators[member] = 0


@inlined
def _best_subpath(
    tour: Tours, numerators: Ints, needed: int, memories: ArcMemories, cut: int
) -> tuple[int, int, int]:
    """Return the ends and new pairs of the subpath that reaches ``needed`` with the fewest."""
    best, fewest = (0, 0), len(tour)
    for first in range(1, len(tour)):
        total, last, new = numerators[tour[first]], first, 0
        while 0 < total < needed and tour[last + 1] != 0:
            new += memories.last_cut[tour[last], tour[last + 1]] != cut
            last += 1
            total += numerators[tour[last]]
        if total >= needed and new < fewest:
            best, fewest = (first, last), new
    return best[0], best[1], fewest


@inlined
def _remember(memories: ArcMemories, cut: int, one: int, other: int) -> None:
    count = memories.counts[cut]
    if memories.last_cut[one, other] != cut and count < MAX_MEMORY:
        memories.last_cut[one, other] = memories.last_cut[other, one] = cut
        memories.pairs[cut, count, 0] = min(one, other)
        memories.pairs[cut, count, 1] = max(one, other)
        memories.counts[cut] += 1
