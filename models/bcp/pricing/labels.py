"""Labels and their buckets, with the rules of extension, dominance and concatenation.

A label stands for a path from the depot. It is a row of whole numbers, laid out in `resources`: the
reduced cost, the load, the ng-memory, the parent and the states of the rank-1 cuts. ``sub`` is the
`Subproblem`. The labels that end at one node are that node's bucket: unlike in a bucket graph,
a node has only one.
"""

import mmap
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from .resources import (
    COST,
    CUT_STATES,
    LOAD,
    NG_MEMORY,
    WIDTH,
    add_steps,
    resources_fit,
    uses_no_more,
)
from .subproblem import NO_ARC, Subproblem

BATCH = 8_000
LOAD_STEPS = 256


class Buckets(NamedTuple):
    """The labels of one direction."""

    counts: Ints
    """By node. The depot has the empty path."""
    by_age: Ints
    """By node, its labels in the order of their creation, which is about that of their loads."""
    by_cost: Ints
    """The same labels, from the highest reduced cost to the lowest."""
    cheapest_within: NDArray[np.int32]
    """By node and step of load, the index in ``by_cost`` of the cheapest up to that load, or -1."""
    completion_bounds: Ints
    """The reduced cost of that label, or `NO_ARC`."""
    load_shift: int
    """A step of load is two to this power."""
    batch: Ints
    """Scratch for the new labels of one node."""
    order: NDArray[np.uint32]
    """The batch's rows, by rising cost. The first that is not in use is for the next label."""

    @staticmethod
    def empty(size: int, capacity: int, room: int, width: int) -> "Buckets":
        shift = (capacity // LOAD_STEPS).bit_length()
        shape, steps = (size, room, width), (size, 1 + (capacity >> shift))
        buckets = Buckets(
            np.ones(size, np.int64),
            np.empty(shape, np.int64),
            np.empty(shape, np.int64),
            np.zeros(steps, np.int32),
            np.zeros(steps, np.int64),
            shift,
            np.empty((BATCH, width), np.int64),
            np.arange(BATCH, dtype=np.uint32),
        )
        buckets.by_age[0, 0] = buckets.by_cost[0, 0] = 0
        return buckets

    def doubled(self) -> "Buckets":
        size, room, width = self.by_age.shape
        # Most of it stays unused. NumPy would ask for huge pages, and so take up all of it.
        memory = mmap.mmap(-1, 4 * self.by_age.nbytes, access=mmap.ACCESS_COPY)
        by_age, by_cost = np.frombuffer(memory, np.int64).reshape(2, size, 2 * room, width)
        for node, count in enumerate(self.counts):
            by_age[node, :count] = self.by_age[node, :count]
            by_cost[node, :count] = self.by_cost[node, :count]
        return self._replace(by_age=by_age, by_cost=by_cost)


@inlined
def extend(sub: Subproblem, label: Ints, tail: int, head: int, new: Ints) -> None:
    """Write the label's extension along an arc, apart from its parent and `extend_resources`."""
    cuts, cost = sub.cuts, label[COST] + sub.arc_costs[tail, head]
    for word in range(sub.words):
        states = label[CUT_STATES + word] & cuts.in_memory[sub.pair_index[tail, head], word]
        added = cuts.numerators[head, word]
        both, after = states & added & cuts.lowest_bits[head, word], states | added
        while both:
            bit = trailing_zeros(both)
            mask = cuts.masks[head, word, bit]
            total = _popcount(states & mask) + _popcount(added & mask)
            if total > _popcount(mask):
                cost += cuts.penalties[head, word, bit]
                total -= _popcount(mask) + 1
            after = after & ~mask | (1 << total) - 1 << bit
            both &= both - 1
        new[CUT_STATES + word] = after
    new[COST], new[LOAD] = cost, label[LOAD] + sub.demands[head]
    new[NG_MEMORY] = label[NG_MEMORY] & sub.ng_masks[tail, head] | sub.ng_bit[head]


@inlined
def halfway_load(sub: Subproblem, head: int) -> int:
    """Return (Q - q_head) / 2. Up to this load on arrival, the head is in a route's first half."""
    return sub.capacity - sub.demands[head] >> 1


@inlined
def dominates(sub: Subproblem, node: int, one: Ints, other: Ints) -> bool:
    """Test dominance, given that the first label's reduced cost is no greater.

    L dominates M if its resources are no greater, its ng-memory is a subset of M's, and
    cost(L) + the penalties of the rank-1 cuts in which L has the higher state <= cost(M).
    """
    if (one[NG_MEMORY] & ~other[NG_MEMORY] != 0) | (one[LOAD] > other[LOAD] + sub.load_slack):
        return False
    if not uses_no_more(sub.resources, one, other):
        return False
    advantage, cuts = (other[COST] - one[COST]) * sub.cost_factor, sub.cuts
    for word in range(sub.words):
        higher = one[CUT_STATES + word] & ~other[CUT_STATES + word]
        higher &= ~(higher << 1) | cuts.lowest_bits[node, word]  # One bit of each field.
        while higher:
            advantage -= cuts.penalties[node, word, np.uint64(trailing_zeros(higher))]
            if advantage < 0:
                return False
            higher &= higher - 1
    return True


@inlined
def is_dominated(sub: Subproblem, buckets: Buckets, node: int, count: int) -> bool:
    """Test the label that follows a batch of ``count``, against the batch and then the bucket."""
    batch, order, bucket = buckets.batch, buckets.order, buckets.by_cost[node]
    new, place = batch[order[count]], 0
    while place < count and batch[order[place], COST] <= new[COST]:
        if dominates(sub, node, batch[order[place]], new):
            return True
        place += 1
    for other in range(buckets.counts[node] - 1, -1, -1):
        if bucket[np.uint64(other), COST] > new[COST]:
            break
        if dominates(sub, node, bucket[np.uint64(other)], new):
            return True
    return False


@inlined
def insert_in_batch(sub: Subproblem, buckets: Buckets, node: int, count: int) -> int:
    """Sort that label into the batch, remove those that it dominates, and return the new size."""
    batch, order, slot, place = buckets.batch, buckets.order, buckets.order[count], count
    new = batch[slot]
    while place > 0 and batch[order[place - 1], COST] >= new[COST]:
        order[place] = order[place - 1]
        place -= 1
    order[place], kept = slot, place + 1
    for other in range(place + 1, count + 1):
        if not dominates(sub, node, new, batch[order[other]]):
            order[kept], order[other] = order[other], order[kept]
            kept += 1
    return kept


@inlined
def cost_with_penalties(sub: Subproblem, node: int, label: Ints) -> int:
    """Add the penalty of each cut in which the label's state exceeds the node's own numerator."""
    cost, cuts = label[COST], sub.cuts
    for word in range(sub.words):
        higher = label[CUT_STATES + word] & ~cuts.numerators[node, word]
        higher &= ~(higher << 1) | cuts.lowest_bits[node, word]
        while higher:
            cost += cuts.penalties[node, word, trailing_zeros(higher)]
            higher &= higher - 1
    return cost


@inlined
def arrive(sub: Subproblem, label: Ints, tail: int, head: int, arrival: Ints) -> None:
    """Write the label as it is at the end of an arc, before the visit: ready to concatenate."""
    arrival[COST], arrival[LOAD] = label[COST] + sub.arc_costs[tail, head], label[LOAD]
    arrival[NG_MEMORY] = label[NG_MEMORY] & sub.ng_masks[tail, head]
    for word in range(sub.words):
        in_memory = sub.cuts.in_memory[sub.pair_index[tail, head], word]
        arrival[CUT_STATES + word] = label[CUT_STATES + word] & in_memory
    add_steps(sub.resources, label, tail, head, arrival)


@inlined
def concatenated_cost(
    sub: Subproblem, cost: int, arrival: Ints, head: int, backward: Ints, threshold: int
) -> int:
    """Add the penalty of each cut whose two states reach its denominator, up to the threshold."""
    cuts = sub.cuts
    for word in range(sub.words):
        ahead, behind = arrival[CUT_STATES + word], backward[CUT_STATES + word]
        both = ahead & behind & cuts.lowest_bits[head, word]
        while both:
            bit = trailing_zeros(both)
            mask = cuts.masks[head, word, bit]
            if _popcount(ahead & mask) + _popcount(behind & mask) > _popcount(mask):
                cost += cuts.penalties[head, word, bit]
                if cost >= threshold:
                    return cost
            both &= both - 1
    return cost


@inlined
def completion_bound(backward: Buckets, head: int, max_load: int) -> int:
    """Return a lower bound on the reduced cost from ``head`` to the depot, by load alone."""
    return backward.completion_bounds[head, np.uint64(max_load >> backward.load_shift)]


@inlined
def best_completion(
    sub: Subproblem, arrival: Ints, head: int, backward: Buckets, threshold: int, first_found: bool
) -> tuple[int, int]:
    """Concatenate with each backward label at ``head``, for the least cost under the threshold.

    Returns that cost and the label's index in ``by_cost``, or the threshold and -1.
    """
    max_load, bucket, best = sub.capacity - arrival[LOAD], backward.by_cost[head], -1
    for place in range(backward.cheapest_within[head, max_load >> backward.load_shift], -1, -1):
        label = bucket[np.uint64(place)]
        cost = arrival[COST] + label[COST]
        if cost >= threshold:
            break
        fits = (label[NG_MEMORY] & arrival[NG_MEMORY] == 0) & (label[LOAD] <= max_load)
        if fits and resources_fit(sub.resources, arrival, label):
            cost = concatenated_cost(sub, cost, arrival, head, label, threshold)
            if cost < threshold:
                threshold, best = cost, place
                if first_found:
                    break
    return threshold, best


@inlined
def store_batch(buckets: Buckets, node: int, count: int) -> None:
    """Merge the batch into ``by_cost``, and append it to ``by_age`` by rising load."""
    batch, order, bucket = buckets.batch, buckets.order[:count], buckets.by_cost[node]
    first = buckets.counts[node]
    old, place = first - 1, first - 1 + count
    for new in order:  # Heavier labels tend to be cheaper, so few of the old have to move.
        while old >= 0 and bucket[old, COST] < batch[new, COST]:
            copy_label(bucket[old], bucket[place])
            old, place = old - 1, place - 1
        copy_label(batch[new], bucket[place])
        place -= 1
    buckets.counts[node] += count
    _sort_by_load(batch, order)
    for place, new in enumerate(order):
        copy_label(batch[new], buckets.by_age[node, first + place])


@inlined
def _sort_by_load(batch: Ints, order: NDArray[np.uint32]) -> None:
    """Shell's sort, which needs no memory."""
    gap = 1
    while gap < len(order) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(order)):
            moving, place = order[end], end
            while place >= gap and batch[order[place - gap], LOAD] > batch[moving, LOAD]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving
        gap //= 3


@inlined
def update_completion_bounds(buckets: Buckets) -> None:
    table = buckets.cheapest_within
    for node in range(len(table)):
        for step in range(table.shape[1]):
            table[node, step] = -1
        for place in range(buckets.counts[node]):
            table[node, buckets.by_cost[node, place, LOAD] >> buckets.load_shift] = place
        for step in range(1, table.shape[1]):
            table[node, step] = max(table[node, step], table[node, step - 1])
        for step, place in enumerate(table[node]):
            least = buckets.by_cost[node, place, COST] if place >= 0 else NO_ARC
            buckets.completion_bounds[node, step] = least


@inlined
def copy_label(source: Ints, target: Ints) -> None:
    for field in range(WIDTH):  # A loop of constant length is unrolled.
        target[field] = source[field]
    for field in range(WIDTH, len(target)):
        target[field] = source[field]


@inlined
def _popcount(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
