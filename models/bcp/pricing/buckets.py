"""Storing labels, and searching them for one that dominates or completes another.

The labels that end at one node are that node's bucket: unlike in a bucket graph, a node has only
one. New labels wait in a batch, which is merged into the bucket after each step of load.
"""

import math
import mmap
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from .blocks import BLOCK, at_most, covers, disjoint
from .labels import concatenated_cost, copy_label, dominates
from .resources import COST, LOAD, NG_MEMORY, resources_fit
from .subproblem import NO_ARC, Subproblem

BATCH = 250 * BLOCK
LOAD_STEPS = 256
COLUMNS = NG_MEMORY + 1


class Buckets(NamedTuple):
    """The labels of one direction."""

    counts: Ints
    """By node. The depot has the empty path."""
    by_age: Ints
    """By node, its labels in the order of their creation, which is about that of their loads."""
    by_cost: Ints
    """The same labels, from the highest reduced cost to the lowest."""
    columns: Ints
    """By node and field, the cost, load and ng-memory of ``by_cost``, for the tests of `blocks`."""
    cheapest_within: NDArray[np.int32]
    """By node and step of load, the index in ``by_cost`` of the cheapest up to that load, or -1."""
    completion_bounds: Ints
    """The reduced cost of that label, or `NO_ARC`."""
    load_shift: int
    """A step of load is two to this power."""
    batch: Ints
    """Scratch for the new labels of one node."""
    order: NDArray[np.uint32]
    """The batch's rows. The first that is not in use is for the next label."""
    batch_columns: Ints
    """The same three fields of those rows."""

    @staticmethod
    def empty(size: int, capacity: int, room: int, width: int) -> "Buckets":
        assert room % BLOCK == 0, "A test of the last block would read past the end."
        shift = (capacity // LOAD_STEPS).bit_length()
        shape, steps = (size, room, width), (size, 1 + (capacity >> shift))
        buckets = Buckets(
            np.ones(size, np.int64),
            np.empty(shape, np.int64),
            np.empty(shape, np.int64),
            np.zeros((size, COLUMNS, room), np.int64),
            np.zeros(steps, np.int32),
            np.zeros(steps, np.int64),
            shift,
            np.empty((BATCH, width), np.int64),
            np.arange(BATCH, dtype=np.uint32),
            np.zeros((COLUMNS, BATCH), np.int64),
        )
        buckets.by_age[0, 0] = buckets.by_cost[0, 0] = 0
        return buckets

    def doubled(self) -> "Buckets":
        size, room, width = self.by_age.shape
        by_age, by_cost = _reserved(2, size, 2 * room, width)
        columns = _reserved(size, COLUMNS, 2 * room)
        for node, count in enumerate(self.counts):
            columns[node, :, :count] = self.columns[node, :, :count]
            by_age[node, :count] = self.by_age[node, :count]
            by_cost[node, :count] = self.by_cost[node, :count]
        return self._replace(by_age=by_age, by_cost=by_cost, columns=columns)


def _reserved(*shape: int) -> Ints:
    """Most of it stays unused. NumPy would ask for huge pages, and so take up all of it."""
    memory = mmap.mmap(-1, 8 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, np.int64).reshape(shape)


@inlined
def is_dominated(sub: Subproblem, buckets: Buckets, node: int, count: int) -> bool:
    """Test the label that follows a batch of ``count``, against the batch and then the bucket."""
    batch, order, columns = buckets.batch, buckets.order, buckets.columns[node]
    new, last = batch[order[count]], count - 1
    while last >= 0:
        first = last & -BLOCK
        rivals = _no_worse(sub, buckets.batch_columns, first, new) & _up_to(last)
        while rivals:
            rivals, place = _take_highest(rivals, first)
            if dominates(sub, node, batch[order[place]], new):
                return True
        last = first - 1
    last = buckets.counts[node] - 1
    while last >= 0 and columns[COST, last] <= new[COST]:
        first = last & -BLOCK
        rivals = _no_worse(sub, columns, first, new) & _up_to(last)
        while rivals:
            rivals, place = _take_highest(rivals, first)
            if dominates(sub, node, buckets.by_cost[node, place], new):
                return True
        last = first - 1
    return False


@inlined
def add_to_batch(sub: Subproblem, buckets: Buckets, node: int, count: int) -> int:
    """Add that label to the batch, remove those that it dominates, and return the new size."""
    batch, order, columns = buckets.batch, buckets.order, buckets.batch_columns
    new, last, size = batch[order[count]], count - 1, count + 1
    while last >= 0:
        first = last & -BLOCK
        worse = covers(columns[NG_MEMORY], first, new[NG_MEMORY]) & _up_to(last)
        worse &= ~at_most(columns[COST], first, new[COST] - 1)
        worse &= ~at_most(columns[LOAD], first, new[LOAD] - sub.load_slack - 1)
        while worse:
            worse, place = _take_highest(worse, first)
            if dominates(sub, node, new, batch[order[place]]):
                size = remove_from_batch(buckets, place, size)
        last = first - 1
    _copy_to_columns(batch[order[size - 1]], columns, size - 1)
    return size


@inlined
def remove_from_batch(buckets: Buckets, place: int, count: int) -> int:
    """Put the last label in its place, and return the new size."""
    order, last = buckets.order, count - 1
    order[place], order[last] = order[last], order[place]
    _copy_to_columns(buckets.batch[order[place]], buckets.batch_columns, place)
    return last


@inlined
def dearest_in_batch(buckets: Buckets, count: int) -> int:
    costs, dearest = buckets.batch_columns[COST], 0
    for place in range(count):
        dearest = place if costs[place] > costs[dearest] else dearest
    return dearest


@inlined
def _copy_to_columns(label: Ints, columns: Ints, place: int) -> None:
    for field in range(COLUMNS):
        columns[field, place] = label[field]


@inlined
def _no_worse(sub: Subproblem, columns: Ints, first: int, new: Ints) -> int:
    """The labels of a block whose cost, load and ng-memory would let them dominate the new one."""
    passing = disjoint(columns[NG_MEMORY], first, ~new[NG_MEMORY])
    passing &= at_most(columns[LOAD], first, new[LOAD] + sub.load_slack)
    return passing & at_most(columns[COST], first, new[COST])


@inlined
def _up_to(last: int) -> int:
    """The bits of a block, up to that of this place."""
    return (2 << (last & BLOCK - 1)) - 1


@inlined
def _take_highest(bits: int, first: int) -> tuple[int, int]:
    """Return the other bits, and the place of the highest one."""
    bit = 63 - leading_zeros(bits)
    return bits ^ 1 << bit, first + bit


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
    max_load, columns, best = sub.capacity - arrival[LOAD], backward.columns[head], -1
    last = backward.cheapest_within[head, max_load >> backward.load_shift]
    while last >= 0 and arrival[COST] + columns[COST, last] < threshold:
        first = last & -BLOCK
        fitting = at_most(columns[LOAD], first, max_load) & _up_to(last)
        fitting &= disjoint(columns[NG_MEMORY], first, arrival[NG_MEMORY])
        while fitting:
            fitting, place = _take_highest(fitting, first)
            cost, label = arrival[COST] + columns[COST, place], backward.by_cost[head, place]
            if cost >= threshold:
                break
            if resources_fit(sub.resources, arrival, label):
                cost = concatenated_cost(sub, cost, arrival, head, label, threshold)
                if cost < threshold:
                    threshold, best = cost, place
                    if first_found:
                        return threshold, best
        last = first - 1
    return threshold, best


@inlined
def store_batch(buckets: Buckets, node: int, count: int) -> None:
    """Merge the batch into ``by_cost``, and append it to ``by_age`` by rising load."""
    batch, order, bucket = buckets.batch, buckets.order[:count], buckets.by_cost[node]
    first = buckets.counts[node]
    old, place = first - 1, first - 1 + count
    _sort(batch, order, COST)
    for new in order:  # Heavier labels tend to be cheaper, so few of the old have to move.
        while old >= 0 and bucket[old, COST] < batch[new, COST]:
            copy_label(bucket[old], bucket[place])
            old, place = old - 1, place - 1
        copy_label(batch[new], bucket[place])
        place -= 1
    buckets.counts[node] += count
    for moved in range(place + 1, first + count):
        _copy_to_columns(bucket[moved], buckets.columns[node], moved)
    _sort(batch, order, LOAD)
    for place, new in enumerate(order):
        copy_label(batch[new], buckets.by_age[node, first + place])


@inlined
def _sort(batch: Ints, order: NDArray[np.uint32], field: int) -> None:
    """Shell's sort, which needs no memory."""
    gap = 1
    while gap < len(order) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(order)):
            moving, place = order[end], end
            while place >= gap and batch[order[place - gap], field] > batch[moving, field]:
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
