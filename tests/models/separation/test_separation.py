from itertools import pairwise, product

import numpy as np
import pytest

from routegap.core.loads import LoadUnits
from routegap.models.proofs import CombCut
from routegap.models.separation import (
    branching_sets,
    capacity_sets,
    clusters_of,
    comb_sets,
    crossings,
)
from routegap.models.separation.capacity import MIN_VIOLATION, tightest_sets
from routegap.models.separation.support import support_of

SIZE, CAPACITY = 11, 20
EVERY_SET = np.array([[False, *mask] for mask in product([False, True], repeat=SIZE - 1)][1:])


def mixed_flow(seed, parts):
    """Return demands and the mean of some whole flows, with overloads and at times subtours."""
    rng = np.random.default_rng(seed)
    demands = np.array([0, *rng.integers(0, 10, SIZE - 1)]) * (seed % 5 > 0)
    order, arcs = rng.permutation(np.arange(1, SIZE)), []
    for share in rng.dirichlet(np.ones(parts)):
        first, last = sorted(rng.integers(0, SIZE, 2))
        order[first:last] = order[first:last][::-1]
        for tour in np.split(order, np.sort(rng.choice(range(1, SIZE - 1), 2, replace=False))):
            stops = [*tour, tour[0]] if len(tour) > 2 and rng.random() < 0.2 else [0, *tour, 0]
            arcs += [(*arc, share) for arc in pairwise(stops)]
    tails, heads, weights = map(np.array, zip(*arcs, strict=True))
    return (tails, heads, weights), demands


def violations(sets, flow, demands):
    crossed = sum(w * (sets[:, i] != sets[:, j]) for i, j, w in zip(*flow, strict=True))
    return 2 * np.maximum(1, np.ceil(sets @ demands / CAPACITY)) - crossed


@pytest.mark.parametrize("parts", [1, 2, 4])
def test_only_violated_sets_are_returned_and_one_nearly_whenever_there_is_one(parts):
    found = []
    for seed in range(60):
        flow, demands = mixed_flow(seed, parts)
        sets = capacity_sets(SIZE, *flow, demands, CAPACITY, 20, seed, earlier=EVERY_SET[5::300])
        assert (violations(sets, flow, demands) > MIN_VIOLATION).all()
        assert sets.any(axis=1).all()
        assert not sets[:, 0].any()
        if violations(EVERY_SET, flow, demands).max() > 2 * MIN_VIOLATION:
            found.append(len(sets) > 0)
    assert len(found) > 20
    assert np.mean(found) >= (1 if parts == 1 else 0.97)


def test_shrinking_keeps_a_most_violated_set():
    for seed in range(20):
        flow, demands = mixed_flow(seed, 2)
        groups = support_of(*flow, demands, CAPACITY, shrunk=True).groups
        assert groups.max() < SIZE - 1
        _, leaders = np.unique(groups, return_index=True)
        unsplit = (EVERY_SET[:, leaders[groups]] == EVERY_SET).all(axis=1)
        amounts = violations(EVERY_SET, flow, demands)
        assert amounts[unsplit].max() == pytest.approx(amounts.max())


def test_the_maximum_flow_finds_the_tightest_set_that_holds_each_customer():
    for seed in range(20):
        flow, demands = mixed_flow(seed, 3)
        support = support_of(*flow, demands, CAPACITY, shrunk=False)
        sets = tightest_sets(support, np.arange(1, SIZE))
        slack = crossings(EVERY_SET, *flow) - 2 * EVERY_SET @ demands / CAPACITY
        least = [min(0, slack.min()), *(slack[EVERY_SET[:, i]].min() for i in range(1, SIZE))]
        reached = crossings(sets, *flow) - 2 * sets @ demands / CAPACITY
        assert reached == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("parts", [1, 2, 4])
def test_there_is_a_set_to_branch_on_whenever_an_edge_is_fractional(parts):
    apart = np.abs(np.subtract.outer(range(SIZE), range(SIZE))) // 3
    for seed in range(40):
        flow, demands = mixed_flow(seed, parts)
        sets = branching_sets(SIZE, *flow, demands, CAPACITY, apart, clusters_of(apart), each=3)
        halves, every = crossings(sets, *flow) / 2, crossings(EVERY_SET, *flow) / 2
        assert (np.abs(halves - np.rint(halves)) > 1e-7).all()
        assert (len(sets) > 0) == (np.abs(every - np.rint(every)).max() > 1e-6)
        assert not sets[:, 0].any()


def comb_violations(flow, demands):
    found = comb_sets(*flow, demands, CAPACITY, limit=9)
    combs = [CombCut.of(*sets, LoadUnits(demands, CAPACITY, 1)) for sets in found]
    return [c.rhs - crossings(np.array([c.handle, *c.teeth]), *flow).sum() for c in combs]


def test_two_half_triangles_joined_by_three_paths_violate_a_comb():
    halves = [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)]
    wholes = [(1, 4), (2, 5), (3, 7), (7, 0), (0, 6)]
    flow = *np.array(halves + wholes).T, np.repeat([0.5, 1], [6, 5])
    assert comb_violations(flow, np.array([0, *[1] * 7])) == [1]


def test_only_well_formed_and_violated_combs_are_returned():
    amounts = [amount for seed in range(200) for amount in comb_violations(*mixed_flow(seed, 3))]
    assert len(amounts) > 20
    assert min(amounts) > 0.04
