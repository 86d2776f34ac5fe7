"""Labels: paths from the depot, each reduced to what matters for continuing it."""

import mmap
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from .fields import COST, LOAD, MEMORY, SUMS, WIDTH
from .limits import fit_together, travel
from .prices import Prices

BATCH = 8_000
LOAD_STEPS = 256


class Labels(NamedTuple):
    counts: Ints
    """By node. The depot has the empty path."""
    made: Ints
    """By node, its labels in the order of their making, which is about that of their loads."""
    shelves: Ints
    """The same from the dearest to the cheapest."""
    cheapest_within: NDArray[np.int32]
    """By node and step of load, the shelf's place for the cheapest that is no heavier, or -1."""
    least_costs: Ints
    """The cost of that label, or `NO_ARC`."""
    load_shift: int
    """A step of load is two to this power."""
    batch: Ints
    """Scratch for the new labels of one node, and for their order."""
    order: NDArray[np.uint32]


def new_labels(size: int, capacity: int, room: int, width: int) -> Labels:
    shape = (size, room, width)
    shift = (capacity // LOAD_STEPS).bit_length()
    steps = (size, 1 + (capacity >> shift))
    labels = Labels(
        np.ones(size, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.zeros(steps, np.int32),
        np.zeros(steps, np.int64),
        shift,
        np.empty((BATCH, width), np.int64),
        np.arange(BATCH, dtype=np.uint32),
    )
    labels.made[0, 0] = labels.shelves[0, 0] = 0
    return labels


def roomier(labels: Labels) -> Labels:
    size, room, width = labels.made.shape
    # Most of it stays unused. NumPy would ask for huge pages, and so take up all of it.
    memory = mmap.mmap(-1, 4 * labels.made.nbytes, access=mmap.ACCESS_COPY)
    made, shelves = np.frombuffer(memory, np.int64).reshape(2, size, 2 * room, width)
    for node, count in enumerate(labels.counts):
        made[node, :count], shelves[node, :count] = (
            labels.made[node, :count],
            labels.shelves[node, :count],
        )
    return labels._replace(made=made, shelves=shelves)


@inlined
def copy_label(source: Ints, target: Ints) -> None:
    for field in range(WIDTH):
        target[field] = source[field]
    for field in range(WIDTH, len(target)):
        target[field] = source[field]


@inlined
def ones(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@inlined
def extend(prices: Prices, label: Ints, tail: int, head: int, new: Ints) -> None:
    """Write the label with one more stop, all but its origin."""
    fields, cost = prices.fields, label[COST] + prices.arc_costs[tail, head]
    for word in range(prices.words):
        sums = label[SUMS + word] & fields.kept[prices.pair_number[tail, head], word]
        shares = fields.shares[head, word]
        both, after = sums & shares & fields.firsts[head, word], sums | shares
        while both:
            bit = trailing_zeros(both)
            mask = fields.masks[head, word, bit]
            total = ones(sums & mask) + ones(shares & mask)
            if total > ones(mask):
                cost += fields.penalties[head, word, bit]
                total -= ones(mask) + 1
            after = after & ~mask | (1 << total) - 1 << bit
            both &= both - 1
        new[SUMS + word] = after
    new[COST], new[LOAD] = cost, label[LOAD] + prices.demands[head]
    new[MEMORY] = label[MEMORY] & prices.kept_bits[tail, head] | prices.own_bit[head]


@inlined
def heaviest_before_halfway(prices: Prices, node: int) -> int:
    """Counting half of the node's own demand makes this the same point in both directions."""
    return prices.capacity - prices.demands[node] >> 1


@inlined
def joined_cost(prices: Prices, cost: int, kept: Ints, head: int, back: Ints, ceiling: int) -> int:
    """Add the penalties of cuts in which two sums make a whole, or enough to reach the ceiling."""
    fields = prices.fields
    for word in range(prices.words):
        ahead, behind = kept[SUMS + word], back[SUMS + word]
        both = ahead & behind & fields.firsts[head, word]
        while both:
            bit = trailing_zeros(both)
            mask = fields.masks[head, word, bit]
            if ones(ahead & mask) + ones(behind & mask) > ones(mask):
                cost += fields.penalties[head, word, bit]
                if cost >= ceiling:
                    return cost
            both &= both - 1
    return cost


@inlined
def arrive(prices: Prices, label: Ints, tail: int, head: int, kept: Ints) -> None:
    """Write the label as it is at the end of an arc, before the visit."""
    kept[COST], kept[LOAD] = label[COST] + prices.arc_costs[tail, head], label[LOAD]
    kept[MEMORY] = label[MEMORY] & prices.kept_bits[tail, head]
    for word in range(prices.words):
        remembered = prices.fields.kept[prices.pair_number[tail, head], word]
        kept[SUMS + word] = label[SUMS + word] & remembered
    travel(prices.limits, label, tail, head, kept)


@inlined
def may_complete(back: Labels, head: int, room: int, allowance: int) -> bool:
    """A quick test, by load alone, for a way home from ``head`` that costs under the allowance."""
    return back.least_costs[head, np.uint64(room >> back.load_shift)] < allowance


@inlined
def best_completion(
    prices: Prices, kept: Ints, head: int, back: Labels, ceiling: int, any_will_do: bool
) -> tuple[int, int]:
    """Return the least cost under the ceiling of a route that begins as ``kept`` has arrived.

    With it comes the place of the way home on head's shelf, or -1 if there is none.
    """
    room, shelf, best = prices.capacity - kept[LOAD], back.shelves[head], -1
    for place in range(back.cheapest_within[head, room >> back.load_shift], -1, -1):
        way_home = shelf[np.uint64(place)]
        cost = kept[COST] + way_home[COST]
        if cost >= ceiling:
            break
        fits = (way_home[MEMORY] & kept[MEMORY] == 0) & (way_home[LOAD] <= room)
        if fits and fit_together(prices.limits, kept, way_home):
            cost = joined_cost(prices, cost, kept, head, way_home, ceiling)
            if cost < ceiling:
                ceiling, best = cost, place
                if any_will_do:
                    break
    return ceiling, best
