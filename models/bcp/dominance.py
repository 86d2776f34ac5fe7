"""Dominance: a label goes if another at its node is no dearer, no heavier and no less free."""

from enum import IntEnum

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...core.plumbing.compiled import inlined
from .labels import Labels, penalty
from .network import Prices


class Rigour(IntEnum):
    """What dominance compares. Anything short of exact drops labels that might be needed."""

    COST = 0
    EXACT = 1


@inlined
def next_hopeful(
    prices: Prices, labels: Labels, head: int, source: int, end: int, heaviest: int
) -> int:
    """Skip the labels that are too dear to be worth extending, which most are."""
    paths, ceiling = labels.paths, labels.shelves.hopeless_cost[head]
    lightest = labels.shelves.hopeless_load[head] - prices.demands[head]
    while source < end and paths.load[source] <= heaviest:
        cost = paths.cost[source] + prices.arc_costs[paths.node[source], head]
        if cost < ceiling or (paths.load[source] < lightest and cost < np.inf):
            break
        source += 1
    return source


@inlined
def lower_hopeless_cost(prices: Prices, labels: Labels, new: int) -> None:
    """A label that remembers only its own node dominates all that cost more than it ever can."""
    paths, shelves, node = labels.paths, labels.shelves, labels.paths.node[new]
    if labels.memory[new] == prices.memory_bit[node, node]:
        cost = paths.cost[new]
        for word in range(paths.unpaired.shape[1]):
            cost += penalty(prices, word, paths.unpaired[new, word])
        if cost < shelves.hopeless_cost[node]:
            shelves.hopeless_cost[node], shelves.hopeless_load[node] = cost, paths.load[new]


@inlined
def dominated(prices: Prices, labels: Labels, rigour: int, new: int, first_new: int) -> bool:
    """Compare a new label with its node's shelf, then with the others of its batch."""
    paths, shelves = labels.paths, labels.shelves
    node, cost = paths.node[new], paths.cost[new]
    forgotten = ~labels.memory[new] if rigour > Rigour.COST.value else 0
    for place in range(shelves.length[node] - 1, -1, -1):
        if shelves.cost[node, place] > cost:
            break
        if not shelves.memory[node, place] & forgotten and _dominates(
            prices, labels, rigour, shelves.label[node, place], new
        ):
            return True
    for other in range(first_new, new):
        if paths.cost[other] <= cost:
            if _dominates(prices, labels, rigour, other, new):
                return True
        elif _dominates(prices, labels, rigour, new, other):
            paths.cost[other] = np.inf
    return False


@inlined
def _dominates(prices: Prices, labels: Labels, rigour: int, cheaper: int, dearer: int) -> bool:
    """Whether every way home from ``dearer`` is open to ``cheaper``, at no more cost in all."""
    paths = labels.paths
    extra_load = paths.load[cheaper] - paths.load[dearer]
    if rigour == Rigour.COST.value:
        return extra_load < labels.shelves.load_step
    if extra_load > 0 or labels.memory[cheaper] & ~labels.memory[dearer]:
        return False
    lead = paths.cost[dearer] - paths.cost[cheaper]
    for word in range(paths.unpaired.shape[1]):
        at_risk = paths.unpaired[cheaper, word] & ~paths.unpaired[dearer, word]
        while at_risk:
            lead -= prices.penalties[64 * word + trailing_zeros(at_risk)]
            if lead < 0:
                return False
            at_risk &= at_risk - 1
    return True


@inlined
def shelve(labels: Labels, new: int) -> bool:
    shelves, node, cost = labels.shelves, labels.paths.node[new], labels.paths.cost[new]
    place = shelves.length[node]
    if place == shelves.label.shape[1]:
        return False
    while place > 0 and shelves.cost[node, place - 1] < cost:
        shelves.label[node, place] = shelves.label[node, place - 1]
        shelves.cost[node, place] = shelves.cost[node, place - 1]
        shelves.memory[node, place] = shelves.memory[node, place - 1]
        place -= 1
    shelves.label[node, place], shelves.cost[node, place] = new, cost
    shelves.memory[node, place] = labels.memory[new]
    shelves.length[node] += 1
    return True


@inlined
def index_by_load(labels: Labels) -> None:
    shelves, table = labels.shelves, labels.shelves.cheapest_within
    for node in range(len(table)):
        for step in range(table.shape[1]):
            table[node, step] = -1
        for place in range(shelves.length[node]):
            table[node, labels.paths.load[shelves.label[node, place]] // shelves.load_step] = place
        for step in range(1, table.shape[1]):
            table[node, step] = max(table[node, step], table[node, step - 1])
