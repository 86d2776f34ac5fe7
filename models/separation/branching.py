"""Sets S to branch on. Every plan has x(S) <= 2k or x(S) >= 2k + 2, and the flow has neither.

An edge is a set of two customers. Larger sets matter where many edges can stand in for each
other, so that forbidding one changes little.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled
from .support import (
    BORDER,
    LOAD,
    CurrentSet,
    SupportGraph,
    clear,
    crossings,
    flip,
    flip_delta,
    support_of,
)

FRACTIONAL = 1e-6
MAX_SET_SIZE = 30


class Clusters(NamedTuple):
    sets: Bools
    isolation: Floats
    """How far each is from the nearest other, or from the depot."""


def clusters_of(distances: Floats) -> Clusters:
    """Cluster the customers by average linkage. The last set, everyone, counts the routes.

    ``distances`` holds finite distances, the same in both directions.
    """
    size = len(distances)
    between = np.array(distances[1:, 1:], dtype=np.float64)
    np.fill_diagonal(between, np.inf)
    groups = np.eye(size, dtype=np.bool_)[1:]
    clusters = Clusters(np.zeros((max(0, size - 2), size), np.bool_), np.zeros(max(0, size - 2)))
    for index in range(size - 2):
        kept, merged = divmod(int(between.argmin()), size - 1)
        groups[kept] |= groups[merged]
        between[kept] = between[:, kept] = (between[kept] + between[merged]) / 2
        between[merged] = between[:, merged] = np.inf
        clusters.sets[index] = groups[kept]
        clusters.isolation[index] = min(between[kept].min(), distances[0, groups[kept]].mean())
    return clusters


def branching_sets(
    size: int,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    demands: Ints,
    capacity: int,
    distances: Floats,
    clusters: Clusters,
    each: int,
) -> Bools:
    """Return up to ``each`` clusters, edges and sets crossed about three times, the best first.

    The branch on S has k = ⌊x(S) / 2⌋. There is a set whenever two customers share a fractional
    flow. ``clusters`` is ``clusters_of(distances)``.
    """
    flow = tails, heads, weights, demands, capacity
    kinds = [
        _best_clusters(clusters, crossings(clusters.sets, tails, heads, weights), each),
        _best_edges(support_of(*flow, shrunk=False), distances, each),
        _crossed_thrice(support_of(*flow, shrunk=True), each),
    ]
    in_turn = [sets[rank] for rank in range(each) for sets in kinds if rank < len(sets)]
    unique = {members.tobytes(): members for members in in_turn}
    return np.array(list(unique.values()), np.bool_).reshape(-1, size)


def _fractionality(counts: Floats) -> Floats:
    return np.abs(counts - np.rint(counts))


def _best(scores: Floats, limit: int) -> Ints:
    order = np.argsort(-scores, kind="stable")[:limit]
    return order[scores[order] > 0]


def _best_clusters(clusters: Clusters, crossed: Floats, limit: int) -> Bools:
    fractionality = _fractionality(crossed / 2)
    return clusters.sets[_best((fractionality > 0.05) * fractionality * clusters.isolation, limit)]


def _best_edges(support: SupportGraph, distances: Floats, limit: int) -> Bools:
    size, (tails, heads, weights) = len(support.degrees), support.links()
    fractionality = _fractionality(weights)
    eligible = (tails > 0) & (tails < heads) & (fractionality > FRACTIONAL)
    best = _best(eligible * fractionality * np.sqrt(1e-12 + distances[tails, heads]), limit)
    sets, rows = np.zeros((len(best), size), np.bool_), np.arange(len(best))
    sets[rows, tails[best]] = sets[rows, heads[best]] = True
    return sets


def _crossed_thrice(support: SupportGraph, limit: int) -> Bools:
    count = len(support.degrees)
    sets, scores = np.zeros((count, count), np.bool_), np.zeros(count)
    _grow_all(support, CurrentSet.on(support), sets, scores)
    # An equal score nearly always means the same set.
    _, first = np.unique(scores.round(9), return_index=True)
    return sets[first[_best(scores[first], limit)]][:, support.groups]


@compiled
def _grow_all(support: SupportGraph, current: CurrentSet, sets: Bools, scores: Floats) -> None:
    """From each node, grow along the flow to a heavy set that one vehicle could still serve."""
    for seed in range(1, len(sets)):
        clear(current)
        added = seed
        for _ in range(MAX_SET_SIZE):
            flip(support, current, added)
            share = current.totals[LOAD] / support.capacity
            score = (0.9 - abs(current.crossing[0] - 3)) * (1 + share)
            if share <= 1 and score > scores[seed]:
                scores[seed] = score
                for node in range(len(sets)):
                    sets[seed, node] = current.members[node]
            added, least = 0, np.inf
            for place in range(current.totals[BORDER]):
                node = current.border[place]
                if not current.members[node] and flip_delta(support, current, node) < least:
                    added, least = node, flip_delta(support, current, node)
            if added == 0 or share > 1:
                break
