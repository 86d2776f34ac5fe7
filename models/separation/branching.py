"""Sets S to branch on. Every plan has x(S) <= 2k or x(S) >= 2k + 2, and the flow has neither.

An edge is a set of two customers. Larger sets matter where many edges can stand in for each
other, so that forbidding one changes little.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled
from .moving_set import BORDER, LOAD, MovingSet, empty, move, moving_set, rise
from .support import Support, crossings, support_of

FRACTIONAL = 1e-6
MOST_GROWTH = 30


class Clusters(NamedTuple):
    sets: Bools
    isolation: Floats
    """How far each is from the nearest other, or from the depot."""


def clusters_of(apart: Floats) -> Clusters:
    """Merge the nearest groups of customers in turn. The last is everyone: it counts the routes.

    ``apart`` holds finite distances, the same in both directions.
    """
    size = len(apart)
    between = np.array(apart[1:, 1:], dtype=np.float64)
    np.fill_diagonal(between, np.inf)
    groups = np.eye(size, dtype=np.bool_)[1:]
    clusters = Clusters(np.zeros((max(0, size - 2), size), np.bool_), np.zeros(max(0, size - 2)))
    for index in range(size - 2):
        kept, merged = divmod(int(between.argmin()), size - 1)
        groups[kept] |= groups[merged]
        between[kept] = between[:, kept] = (between[kept] + between[merged]) / 2
        between[merged] = between[:, merged] = np.inf
        clusters.sets[index] = groups[kept]
        clusters.isolation[index] = min(between[kept].min(), apart[0, groups[kept]].mean())
    return clusters


def branching_sets(
    size: int,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    demands: Ints,
    capacity: int,
    apart: Floats,
    clusters: Clusters,
    each: int,
) -> Bools:
    """Return up to ``each`` clusters, edges and sets crossed about three times, the best first.

    The branch on S has k = ⌊x(S) / 2⌋. There is a set whenever two customers share a fractional
    flow. ``clusters`` is ``clusters_of(apart)``.
    """
    flow = tails, heads, weights, demands, capacity
    kinds = [
        _best_clusters(clusters, crossings(clusters.sets, tails, heads, weights), each),
        _best_edges(support_of(*flow, shrunk=False), apart, each),
        _crossed_thrice(support_of(*flow, shrunk=True), each),
    ]
    in_turn = [sets[rank] for rank in range(each) for sets in kinds if rank < len(sets)]
    unique = {members.tobytes(): members for members in in_turn}
    return np.array(list(unique.values()), np.bool_).reshape(-1, size)


def _fractionality(counts: Floats) -> Floats:
    return np.abs(counts - np.rint(counts))


def _best(promise: Floats, limit: int) -> Ints:
    order = np.argsort(-promise, kind="stable")[:limit]
    return order[promise[order] > 0]


def _best_clusters(clusters: Clusters, crossed: Floats, limit: int) -> Bools:
    fractionality = _fractionality(crossed / 2)
    return clusters.sets[_best((fractionality > 0.05) * fractionality * clusters.isolation, limit)]


def _best_edges(support: Support, apart: Floats, limit: int) -> Bools:
    size, links = len(support.degrees), support.starts[-1]
    tails, heads = np.repeat(np.arange(size), np.diff(support.starts)), support.ends[:links]
    fractionality = _fractionality(support.weights[:links])
    eligible = (tails > 0) & (tails < heads) & (fractionality > FRACTIONAL)
    best = _best(eligible * fractionality * np.sqrt(1e-12 + apart[tails, heads]), limit)
    sets, rows = np.zeros((len(best), size), np.bool_), np.arange(len(best))
    sets[rows, tails[best]] = sets[rows, heads[best]] = True
    return sets


def _crossed_thrice(support: Support, limit: int) -> Bools:
    count = len(support.degrees)
    sets, promise = np.zeros((count, count), np.bool_), np.zeros(count)
    _grow_all(support, moving_set(support), sets, promise)
    # Equal promise all but always means the same set.
    _, first = np.unique(promise.round(9), return_index=True)
    return sets[first[_best(promise[first], limit)]][:, support.groups]


@compiled
def _grow_all(support: Support, moving: MovingSet, sets: Bools, promise: Floats) -> None:
    """From each node, grow along the flow to a heavy set that one vehicle could still serve."""
    for seed in range(1, len(sets)):
        empty(moving)
        added = seed
        for _ in range(MOST_GROWTH):
            move(support, moving, added)
            share = moving.totals[LOAD] / support.capacity
            merit = (0.9 - abs(moving.crossing[0] - 3)) * (1 + share)
            if share <= 1 and merit > promise[seed]:
                promise[seed] = merit
                for node in range(len(sets)):
                    sets[seed, node] = moving.members[node]
            added, least = 0, np.inf
            for place in range(moving.totals[BORDER]):
                node = moving.border[place]
                if not moving.members[node] and rise(support, moving, node) < least:
                    added, least = node, rise(support, moving, node)
            if added == 0 or share > 1:
                break
