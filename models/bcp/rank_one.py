"""Rank-1 cuts on four and five customers.

Take a share of each customer's row, add them up and round down. Labelling would need a counter
for each such cut, so they are added only once the routes are in a pool.

References
----------
Pecin, Pessoa, Poggi, Uchoa and Santos (2017), Limited memory rank-1 cuts for vehicle routing
problems. It finds the shares below to be all that matter for up to five rows.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from .master import Optimum
from .routes import Tours, to_tours, visit_counts
from .rows import WHOLE, RankOneRow

# In sixtieths.
SHARES = [
    (40, 20, 20, 20),
    (20, 20, 20, 20, 20),
    (30, 30, 15, 15, 15),
    (45, 15, 15, 15, 15),
    (36, 24, 24, 12, 12),
    (30, 30, 30, 30, 30),
    (40, 40, 40, 20, 20),
    (45, 45, 30, 30, 15),
]
STARTS_PER_CUSTOMER = 2
MOST_STEPS = 25
LEAST_VIOLATION = 0.03
MOST_PER_CUSTOMER = 4

Cut = frozenset[tuple[int, int]]
"""Pairs of a customer and its share."""


class Support(NamedTuple):
    """The routes in fractional use."""

    amounts: Floats
    tours: Tours
    visits: Ints
    """By customer (row) and route (column)."""


class Scratch(NamedTuple):
    sums: Ints
    """By route, the shares of the cut's members that it visits."""
    gains: Floats
    """By customer, what it would add to the left-hand side."""


def separate_rank_one(
    optimum: Optimum, size: int, rng: np.random.Generator, limit: int
) -> list[RankOneRow]:
    """Search from customers that share routes, and return the most violated cuts found."""
    fractional = optimum.amounts < 1 - 1e-6
    tours = to_tours(optimum.routes)[fractional]
    visits = np.ascontiguousarray(visit_counts(tours, size).T)
    support = Support(optimum.amounts[fractional], tours, visits)
    scratch = Scratch(np.empty(len(tours), dtype=np.int64), np.empty(size))
    together = visits * support.amounts @ visits.T
    seeds = np.repeat(np.flatnonzero(visits.any(axis=1)), STARTS_PER_CUSTOMER)
    found = {}
    for shares in SHARES if len(seeds) >= 5 * STARTS_PER_CUSTOMER else []:
        closeness = (1e-9 + together[seeds, 1:]) * rng.random((len(seeds), size - 1))
        members = 1 + np.argsort(-closeness, axis=1)[:, : len(shares)]
        _climb_all(support, np.array(shares), members, scratch)
        sides = (np.array(shares) @ visits[members]) // WHOLE @ support.amounts
        violations = sides - sum(shares) // WHOLE
        for index in np.flatnonzero(violations > LEAST_VIOLATION):
            found[frozenset(zip(members[index].tolist(), shares, strict=True))] = violations[index]
    return _spread_out(sorted(found, key=lambda cut: -round(found[cut], 6)), size, limit)


def _spread_out(ranked: list[Cut], size: int, limit: int) -> list[RankOneRow]:
    cuts: list[RankOneRow] = []
    uses: Counter[int] = Counter()
    for cut in map(dict, ranked):
        if len(cuts) < limit and all(uses[customer] < MOST_PER_CUSTOMER for customer in cut):
            uses.update(cut.keys())
            shares = np.zeros(size, dtype=np.int16)
            shares[list(cut)] = list(cut.values())
            cuts.append(RankOneRow(shares, upper=sum(cut.values()) // WHOLE))
    return cuts


@compiled
def _climb_all(support: Support, shares: Ints, members: Ints, scratch: Scratch) -> None:
    """Improve each row of ``members`` by replacing one at a time."""
    for start in range(len(members)):
        cut = members[start]
        for route in range(len(scratch.sums)):
            scratch.sums[route] = 0
        for place in range(len(cut)):
            _add(support, scratch, cut[place], shares[place])
        settled = 0
        for step in range(1, MOST_STEPS):
            place = step % len(cut)
            _add(support, scratch, cut[place], -shares[place])
            best = _best_member(support, scratch, cut, place, shares[place])
            settled = settled + 1 if best == cut[place] else 1
            cut[place] = best
            _add(support, scratch, best, shares[place])
            if settled == len(cut):
                break


@inlined
def _best_member(support: Support, scratch: Scratch, cut: Ints, place: int, share: int) -> int:
    """Return the customer who, with this share, rounds up the most routes."""
    gains, best = scratch.gains, cut[place]
    for customer in range(len(gains)):
        gains[customer] = 0
    for route in range(len(scratch.sums)):
        if scratch.sums[route] > 0 and scratch.sums[route] % WHOLE + share >= WHOLE:
            for position in range(support.tours.shape[1]):
                gains[support.tours[route, position]] += support.amounts[route]
    to_beat = gains[best] + 1e-9
    for other in range(len(cut)):
        gains[cut[other]] = 0
    for customer in range(1, len(gains)):
        if gains[customer] > to_beat:
            best, to_beat = customer, gains[customer]
    return best


@inlined
def _add(support: Support, scratch: Scratch, customer: int, share: int) -> None:
    for route in range(len(scratch.sums)):
        scratch.sums[route] += share * support.visits[customer, route]
