"""Finding rounded capacity cuts, x(S) >= 2 ⌈q(S) / Q⌉, that a flow violates.

That is NP-hard, so this is a tabu search on the shrunk support graph. A *walk* starts from a set,
and at each step adds or drops the node that leaves x(S) least. Every set that a walk has visited is
tabu, and every neighbouring set is tested. Walks start from the single nodes, the components and
earlier cuts. If those give little, longer walks start from the sets of `tightest_sets`.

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
from .support import (
    BORDER,
    HASH,
    LOAD,
    MEMBERS,
    NO_FLOW,
    CurrentSet,
    SupportGraph,
    clear,
    flip,
    flip_delta,
    hash_of,
    support_of,
    vehicles,
)

MIN_VIOLATION = 0.02
# A walk keeps its best set for 1, 2, 3 to 4, 5 to 8, 9 to 16 and more vehicles.
SETS_PER_WALK = 6
# A walk ends where x(S) exceeds 2 q(S) / Q by this much. A violated set does by less than 2.
MAX_EXCESS = 5.0
MAX_SINGLES, MAX_EARLIER = 50, 200
ADD, DROP, ADD_OR_DROP = range(3)


class TabuWalks(NamedTuple):
    starts: Bools
    kinds: Ints
    tabu_steps: int
    seed: int
    visited: Bools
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
    """Return up to ``limit`` violated sets that are diverse, the best first.

    An integer flow for which none is returned is a plan.

    Parameters
    ----------
    earlier
        The sets of binding cuts, near which others are often violated.
    effort
        0 for the quick walks alone. More allows longer ones, where those find few sets.
    """
    support = support_of(tails, heads, weights, demands[:size], capacity, shrunk=True)
    count = len(support.degrees)
    singles = _sample(np.eye(count, dtype=np.bool_)[1:], MAX_SINGLES, seed)
    near = np.zeros((0 if earlier is None else len(earlier), count), np.bool_)
    if earlier is not None:
        near[:, support.groups] = earlier
    near = _sample(near, MAX_EARLIER, seed)
    batches = [(singles, ADD), (_components(support), DROP), (near, ADD_OR_DROP)]
    sets, violations = _walk_from(support, batches, 8, seed)
    chosen = _diverse(sets, violations, limit)
    if effort > 0 and len(chosen) < limit / 4:
        seeds = 1 + np.random.default_rng(seed).permutation(count - 1)[: 10 * effort + count // 8]
        tight = tightest_sets(support, seeds)
        batches = [(tight, ADD_OR_DROP), (tight, ADD), (near, ADD_OR_DROP), (~singles, DROP)]
        more, by = _walk_from(support, batches, 20 * effort, seed + 1)
        sets, violations = np.concatenate([sets, more]), np.concatenate([violations, by])
        chosen = _diverse(sets, violations, limit)
    return np.ascontiguousarray(sets[chosen][:, support.groups])


def _sample(sets: Bools, limit: int, seed: int) -> Bools:
    if len(sets) <= limit:
        return sets
    return sets[np.random.default_rng(seed).permutation(len(sets))[:limit]]


def _walk_from(
    support: SupportGraph, batches: list[tuple[Bools, int]], tabu_steps: int, seed: int
) -> tuple[Bools, Floats]:
    starts = np.concatenate([sets for sets, _ in batches])
    kinds = np.concatenate([np.full(len(sets), kind, np.int64) for sets, kind in batches])
    visited = np.zeros(1 << (8 * starts.size).bit_length(), np.bool_)
    sets = np.empty((SETS_PER_WALK * len(starts), starts.shape[1]), np.bool_)
    violations = np.full(len(sets), MIN_VIOLATION)
    walks = TabuWalks(starts, kinds, tabu_steps, int(seed), visited, sets, violations)
    _walk_all(support, CurrentSet.on(support), walks)
    found = violations > MIN_VIOLATION
    return sets[found], violations[found]


@compiled
def _walk_all(support: SupportGraph, current: CurrentSet, walks: TabuWalks) -> None:
    for walk in range(len(walks.starts)):
        clear(current)
        for node in range(1, len(current.members)):
            if walks.starts[walk, node]:
                flip(support, current, node)
        if current.totals[MEMBERS] == 0:
            continue
        _record(
            current, walks, walk, 0, vehicles(support, current.totals[LOAD]), current.crossing[0]
        )
        both_ways = walks.kinds[walk] == ADD_OR_DROP
        for _ in range(walks.tabu_steps if both_ways else len(current.members)):
            walks.visited[current.totals[HASH] & (len(walks.visited) - 1)] = True
            node = _best_move(support, current, walks, walk)
            excess = current.crossing[0] - 2 * current.totals[LOAD] / support.capacity
            if node == 0 or excess > MAX_EXCESS:
                break
            flip(support, current, node)


@inlined
def _best_move(support: SupportGraph, current: CurrentSet, walks: TabuWalks, walk: int) -> int:
    """Note the violated sets one step away. Return the node to move next, or 0."""
    kind, totals, per_load = walks.kinds[walk], current.totals, 2 / support.capacity
    # Each walk gives load a random weight against x(S).
    load_weight = per_load * (hash_of(walks.seed * 4099 + walk) & 255) / 255
    needed = vehicles(support, totals[LOAD])
    lowest, highest = (needed - 1) * support.capacity, needed * support.capacity
    best, best_score = 0, np.inf
    for place in range(totals[BORDER]):
        node = current.border[place]
        inside = current.members[node]
        if inside and totals[MEMBERS] == 1:
            continue
        change = -support.demands[node] if inside else support.demands[node]
        load, crossing = (
            totals[LOAD] + change,
            current.crossing[0] + flip_delta(support, current, node),
        )
        if crossing < 2 * (needed + (load > highest) - (0 < load <= lowest)) - MIN_VIOLATION:
            _record(current, walks, walk, node, vehicles(support, load), crossing)
        score = crossing - load_weight * change
        if (kind == ADD_OR_DROP or inside == (kind == DROP)) and score < best_score:  # noqa: SIM102
            if not walks.visited[(totals[HASH] ^ hash_of(node)) & (len(walks.visited) - 1)]:
                best, best_score = node, score
    return best


@inlined
def _record(
    current: CurrentSet, walks: TabuWalks, walk: int, moved: int, needed: int, crossing: float
) -> None:
    """Keep the set, with one node moved, if it is the walk's best for about so many vehicles."""
    rank = 0
    while rank < SETS_PER_WALK - 1 and needed > 1 << rank:
        rank += 1
    slot = SETS_PER_WALK * walk + rank
    if 2 * needed - crossing > walks.violations[slot] + 1e-6:
        walks.violations[slot], kept = 2 * needed - crossing, walks.sets[slot]
        for node in range(len(kept)):
            kept[node] = current.members[node]
        kept[moved] = moved > 0 and not kept[moved]


def _components(support: SupportGraph) -> Bools:
    """Return the parts into which the support falls without the depot, and their union."""
    count = len(support.degrees)
    labels = np.zeros(count, np.int64)
    parts = _number_components(support.starts, support.ends, labels, labels.copy())
    sets = labels == np.arange(parts + 1)[:, None]
    sets[0] = ~sets[0]
    return sets


@compiled
def _number_components(starts: Ints, ends: Ints, labels: Ints, stack: Ints) -> int:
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


def _diverse(sets: Bools, violations: Floats, limit: int) -> Ints:
    """Rank the sets, and skip each that is much like a better one: it cuts off the same."""
    sizes = sets.sum(axis=1)
    sides = np.minimum(sizes, sets.shape[1] - sizes)
    order = np.argsort(-violations / (3 + sides) ** 0.25, kind="stable")
    return order[: _move_diverse_to_front(sets, sides, order, limit)]


@compiled
def _move_diverse_to_front(sets: Bools, sides: Ints, order: Ints, limit: int) -> int:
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


class ResidualGraph(NamedTuple):
    room: Floats
    """What each link can still carry."""
    opposites: Ints
    arrivals: Ints
    """The link by which the last search reached each node."""
    queue: Ints


def tightest_sets(support: SupportGraph, seeds: Ints) -> Bools:
    """Return the set with the least x(S) - 2 q(S) / Q, and then the least that holds each seed.

    These are the fractional capacity cuts, which a maximum flow separates. Each customer i supplies
    2 q_i / Q, and sends what the support can carry to the depot. The nodes that leftover supply can
    still reach are the worst S. A seed with endless supply gives the worst S that holds it. Where
    demands are zero, that is the exact separation of subtours.
    """
    count, (origins, ends, room) = len(support.degrees), support.links()
    opposites = np.empty(len(ends), np.int64)
    opposites[np.argsort(origins * count + ends)] = np.argsort(ends * count + origins)
    residual = ResidualGraph(
        room.copy(), opposites, np.zeros(count, np.int64), np.zeros(count, np.int64)
    )
    sets = np.zeros((1 + len(seeds), count), np.bool_)
    _minimum_cuts(support, residual, room.copy(), seeds, sets)
    return sets


@compiled
def _minimum_cuts(
    support: SupportGraph, residual: ResidualGraph, saved: Floats, seeds: Ints, sets: Bools
) -> None:
    count = len(support.degrees)
    for node in range(1, count):
        _augment(support, residual, node, 2 * support.demands[node] / support.capacity, sets[0])
    for link in range(len(saved)):
        saved[link] = residual.room[link]
    for index in range(len(seeds)):
        for node in range(count):
            sets[index + 1, node] = sets[0, node]
        _augment(support, residual, seeds[index], np.inf, sets[index + 1])
        for link in range(len(saved)):
            residual.room[link] = saved[link]


@inlined
def _augment(
    support: SupportGraph, residual: ResidualGraph, source: int, supply: float, source_side: Bools
) -> None:
    """Augment along shortest paths. If supply is left over, mark the nodes that it reaches."""
    room, opposites, arrivals, queue = residual
    while supply > NO_FLOW and not source_side[source]:
        for node in range(len(arrivals)):
            arrivals[node] = -1
        queue[0], arrivals[source], done, reached = source, 0, 0, 1
        while done < reached and arrivals[0] < 0:
            for link in range(support.starts[queue[done]], support.starts[queue[done] + 1]):
                end = support.ends[link]
                if arrivals[end] < 0 and room[link] > NO_FLOW and not source_side[end]:
                    queue[reached], arrivals[end] = end, link
                    reached += 1
            done += 1
        if arrivals[0] < 0:
            for place in range(reached):
                source_side[queue[place]] = True
            return
        amount, node = supply, 0
        while node != source:
            amount = min(amount, room[arrivals[node]])
            node = support.ends[opposites[arrivals[node]]]
        supply, node = supply - amount, 0
        while node != source:
            room[arrivals[node]] -= amount
            room[opposites[arrivals[node]]] += amount
            node = support.ends[opposites[arrivals[node]]]
