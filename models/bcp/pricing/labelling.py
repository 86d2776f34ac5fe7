"""Bidirectional labelling (Righini and Salani 2006): extend up to halfway, then concatenate.

Labels are made in order of load. For arc elimination they go on past halfway, for as long as a
label of the other direction completes them to a route under a threshold of reduced cost.

Each compiled function returns after a bounded amount of work, so that Python can check the budget.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import compiled, inlined
from ..master.tours import Tours
from .buckets import (
    Buckets,
    add_to_batch,
    best_completion,
    completion_bound,
    dearest_in_batch,
    is_dominated,
    remove_from_batch,
    store_batch,
    update_completion_bounds,
)
from .labels import arrive, cost_with_penalties, extend, halfway_load
from .resources import COST, LOAD, NG_MEMORY, PARENT, LabelResources, extend_resources, main_step
from .subproblem import NO_ARC, Subproblem

DONE, PAUSED, BUCKET_FULL, OVERFLOW, CYCLING = range(5)
UNLIMITED = 1 << 30
MAX_COST = 1 << 60
EXTENSIONS_PER_CALL, CONCATENATIONS_PER_CALL = 300_000, 500_000


class Adjacency(NamedTuple):
    """The neighbours of node v are ``nodes[starts[v] : starts[v + 1]]``."""

    starts: Ints
    nodes: NDArray[np.uint32]

    @staticmethod
    def successors(arcs: Bools) -> "Adjacency":
        tails, heads = np.nonzero(arcs)
        return Adjacency(np.searchsorted(tails, np.arange(len(arcs) + 1)), heads.astype(np.uint32))


class LabellingLimits(NamedTuple):
    bucket_size: int
    """Heuristic pricing discards a label if its bucket has so many cheaper ones."""
    load_step: int
    max_labels: int
    threshold: int = NO_ARC
    """If there is one, labels go on past halfway while a completion keeps them under it."""


class LabellingProgress(NamedTuple):
    next_label: Ints
    """By arc, the first label at its tail that has not been extended along it."""
    discard_from: Ints
    """By node, a cost and a load: a label that has at least both is dominated."""
    counters: Ints
    """Indexed by the names below."""


STEP, HEAD, ACTIVE, LABELS, WORK, ROOM = range(6)
"""The step of load, the next node, whether this step made or put off a label, the labels stored,
the work done in this call, and the size that buckets need."""


class BidirectionalLabels(NamedTuple):
    """With symmetric distances, the two are the same."""

    forward: Buckets
    backward: Buckets


class Concatenations(NamedTuple):
    """By arc, the least reduced cost found, and its two labels' indices in ``by_cost``, or -1."""

    tails: Ints
    heads: Ints
    costs: Ints
    forward: Ints
    backward: Ints


def label(
    sub: Subproblem,
    predecessors: Adjacency,
    buckets: Buckets,
    opposite: Buckets | None,
    limits: LabellingLimits,
    check_budget: Callable[[], None],
) -> tuple[Buckets, int]:
    """Fill the buckets, or larger ones in their place. They are complete only with `DONE`."""
    discard_from = np.zeros((len(buckets.counts), 2), dtype=np.int64)
    discard_from[:, COST], buckets.counts[1:] = MAX_COST, 0
    next_label = np.zeros(len(predecessors.nodes), dtype=np.int64)
    progress = LabellingProgress(next_label, discard_from, np.zeros(6, dtype=np.int64))
    while True:
        status = _advance(sub, predecessors, buckets, opposite or buckets, limits, progress)
        if status not in (PAUSED, BUCKET_FULL):
            return buckets, status
        check_budget()
        buckets = buckets.doubled() if status == BUCKET_FULL else buckets


@compiled
def _advance(
    sub: Subproblem,
    predecessors: Adjacency,
    buckets: Buckets,
    opposite: Buckets,
    limits: LabellingLimits,
    progress: LabellingProgress,
) -> int:
    """Raise a limit on load step by step, and at each step make every node's labels up to it.

    That order saves work, as a label is dominated only by lighter ones. Correctness needs only
    that every label is extended along every arc.
    """
    counters, size, status = progress.counters, len(sub.demands), DONE
    counters[WORK] = 0
    while status == DONE:
        if counters[WORK] > EXTENSIONS_PER_CALL:
            return PAUSED
        if counters[ROOM] > buckets.by_age.shape[1]:
            may_grow = size * counters[ROOM] < 20 * limits.max_labels + 10**6
            status = BUCKET_FULL if may_grow else OVERFLOW
            break
        if counters[HEAD] == 0:
            counters[STEP], counters[HEAD], counters[ACTIVE] = counters[STEP] + 1, 1, False
        head = counters[HEAD]
        count, waiting = _extend_to(
            head, sub, sub.resources, predecessors, buckets, opposite, limits, progress
        )
        counters[HEAD] = (head + 1) % size
        counters[ACTIVE] |= waiting | (count > 0)
        if count < 0 or (count > 0 and not _store(buckets, limits, progress, head, count)):
            status = OVERFLOW
        elif counters[HEAD] == 0 and not counters[ACTIVE]:
            break
        # No route is this long, so a path is cycling among customers of tiny demand.
        elif counters[STEP] > 2 * size + sub.capacity // limits.load_step:
            status = CYCLING
    update_completion_bounds(buckets)
    return status


@inlined
def _extend_to(
    head: int,
    sub: Subproblem,
    resources: LabelResources | None,
    predecessors: Adjacency,
    buckets: Buckets,
    opposite: Buckets,
    limits: LabellingLimits,
    progress: LabellingProgress,
) -> tuple[int, bool]:
    """Extend labels along the arcs into ``head``, and put the undominated ones in the batch.

    Returns their number, or -1 on an overflow, and whether any label awaits a later step. Loads
    here are those on arrival, without the head's demand.
    """
    if resources is None:
        demand, halfway = sub.demands[head], halfway_load(sub, head)
        opens, closes = 0, sub.capacity - demand
    else:
        demand, halfway = 0, resources.halfway
        opens, closes = resources.opens[head, 0], resources.closes[head, 0]
    closes = min(closes, halfway) if limits.threshold == NO_ARC else closes
    limit = progress.counters[STEP] * limits.load_step - demand
    if resources is not None and opens > min(limit, closes):
        return 0, opens <= closes
    limit = limit if limit < closes else NO_ARC
    # Two quick dominance tests: against a full bucket, and against the cheapest label whose
    # ng-memory is only {head}, called strong.
    discard_from = progress.discard_from[head]
    full_cost, full_load = discard_from[COST], discard_from[LOAD] - demand
    strong_cost, strong_load, count, waiting, work = full_cost, 0 + full_load, 0, False, 0
    room = min(len(buckets.order) - 1, buckets.by_age.shape[1] - buckets.counts[head])
    first_arc, last_arc = predecessors.starts[head], predecessors.starts[head + 1]
    for arc in range(np.uint64(first_arc), np.uint64(last_arc)):
        tail, index = predecessors.nodes[arc], progress.next_label[arc]
        parents, end = buckets.by_age[tail], buckets.counts[tail]
        arc_cost, step = sub.arc_costs[tail, head], main_step(resources, tail, head)
        while index < end:
            parent = parents[np.uint64(index)]
            cost, load = parent[COST] + arc_cost, parent[LOAD] + step
            if (load > limit) | (count == room):
                waiting = True
                break
            index += 1
            if (load > closes) | (cost >= full_cost) & (load >= full_load):
                continue
            if (cost >= strong_cost) & (load >= strong_load):
                continue
            if parent[NG_MEMORY] & sub.ng_masks[tail, head] & sub.ng_bit[head]:
                continue
            new = buckets.batch[buckets.order[count]]
            if max(load, opens) > halfway:
                if completion_bound(opposite, head, sub.capacity - load) >= limits.threshold - cost:
                    continue
                arrive(sub, parent, tail, head, new)
                if best_completion(sub, new, head, opposite, limits.threshold, True)[1] < 0:
                    continue
            extend(sub, parent, tail, head, new)
            new[PARENT], work = np.int64(tail) << 32 | index - 1, work + 1
            if abs(new[COST]) >= MAX_COST:
                return -1, False
            feasible = extend_resources(resources, parent, tail, head, new)
            if resources is not None and new[LOAD] > closes:  # Coupling has raised it.
                continue
            if not feasible or is_dominated(sub, buckets, head, count):
                continue
            count = add_to_batch(sub, buckets, head, count)
            if count > limits.bucket_size:
                count = remove_from_batch(buckets, dearest_in_batch(buckets, count), count)
            if count == limits.bucket_size:
                dearest = buckets.batch_columns[COST, dearest_in_batch(buckets, count)]
                full_cost, full_load = min(full_cost, dearest), 0
            # A strong label has the ng-memory {head}, so only cost and load decide dominance.
            if resources is None and new[NG_MEMORY] == sub.ng_bit[head]:
                worst = cost_with_penalties(sub, head, new)
                if worst < strong_cost:
                    strong_cost, strong_load = worst, load
        progress.next_label[arc] = index
    discard_from[COST], discard_from[LOAD] = strong_cost, strong_load + demand
    work *= 1 + (buckets.counts[head] + count >> 8)
    progress.counters[WORK] += work + (last_arc - first_arc >> 3)
    return count, waiting


@inlined
def _store(
    buckets: Buckets, limits: LabellingLimits, progress: LabellingProgress, head: int, count: int
) -> bool:
    """Add the batch to the node's bucket, and return whether `max_labels` allows that."""
    counters, total = progress.counters, buckets.counts[head] + count
    counters[LABELS] += count
    counters[ROOM] = max(counters[ROOM], total * 4 // 3)
    if counters[LABELS] > limits.max_labels:
        return False
    store_batch(buckets, head, count)
    if total >= limits.bucket_size:
        discard_from = progress.discard_from[head]
        highest = buckets.by_cost[head, total - limits.bucket_size, COST]
        discard_from[COST], discard_from[LOAD] = min(discard_from[COST], highest), 0
    return True


def concatenate(
    sub: Subproblem,
    labels: BidirectionalLabels,
    arcs: tuple[Ints, Ints],
    threshold: int,
    check_budget: Callable[[], None],
    *,
    first_found: bool,
) -> Concatenations:
    """Find routes under the threshold through the arcs.

    With ``first_found``, each arc gets a route if it has any. Otherwise it gets its cheapest, but
    under a threshold of 0 only if that beats 1/16 of the least reduced cost so far.
    """
    count, done, arrival = len(arcs[0]), 0, labels.forward.batch[0].copy()
    found = Concatenations(*arcs, np.full(count, threshold), *np.full((2, count), -1))
    while (done := _concatenate(sub, labels, found, done, first_found, arrival)) < count:
        check_budget()
    return found


@compiled
def _concatenate(
    sub: Subproblem,
    labels: BidirectionalLabels,
    found: Concatenations,
    first_arc: int,
    first_found: bool,
    arrival: Ints,
) -> int:
    forward, backward, work, least = labels.forward, labels.backward, 0, 0
    for arc in range(first_arc, len(found.tails)):
        if work > CONCATENATIONS_PER_CALL:
            return arc
        tail, head = found.tails[arc], found.heads[arc]
        threshold = found.costs[arc] if first_found or found.costs[arc] else least // 16
        room = sub.capacity - main_step(sub.resources, tail, head)
        for place in range(forward.counts[tail] - 1 if room >= 0 else -1, -1, -1):
            label = forward.by_cost[tail, place]
            slack = threshold - label[COST] - sub.arc_costs[tail, head]
            if completion_bound(backward, head, room) >= slack:
                break
            if label[LOAD] <= room and completion_bound(backward, head, room - label[LOAD]) < slack:
                work += 1 + (backward.counts[head] >> 6)
                arrive(sub, label, tail, head, arrival)
                threshold, other = best_completion(
                    sub, arrival, head, backward, threshold, first_found
                )
                if other >= 0:
                    found.costs[arc], least = threshold, min(least, threshold)
                    found.forward[arc], found.backward[arc] = place, other
                    if first_found:
                        break
    return len(found.tails)


def trace_routes(
    labels: BidirectionalLabels, found: Concatenations, arcs: Ints, limit: int, max_uses: int
) -> Tours:
    """Return the routes through the arcs in turn, without those that are too like earlier ones."""
    width, size = 32, len(labels.forward.counts)
    while True:
        tours, uses = np.zeros((limit, width), dtype=np.int16), np.zeros(size, dtype=np.int64)
        if (count := _trace(labels, found, arcs, tours, uses, max_uses)) >= 0:
            return tours[:count]
        width *= 2


@compiled
def _trace(
    labels: BidirectionalLabels,
    found: Concatenations,
    arcs: Ints,
    tours: Tours,
    uses: Ints,
    max_uses: int,
) -> int:
    """Write out routes and return how many, or -1 if one is too long."""
    count = 0
    for arc in arcs:
        if count == len(tours):
            break
        tour, used = tours[count], 0
        middle = _follow_parents(labels.forward, found.tails[arc], found.forward[arc], tour, 1)
        for place in range(1, (middle + 1) // 2):
            tour[place], tour[middle - place] = tour[middle - place], tour[place]
        end = _follow_parents(labels.backward, found.heads[arc], found.backward[arc], tour, middle)
        if end == len(tour):
            return -1
        for stop in tour[1:end]:
            used += uses[stop]
        wanted = used < max_uses * (end - 1)
        for place in range(1, end):
            uses[tour[place]] += wanted
            tour[place] *= wanted
        count += wanted
    return count


@inlined
def _follow_parents(buckets: Buckets, node: int, place: int, tour: Tours, position: int) -> int:
    parent = buckets.by_cost[node, place, PARENT]
    while node != 0 and position < len(tour):
        tour[position] = node
        node, position = parent >> 32, position + 1
        parent = buckets.by_age[node, parent & 0xFFFFFFFF, PARENT]
    return position
