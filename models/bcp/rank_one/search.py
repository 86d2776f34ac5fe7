"""Finding violated rank-1 cuts on one to five customers.

Take a share of each customer's row, add them up and round down.

References
----------
Jepsen, Petersen, Spoorendonk and Pisinger (2008), Subset-row inequalities applied to the
vehicle-routing problem with time windows.
Pecin, Pessoa, Poggi, Uchoa and Santos (2017), Limited memory rank-1 cuts for vehicle routing
problems. It finds the shares below to be all that matter for up to five rows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import compiled, inlined
from ..master.program import Optimum
from ..master.tours import Tours, visit_counts

# A denominator, and five numerators.
FAMILIES = np.array([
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
LEAST_VIOLATION = 0.02
MOST_STEPS = 20
TRIPLES_PER_CUSTOMER = 200


class Support(NamedTuple):
    """The routes in fractional use."""

    amounts: Floats
    tours: Tours
    visits: NDArray[np.int16]
    """By customer and route."""
    together: Floats
    """By pair of customers, the amount of the routes that visit both."""

    @staticmethod
    def of(optimum: Optimum, size: int) -> "Support":
        fractional = optimum.amounts < 1 - 1e-6
        amounts, tours = optimum.amounts[fractional], optimum.tours[fractional]
        visits = np.ascontiguousarray(visit_counts(tours, size).T, dtype=np.int16)
        return Support(amounts, tours, visits, visits * amounts @ visits.T)


class Candidates(NamedTuple):
    families: Ints
    members: Ints
    """Five to a cut, with the depot in the places that it does not use."""
    violations: Floats

    def only(self, chosen: NDArray) -> "Candidates":
        return Candidates(*(part[chosen] for part in self))


def violated_singles(support: Support) -> Candidates:
    """Half of one customer's row forbids cycles through it, and only along the cut's memory."""
    violations = support.visits // 2 @ support.amounts
    members = np.zeros((len(violations), 5), dtype=np.int64)
    members[:, 0] = range(len(members))
    found = Candidates(np.zeros(len(members), np.int64), members, violations)
    return found.only(violations > LEAST_VIOLATION)


def violated_triples(support: Support) -> Candidates:
    room = TRIPLES_PER_CUSTOMER * len(support.visits)
    found = Candidates(np.ones(room, np.int64), np.zeros((room, 5), np.int64), np.zeros(room))
    return found.only(np.arange(_all_triples(support, found)))


def violated_larger(support: Support, near: Ints, rng: np.random.Generator) -> Candidates:
    """Climb from customers that share routes. ``near`` lists, by customer, who may join it."""
    seeds = np.flatnonzero(support.visits.any(axis=1))
    if min(len(seeds), near.shape[1]) < 5:
        return Candidates(np.zeros(0, np.int64), np.zeros((0, 5), np.int64), np.zeros(0))
    families = np.repeat(np.arange(2, len(FAMILIES)), len(seeds))
    seeds = np.tile(seeds, len(FAMILIES) - 2)
    company = near[seeds]
    closeness = (1e-9 + support.together[seeds[:, None], company]) * rng.random(company.shape)
    members = np.take_along_axis(company, np.argsort(-closeness, axis=1)[:, :5], axis=1)
    members[FAMILIES[families, 1:] == 0] = 0
    found = Candidates(families, members, np.zeros(len(seeds)))
    sums, gains = np.empty(len(support.amounts), np.int16), np.empty(len(support.visits))
    _climb_all(support, FAMILIES, company, found, sums, gains)
    return found.only(found.violations > LEAST_VIOLATION)


@compiled
def _all_triples(support: Support, found: Candidates) -> int:
    together, visits, count = support.together, support.visits, 0
    for i in range(1, len(visits)):
        for j in range(i + 1, len(visits)):
            # In a violated triple, all three pairs share a route.
            for k in range(j + 1, len(visits) if together[i, j] > 0 else 0):
                pairs = together[i, j] + together[i, k] + together[j, k]
                if pairs <= 1 + LEAST_VIOLATION or together[i, k] * together[j, k] == 0:
                    continue
                side, first, second, third = 0.0, visits[i], visits[j], visits[k]
                for route, amount in enumerate(support.amounts):
                    side += amount * (first[route] + second[route] + third[route] >> 1)
                if side > 1 + LEAST_VIOLATION and count < len(found.violations):
                    found.members[count, 0], found.members[count, 1] = i, j
                    found.members[count, 2], found.violations[count] = k, side - 1
                    count += 1
    return count


@compiled
def _climb_all(
    support: Support, families: Ints, company: Ints, found: Candidates, sums: NDArray, gains: Floats
) -> None:
    """Improve each cut by replacing one member at a time."""
    for index, family in enumerate(found.families):
        cut, whole, shares = found.members[index], families[family, 0], families[family, 1:]
        size, total, settled = 4 + (shares[4] > 0), 0, 0
        for route in range(len(sums)):
            sums[route] = 0
        for place in range(size):
            _add(support, sums, cut[place], shares[place])
            total += shares[place]
        for step in range(1, MOST_STEPS):
            place = step % size
            _add(support, sums, cut[place], -shares[place])
            _gains(support, sums, shares[place], whole, gains)
            best, to_beat = cut[place], gains[cut[place]] + 1e-9
            for member in cut:
                gains[member] = 0
            for customer in company[index]:
                if gains[customer] > to_beat:
                    best, to_beat = customer, gains[customer]
            settled = settled + 1 if best == cut[place] else 1
            cut[place] = best
            _add(support, sums, best, shares[place])
            if settled == size:
                break
        found.violations[index] = -(total // whole)
        for route, amount in enumerate(support.amounts):
            if sums[route] >= whole:
                found.violations[index] += amount * (np.uint16(sums[route]) // np.uint16(whole))


@inlined
def _gains(support: Support, sums: NDArray, share: int, whole: int, gains: Floats) -> None:
    """Work out by how much each customer, with this share, would raise the left-hand side."""
    for customer in range(len(gains)):
        gains[customer] = 0
    for route, total in enumerate(sums):
        if total > 0 and np.uint16(total) % np.uint16(whole) + share >= whole:
            for stop in support.tours[route, 1:]:
                if stop == 0:
                    break
                gains[np.uint16(stop)] += support.amounts[route]


@inlined
def _add(support: Support, sums: NDArray, customer: int, share: int) -> None:
    visits = support.visits[customer]
    for route in range(len(sums)):
        sums[route] += np.int16(share) * visits[route]
