"""The searches of a bucket, which go a block at a time, against loops over every label."""

import numpy as np
import pytest

import routegap
from routegap.core import Run
from routegap.core.plumbing.compiled import compiled
from routegap.models.bcp.master.coefficients import RowBlock
from routegap.models.bcp.pricing.blocks import BLOCK, at_most, covers, disjoint
from routegap.models.bcp.pricing.buckets import (
    Buckets,
    add_to_batch,
    best_completion,
    is_dominated,
    store_batch,
    update_completion_bounds,
)
from routegap.models.bcp.pricing.graph import PricingGraph
from routegap.models.bcp.pricing.resources import COST, LOAD, NG_MEMORY, WIDTH
from routegap.models.bcp.pricing.subproblem import Subproblem
from routegap.models.proofs.scales import problems

NODE, CAPACITY = 1, 1_000


@compiled
def block_tests(values, first, operand):
    arguments = values, first, operand
    return at_most(*arguments), disjoint(*arguments), covers(*arguments)


def test_a_block_test_has_a_bit_for_each_number():
    rng = np.random.default_rng(0)
    values = np.append(rng.integers(-9, 9, 2 * BLOCK), [-(2**63), 2**63 - 1, 2**62, -(2**62)])
    for first in range(len(values) - BLOCK + 1):
        for operand in rng.choice(values, 8).tolist():
            block = values[first : first + BLOCK]
            passing = block <= operand, block & operand == 0, block & operand == operand
            words = tuple(each @ (1 << np.arange(BLOCK)) for each in passing)
            assert block_tests(values, first, operand) == words


@compiled
def store(sub, buckets, labels):
    count = 0
    for label in labels:
        for field in range(WIDTH):
            buckets.batch[buckets.order[count], field] = label[field]
        if not is_dominated(sub, buckets, NODE, count):
            count = add_to_batch(sub, buckets, NODE, count)
    store_batch(buckets, NODE, count)
    update_completion_bounds(buckets)


@compiled
def complete(sub, arrival, buckets, threshold, first_found):
    return best_completion(sub, arrival, NODE, buckets, threshold, first_found)


@pytest.fixture(scope="module")
def sub():
    problem = next(problems(Run(routegap.read("aug-n9"))))
    graph = PricingGraph.of_nearest(problem.type_arcs, problem.costs, 3)
    nodes, rows = np.zeros(problem.size, np.int64), np.zeros(0, np.int64)
    duals = RowBlock([], problem.size, None).pricing_duals(nodes, rows)
    return Subproblem.of(problem, graph, duals)._replace(capacity=CAPACITY)


def random_labels(rng, count):
    """Heavier ones are cheaper, so that many are undominated. Some tie."""
    labels = np.zeros((count, WIDTH), np.int64)
    labels[:, LOAD] = 10 * rng.integers(0, 1 + CAPACITY // 10, count)
    labels[:, COST] = 10 * rng.integers(0, 9, count) - labels[:, LOAD]
    labels[:, NG_MEMORY] = (rng.random((count, 4)) < 0.5) @ (1 << np.array([0, 31, 32, 62]))
    return labels


def triples(labels):
    return sorted(map(tuple, labels[:, [COST, LOAD, NG_MEMORY]].tolist()))


def beats(one, other):
    return one[0] <= other[0] and one[1] <= other[1] and not one[2] & ~other[2]


@pytest.mark.parametrize("seed", range(5))
def test_a_bucket_keeps_the_undominated_labels_and_finds_the_best_completion(sub, seed):
    rng, buckets = np.random.default_rng(seed), Buckets.empty(2, CAPACITY, 16 * BLOCK, WIDTH)
    buckets.counts[NODE], expected = 0, []
    for _ in range(2):
        store(sub, buckets, labels := random_labels(rng, 600))
        new = set(triples(labels))
        expected += [
            label
            for label in new
            if not any(beats(other, label) for other in [*expected, *new - {label}])
        ]
        buckets = buckets.doubled()
    stored = buckets.by_cost[NODE, : buckets.counts[NODE]]
    assert triples(stored) == sorted(expected)
    assert len(stored) > 4 * BLOCK

    for arrival in random_labels(rng, 200):
        fits = stored[:, LOAD] + arrival[LOAD] <= CAPACITY
        fits &= stored[:, NG_MEMORY] & arrival[NG_MEMORY] == 0
        costs, threshold = stored[:, COST] + arrival[COST], int(rng.integers(-1_000, -850))
        least = costs[fits].min(initial=threshold)
        for first_found in (False, True):
            cost, place = complete(sub, arrival, buckets, threshold, first_found)
            assert cost == least
            assert (fits[place] and costs[place] == least) if least < threshold else place == -1
