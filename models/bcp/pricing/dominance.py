"""Dominance: a label goes if another at its node is no dearer, no heavier and no less free."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from .fields import COST, LOAD, MEMORY, SUMS
from .labels import Labels, copy_label
from .limits import uses_no_more
from .prices import NO_ARC, Prices


@inlined
def dominates(prices: Prices, node: int, cheaper: Ints, dearer: Ints) -> bool:
    """Whether every way home from ``dearer`` is open to ``cheaper``, at no more cost in all."""
    if (cheaper[MEMORY] & ~dearer[MEMORY] != 0) | (
        cheaper[LOAD] > dearer[LOAD] + prices.load_slack
    ):
        return False
    if not uses_no_more(prices.limits, cheaper, dearer):
        return False
    lead, fields = (dearer[COST] - cheaper[COST]) * prices.lead_factor, prices.fields
    for word in range(prices.words):
        # A higher sum can cost one more penalty, so keep one bit of each field.
        higher = cheaper[SUMS + word] & ~dearer[SUMS + word]
        higher &= ~(higher << 1) | fields.firsts[node, word]
        while higher:
            lead -= fields.penalties[node, word, np.uint64(trailing_zeros(higher))]
            if lead < 0:
                return False
            higher &= higher - 1
    return True


@inlined
def is_dominated(prices: Prices, labels: Labels, node: int, count: int) -> bool:
    """Judge the label that follows a batch of ``count``, by the batch and then by the shelf."""
    batch, order, shelf = labels.batch, labels.order, labels.shelves[node]
    new, place = batch[order[count]], 0
    while place < count and batch[order[place], COST] <= new[COST]:
        if dominates(prices, node, batch[order[place]], new):
            return True
        place += 1
    for other in range(labels.counts[node] - 1, -1, -1):
        if shelf[np.uint64(other), COST] > new[COST]:
            break
        if dominates(prices, node, shelf[np.uint64(other)], new):
            return True
    return False


@inlined
def admit(prices: Prices, labels: Labels, node: int, count: int) -> int:
    """Sort that label into the batch by cost, and return the size without those it dominates."""
    batch, order, slot, place = labels.batch, labels.order, labels.order[count], count
    new = batch[slot]
    while place > 0 and batch[order[place - 1], COST] >= new[COST]:
        order[place] = order[place - 1]
        place -= 1
    order[place], kept = slot, place + 1
    for other in range(place + 1, count + 1):
        if not dominates(prices, node, new, batch[order[other]]):
            order[kept], order[other] = order[other], order[kept]
            kept += 1
    return kept


@inlined
def worst_cost(prices: Prices, node: int, label: Ints) -> int:
    """Return the cost with every penalty that its sums could bring and a new arrival's not."""
    cost, fields = label[COST], prices.fields
    for word in range(prices.words):
        begun = label[SUMS + word] & ~fields.shares[node, word]
        begun &= ~(begun << 1) | fields.firsts[node, word]
        while begun:
            cost += fields.penalties[node, word, trailing_zeros(begun)]
            begun &= begun - 1
    return cost


@inlined
def sort_by_load(batch: Ints, order: NDArray[np.uint32]) -> None:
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
def shelve(labels: Labels, node: int, cheapest_first: NDArray[np.uint32]) -> None:
    """Merge new labels in. Heavier ones tend to be cheaper, so few of the old have to move."""
    batch, shelf, old = labels.batch, labels.shelves[node], labels.counts[node] - 1
    place = old + len(cheapest_first)
    for new in cheapest_first:
        while old >= 0 and shelf[old, COST] < batch[new, COST]:
            copy_label(shelf[old], shelf[place])
            old, place = old - 1, place - 1
        copy_label(batch[new], shelf[place])
        place -= 1


@inlined
def index_by_load(labels: Labels) -> None:
    table = labels.cheapest_within
    for node in range(len(table)):
        for step in range(table.shape[1]):
            table[node, step] = -1
        for place in range(labels.counts[node]):
            table[node, labels.shelves[node, place, LOAD] >> labels.load_shift] = place
        for step in range(1, table.shape[1]):
            table[node, step] = max(table[node, step], table[node, step - 1])
        for step, place in enumerate(table[node]):
            least = labels.shelves[node, place, COST] if place >= 0 else NO_ARC
            labels.least_costs[node, step] = least
