"""The support graph of a flow, shrunk where that hides no violated capacity cut."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.compiled import compiled, inlined

NO_FLOW = 1e-7


class Support(NamedTuple):
    """Its nodes are groups of customers. Node 0 is the depot, alone."""

    starts: Ints
    """The links of node v are ``starts[v]`` to ``starts[v + 1] - 1``. An edge is two links."""
    ends: Ints
    weights: Floats
    degrees: Floats
    demands: Ints
    capacity: int
    groups: Ints
    """The node that holds each customer."""


def support_of(
    tails: Ints, heads: Ints, weights: Floats, demands: Ints, capacity: int, *, shrunk: bool
) -> Support:
    """If ``shrunk``, merge two nodes whenever the flow between them is half of all that at each.

    A set that holds only one of the two is crossed no more once it takes in the other, and needs
    no fewer vehicles. So a whole flow shrinks to its routes and subtours.
    """
    edges = np.array(tails, np.int64), np.array(heads, np.int64), np.array(weights, np.float64)
    return Support(*_shrink(*edges, np.array(demands, np.int64), int(capacity), shrunk))


def crossings(sets: Bools, tails: Ints, heads: Ints, weights: Floats) -> Floats:
    """Return x(S) for each row S of ``sets``."""
    return (sets[:, tails] != sets[:, heads]) @ weights


@compiled
def _shrink(
    tails: Ints, heads: Ints, weights: Floats, demands: Ints, capacity: int, merging: bool
) -> tuple[Ints, Ints, Floats, Floats, Ints, int, Ints]:
    size = count = len(demands)
    groups, renamed = np.empty(size, np.int64), np.empty(size, np.int64)
    starts, places = np.empty(size + 1, np.int64), np.empty(size, np.int64)
    ends, sums = np.empty(2 * len(tails), np.int64), np.empty(2 * len(tails), np.float64)
    degrees, loads = np.empty(size, np.float64), np.empty(size, np.int64)
    for node in range(size):
        groups[node], loads[node] = node, 0
    while True:
        support = Support(starts[: count + 1], ends, sums, degrees[:count], loads, capacity, groups)
        _link(support, tails, heads, weights, places)
        _add_up_parallel_links(support, places)
        left = _pair_off(support, renamed) if merging else count
        if left == count:
            break
        count = left
        for node in range(size):
            groups[node] = renamed[groups[node]]
    for node in range(size):
        loads[groups[node]] += demands[node]
    return starts[: count + 1], ends, sums, degrees[:count], loads[:count], capacity, groups


@inlined
def _link(support: Support, tails: Ints, heads: Ints, weights: Floats, places: Ints) -> None:
    """Sort the edges by their ends, counting them first."""
    starts, groups = support.starts, support.groups
    for node in range(len(starts)):
        starts[node] = 0
    for edge in range(len(tails)):
        one, other = groups[tails[edge]], groups[heads[edge]]
        if one != other and weights[edge] > NO_FLOW:
            starts[one + 1] += 1
            starts[other + 1] += 1
    for node in range(len(starts) - 1):
        places[node] = starts[node]
        starts[node + 1] += starts[node]
    for edge in range(len(tails)):
        one, other = groups[tails[edge]], groups[heads[edge]]
        if one != other and weights[edge] > NO_FLOW:
            support.ends[places[one]], support.ends[places[other]] = other, one
            support.weights[places[one]] = support.weights[places[other]] = weights[edge]
            places[one] += 1
            places[other] += 1


@inlined
def _add_up_parallel_links(support: Support, places: Ints) -> None:
    starts, ends, weights = support.starts, support.ends, support.weights
    for node in range(len(support.degrees)):
        places[node] = -1
    kept = 0
    for node in range(len(support.degrees)):
        first, starts[node], support.degrees[node] = starts[node], kept, 0.0
        for link in range(first, starts[node + 1]):
            end, weight = ends[link], weights[link]
            support.degrees[node] += weight
            if places[end] >= starts[node]:
                weights[places[end]] += weight
            else:
                places[end], ends[kept], weights[kept] = kept, end, weight
                kept += 1
    starts[len(support.degrees)] = kept


@inlined
def _pair_off(support: Support, renamed: Ints) -> int:
    """Give two nodes that may merge one new number. Return how many numbers there are."""
    degrees = support.degrees
    for node in range(len(degrees)):
        renamed[node] = 0
    count = 1
    for node in range(1, len(degrees)):
        if renamed[node] == 0:
            renamed[node] = count
            for link in range(support.starts[node], support.starts[node + 1]):
                end = support.ends[link]
                half = max(degrees[node], degrees[end]) / 2
                if end > 0 and renamed[end] == 0 and support.weights[link] >= half - 1e-6:
                    renamed[end] = count
                    break
            count += 1
    return count
