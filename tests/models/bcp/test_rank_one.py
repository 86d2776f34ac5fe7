from itertools import combinations

import numpy as np
import pytest

from routegap.models.bcp.master.base import MasterSolution
from routegap.models.bcp.master.coefficients import RowBlock
from routegap.models.bcp.master.tours import to_tours
from routegap.models.bcp.rank_one_cuts import (
    MIN_VIOLATION,
    FractionalRoutes,
    select_cuts,
    violated_larger,
    violated_singles,
    violated_triples,
)

# Five routes in a ring, each used half: no three customers show that this is no plan.
RING = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)]


def partitions(customers):
    if not customers:
        yield []
        return
    for rest in partitions(customers[1:]):
        yield [(customers[0],), *rest]
        for place, route in enumerate(rest):
            yield [*rest[:place], (customers[0], *route), *rest[place + 1 :]]


def support_of(routes, amounts, size):
    return FractionalRoutes.of(
        MasterSolution(0, to_tours(routes), np.array(amounts), np.empty(0), False), size
    )


def larger(support):
    size = len(support.visits)
    everyone = np.tile(np.arange(1, size), (size, 1))
    return violated_larger(support, everyone, np.random.default_rng(0))


def test_the_cuts_cut_off_the_ring_and_no_plan():
    support = support_of(RING, [0.5] * 5, 6)
    assert not len(violated_triples(support).violations)
    cuts = select_cuts(support, larger(support), 9, [], enumerated=True)
    block = RowBlock(cuts, 6, ())
    assert cuts
    assert (block.coefficients(to_tours(RING)).sum(axis=0) / 2 < block.rhs).all()
    for plan in partitions([1, 2, 3, 4, 5]):
        assert (block.coefficients(to_tours(plan)).sum(axis=0) >= block.rhs).all()


@pytest.mark.parametrize("seed", range(5))
def test_every_violated_triple_is_found_and_a_memory_keeps_each_violation(seed):
    rng = np.random.default_rng(seed)
    routes = [tuple(1 + rng.permutation(12)[:5]) for _ in range(14)]
    amounts = rng.uniform(0.1, 0.3, 14)
    sides = {
        triple: amounts @ [len(set(triple) & set(route)) // 2 for route in routes]
        for triple in combinations(range(1, 13), 3)
        if all(any(set(pair) <= set(route) for route in routes) for pair in combinations(triple, 2))
    }
    found = violated_triples(support_of(routes, amounts, 13)).members[:, :3].tolist()
    assert set(map(tuple, found)) == {t for t in sides if sides[t] > 1 + MIN_VIOLATION}
    support = support_of([*routes, (1, 2, 3, 1)], [*amounts, 0.5], 13)
    for search in (violated_singles, violated_triples, larger):
        cuts = select_cuts(support, search(support), 20, [], enumerated=False)
        limited, full = (RowBlock(cuts, 13, at).coefficients(support.tours) for at in (None, ()))
        assert np.array_equal(limited, full)
        assert cuts
        assert (support.lambdas @ limited < [cut.rhs for cut in cuts]).all()
