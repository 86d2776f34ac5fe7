"""Finding rounded capacity cuts, x(S) >= 2 ⌈q(S) / Q⌉, that a flow violates.

That is NP-hard, so this is a search on the shrunk support. From each first set it walks: it adds
or drops the node that leaves x(S) least, never returns to a set that any walk has met, and looks
at all the sets one step off its path. The first sets are the single nodes, the components and
earlier cuts. If those give little, the sets of `minimum_cut` follow, with longer walks.

References
----------
Augerat, Belenguer, Benavent, Corberán and Naddef (1998), Separating capacity constraints in the
CVRP using tabu search.
Lysgaard, Letchford and Eglese (2004), A new branch-and-cut algorithm for the capacitated vehicle
routing problem.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined
from .minimum_cut import tightest_sets
from .moving_set import (
    BORDER,
    HASH,
    LOAD,
    MEMBERS,
    MovingSet,
    empty,
    move,
    moving_set,
    rise,
    scrambled,
)
from .support import Support, support_of

LEAST_VIOLATION = 0.02
# A walk keeps its best set for 1, 2, 3 to 4, 5 to 8, 9 to 16 and more vehicles.
SETS_PER_WALK = 6
# A walk ends where x(S) exceeds 2 q(S) / Q by this much. A violated set does by less than 2.
HOPELESS = 5.0
MOST_GROWN, MOST_EARLIER = 50, 200
GROW, SHRINK, WANDER = range(3)


class Walks(NamedTuple):
    firsts: Bools
    kinds: Ints
    wandering_steps: int
    seed: int
    met: Bools
    """By hash. Two sets that share one only turn a walk aside."""
    sets: Bools
    violations: Floats


def capacity_sets(
    size: int,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    demands: Ints,
    capacity: int,
    limit: int,
    seed: int,
    earlier: Bools | None = None,
    effort: int = 1,
) -> Bools:
    """Return up to ``limit`` violated sets that are unlike each other, the best first.

    A whole flow for which none is returned is a plan.

    Parameters
    ----------
    earlier
        The sets of binding cuts, near which others are often violated.
    effort
        0 for the quick walks alone. More allows longer ones, where those find few sets.
    """
    support = support_of(tails, heads, weights, demands[:size], capacity, shrunk=True)
    count = len(support.degrees)
    singles = _sample(np.eye(count, dtype=np.bool_)[1:], MOST_GROWN, seed)
    near = np.zeros((0 if earlier is None else len(earlier), count), np.bool_)
    if earlier is not None:
        near[:, support.groups] = earlier
    near = _sample(near, MOST_EARLIER, seed)
    batches = [(singles, GROW), (_components(support), SHRINK), (near, WANDER)]
    sets, violations = _walk_from(support, batches, 8, seed)
    chosen = _unlike(sets, violations, limit)
    if effort > 0 and len(chosen) < limit / 4:
        seeds = 1 + np.random.default_rng(seed).permutation(count - 1)[: 10 * effort + count // 8]
        tight = tightest_sets(support, seeds)
        batches = [(tight, WANDER), (tight, GROW), (near, WANDER), (~singles, SHRINK)]
        more, by = _walk_from(support, batches, 20 * effort, seed + 1)
        sets, violations = np.concatenate([sets, more]), np.concatenate([violations, by])
        chosen = _unlike(sets, violations, limit)
    return np.ascontiguousarray(sets[chosen][:, support.groups])


def _sample(sets: Bools, limit: int, seed: int) -> Bools:
    if len(sets) <= limit:
        return sets
    return sets[np.random.default_rng(seed).permutation(len(sets))[:limit]]


def _walk_from(
    support: Support, batches: list[tuple[Bools, int]], wandering_steps: int, seed: int
) -> tuple[Bools, Floats]:
    firsts = np.concatenate([sets for sets, _ in batches])
    kinds = np.concatenate([np.full(len(sets), kind, np.int64) for sets, kind in batches])
    met = np.zeros(1 << (8 * firsts.size).bit_length(), np.bool_)
    sets = np.empty((SETS_PER_WALK * len(firsts), firsts.shape[1]), np.bool_)
    violations = np.full(len(sets), LEAST_VIOLATION)
    walks = Walks(firsts, kinds, wandering_steps, int(seed), met, sets, violations)
    _walk_all(support, moving_set(support), walks)
    found = violations > LEAST_VIOLATION
    return sets[found], violations[found]


@compiled
def _walk_all(support: Support, moving: MovingSet, walks: Walks) -> None:
    for walk in range(len(walks.firsts)):
        empty(moving)
        for node in range(1, len(moving.members)):
            if walks.firsts[walk, node]:
                move(support, moving, node)
        if moving.totals[MEMBERS] == 0:
            continue
        _note(support, moving, walks, walk, 0, moving.totals[LOAD], moving.crossing[0])
        wandering = walks.kinds[walk] == WANDER
        for _ in range(walks.wandering_steps if wandering else len(moving.members)):
            walks.met[moving.totals[HASH] & (len(walks.met) - 1)] = True
            node = _look_around(support, moving, walks, walk)
            excess = moving.crossing[0] - 2 * moving.totals[LOAD] / support.capacity
            if node == 0 or excess > HOPELESS:
                break
            move(support, moving, node)


@inlined
def _look_around(support: Support, moving: MovingSet, walks: Walks, walk: int) -> int:
    """Note the violated sets one step away. Return the node to move next, or 0."""
    kind, totals, per_load = walks.kinds[walk], moving.totals, 2 / support.capacity
    # Walks differ in how much they care for load, beside x(S).
    care = per_load * (scrambled(walks.seed * 4099 + walk) & 255) / 255
    needed = max(1, (totals[LOAD] + support.capacity - 1) // support.capacity)
    lowest, highest = (needed - 1) * support.capacity, needed * support.capacity
    best, best_score = 0, np.inf
    for place in range(totals[BORDER]):
        node = moving.border[place]
        inside = moving.members[node]
        if inside and totals[MEMBERS] == 1:
            continue
        change = -support.demands[node] if inside else support.demands[node]
        load, crossing = totals[LOAD] + change, moving.crossing[0] + rise(support, moving, node)
        if crossing < 2 * (needed + (load > highest) - (0 < load <= lowest)) - LEAST_VIOLATION:
            _note(support, moving, walks, walk, node, load, crossing)
        score = crossing - care * change
        if (kind == WANDER or inside == (kind == SHRINK)) and score < best_score:  # noqa: SIM102
            if not walks.met[(totals[HASH] ^ scrambled(node)) & (len(walks.met) - 1)]:
                best, best_score = node, score
    return best


@inlined
def _note(
    support: Support,
    moving: MovingSet,
    walks: Walks,
    walk: int,
    moved: int,
    load: int,
    crossing: float,
) -> None:
    """Keep the set, with one node moved, if it is the walk's best of its size."""
    needed, rank = max(1, (load + support.capacity - 1) // support.capacity), 0
    while rank < SETS_PER_WALK - 1 and needed > 1 << rank:
        rank += 1
    slot = SETS_PER_WALK * walk + rank
    if 2 * needed - crossing > walks.violations[slot] + 1e-6:
        walks.violations[slot], kept = 2 * needed - crossing, walks.sets[slot]
        for node in range(len(kept)):
            kept[node] = moving.members[node]
        kept[moved] = moved > 0 and not kept[moved]


def _components(support: Support) -> Bools:
    """Return the parts into which the support falls without the depot, and their union."""
    count = len(support.degrees)
    labels = np.zeros(count, np.int64)
    parts = _label(support.starts, support.ends, labels, labels.copy())
    sets = labels == np.arange(parts + 1)[:, None]
    sets[0] = ~sets[0]
    return sets


@compiled
def _label(starts: Ints, ends: Ints, labels: Ints, stack: Ints) -> int:
    parts = 0
    for first in range(1, len(labels)):
        if labels[first] == 0:
            parts += 1
            labels[first], stack[0], height = parts, first, 1
            while height > 0:
                height -= 1
                node = stack[height]
                for link in range(starts[node], starts[node + 1]):
                    if ends[link] > 0 and labels[ends[link]] == 0:
                        labels[ends[link]], stack[height] = parts, ends[link]
                        height += 1
    return parts


def _unlike(sets: Bools, violations: Floats, limit: int) -> Ints:
    """Rank the sets, and skip each that is much like a better one: it cuts off the same."""
    sizes = sets.sum(axis=1)
    sides = np.minimum(sizes, sets.shape[1] - sizes)
    order = np.argsort(-violations / (3 + sides) ** 0.25, kind="stable")
    return order[: _move_unlike_to_front(sets, sides, order, limit)]


@compiled
def _move_unlike_to_front(sets: Bools, sides: Ints, order: Ints, limit: int) -> int:
    kept = 0
    for index in order:
        alike = kept >= limit
        for place in range(kept):
            if alike:
                break
            one, other, differences = sets[index], sets[order[place]], 0
            for node in range(len(one)):
                differences += one[node] != other[node]
            alike = differences <= sides[index] // 4
        if not alike:
            order[kept] = index
            kept += 1
    return kept
